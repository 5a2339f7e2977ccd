import { join } from "node:path";
import { expect } from "chai";
import { planSuite } from "../../src/chain/deploy-plan";
import { writeJson } from "../../src/chain/files";
import { parseGenesisPlan } from "../../src/chain/genesis";
import { devAccount } from "../../src/dev/local-chain";
import { startAnvil } from "../support/anvil";
import { chainfi, scratchFolder } from "../support/cli";

describe("the genesis plan", () => {
  const admin = devAccount(1).address;
  const chain = (chainId: number, more = {}) => ({ chainId, vault: "500000000", payoutLimit: "1000", ...more });
  const plan = (more = {}) => ({
    formatVersion: 1,
    admin,
    guardians: [{ address: admin }],
    chains: [chain(2), chain(1)],
    ...more,
  });

  it("gives the token one address on every chain, and leaves the vault factory where it is", () => {
    const genesis = parseGenesisPlan(plan({ laterChains: [3] }));
    const at = (name: string, chainId: number, options = {}) =>
      planSuite(chainId, admin, options).find((each) => each.name === name)?.address;
    expect(new Set([1, 2, 3].map((chainId) => at("ChainFiToken", chainId, { genesis }))).size).to.equal(1);
    expect([at("ChainFiVaultFactory", 9), at("ChainFiToken", 9)]).to.eql([
      at("ChainFiVaultFactory", 1, { genesis }),
      undefined,
    ]);
    expect(() => planSuite(4, admin, { genesis })).to.throw("does not list chain 4");
    expect(() => planSuite(1, devAccount(0).address, { genesis })).to.throw("as admin");
  });

  it("refuses one unit over the cap, and what is ambiguous or repeated", () => {
    const refused: [object, string][] = [
      [{ chains: [chain(1), chain(2, { allowance: "0.000000000000000001" })] }, "0.000000000000000001 over the cap"],
      [{ chains: [chain(1), chain(1)] }, "chain 1 twice"],
      [{ chains: [chain(1, { vault: "1,000" })] }, "must be digits"],
      [{ chains: [chain(1, { vault: 0.1 })] }, "in quotes"],
      [{ chains: [chain(1, { alowance: "1" })] }, "unknown field"],
      [{ chains: [chain(1, { payoutLimit: "0" })] }, "above zero"],
      [{ guardians: [{ address: admin }, { address: admin.toLowerCase() }] }, "twice"],
    ];
    for (const [change, message] of refused) expect(() => parseGenesisPlan(plan(change))).to.throw(new RegExp(message));
  });

  it("is deployed by --genesis, and kept by a later run without it", async () => {
    const anvil = await startAnvil(2);
    const [file, out] = ["plan.json", "record.json"].map((name) => join(scratchFolder(), name));
    writeJson(file, plan());
    const deploy = (...args: string[]) =>
      chainfi(["deploy", "--rpc", anvil.url, "--signer", "env://KEY", "--out", out, "--json", ...args], {
        KEY: devAccount(0).privateKey,
      });
    const results = [await deploy("--genesis", file), await deploy(), await deploy("--check")];
    await anvil.close();
    expect(results[0].json().contracts.ChainFiToken.roles.owner).to.eql([admin]);
    expect([results[1].json(), results[2].code]).to.eql([results[0].json(), 0]);
  });
});
