import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { parseEther, toQuantity } from "ethers";
import { startAnvil } from "../support/anvil";
import { chainfi, scratchFolder } from "../support/cli";
import { startClouds } from "../support/clouds";
import { payee, payoutFile } from "../support/payouts";

describe("a team with no raw key", () => {
  it("deploys to Anvil as Base Sepolia with a KMS key, and pays a CSV from a vault of three kinds of signer", async () => {
    const [anvil, clouds, folder] = [await startAnvil(84532), await startClouds(), scratchFolder()];
    try {
      const [ETH_PASSWORD, CHAINFI_CONFIG] = ["password", "chainfi.config.json"].map((name) => join(folder, name));
      const { uris, keys } = clouds;
      const config = {
        formatVersion: 1,
        roles: { deployer: uris.aws, owner: uris.gcpSecret, device: uris.gcpKms, fallback: "keystore://cold.json" },
        networks: { "base-sepolia": { rpc: anvil.url, admin: payee(9), deployment: "record.json" } },
      };
      writeFileSync(ETH_PASSWORD, "correct horse\n");
      writeFileSync(CHAINFI_CONFIG, JSON.stringify(config));
      const run = async (...args: string[]) => {
        const result = await chainfi([...args, "--network", "base-sepolia", "--json"], {
          ...clouds.env,
          ETH_PASSWORD,
          CHAINFI_CONFIG,
        });
        expect(result.code, result.stderr).to.equal(0);
        return result.json();
      };
      const fund = (address: string) =>
        anvil.provider.send("anvil_setBalance", [address, toQuantity(parseEther("10"))]);
      await fund(keys.aws.address);
      await fund(keys.gcpSecret.address);

      const record = await run("deploy");
      expect(JSON.stringify(record)).to.include(payee(9)).and.not.include(keys.aws.address);
      await run("deploy", "--check");

      await run("signer", "new", join(folder, "cold.json"));
      const { address: vault } = await run("vault", "create");
      await fund(vault);
      await run("batch", "send", payoutFile([`,,${payee(0)},1.5`, `,,${payee(1)},0.25`]), "--vault", vault);
      const balances = await Promise.all([0, 1].map((index) => anvil.provider.getBalance(payee(index))));
      expect(balances).to.eql([parseEther("1.5"), parseEther("0.25")]);
    } finally {
      await Promise.all([anvil.close(), clouds.close()]);
    }
  });
});
