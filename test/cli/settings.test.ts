import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { Settings } from "../../src/cli/settings";
import { devAccount } from "../../src/dev/local-chain";
import { chainfi, scratchFolder } from "../support/cli";
import { overHttp } from "../support/suite";

function configFile(content: object) {
  const path = join(scratchFolder(), "chainfi.config.json");
  writeFileSync(path, JSON.stringify({ formatVersion: 1, ...content }));
  return path;
}

describe("settings", () => {
  const chain = overHttp();
  const key = devAccount(5);

  it("prefers a flag, then a variable, then the network's default, then the overall one", () => {
    const config = configFile({
      signers: { named: "env://NAMED" },
      roles: { owner: "env://OVERALL", device: "named" },
      networks: { sepolia: { roles: { owner: "env://NETWORK" } } },
    });
    const owner = (network?: string, env = {}, flag?: string) =>
      new Settings({ config, network }, env).signerUri("owner", flag);
    const variable = { CHAINFI_SIGNER_OWNER: "env://VARIABLE" };
    expect(owner("sepolia", variable, "named")).to.equal("env://NAMED");
    expect(owner("sepolia", variable)).to.equal("env://VARIABLE");
    expect(owner("sepolia")).to.equal("env://NETWORK");
    expect(owner("base-sepolia")).to.equal("env://OVERALL");
    expect(new Settings({ config, network: "sepolia" }, {}).signerUri("device")).to.equal("env://NAMED");
    expect(new Settings({ config }, {}).signerUri("guardian")).to.equal(undefined);
  });

  it("deploys with no flag but --network, taking the URL, signer, admin and record from the config", async () => {
    const admin = devAccount(6).address;
    const CHAINFI_CONFIG = configFile({
      roles: { deployer: "env://KEY" },
      networks: { staging: { chainId: 31337, rpc: "${NODE}/", admin, deployment: "records/staging.json" } },
    });
    const env = { CHAINFI_CONFIG, KEY: key.privateKey, NODE: chain.url };
    const { stdout } = await chainfi(["deploy", "--network", "staging"], env);
    expect(stdout)
      .to.include(admin)
      .and.include(join(dirname(CHAINFI_CONFIG), "records/staging.json"));
    expect((await chainfi(["deploy", "--network", "staging", "--check"], env)).code).to.equal(0);
    const unset = await chainfi(["deploy", "--network", "staging"], { ...env, NODE: "" });
    expect(unset.stderr).to.include("needs the variable NODE");
  });

  it("refuses a node on another chain than the preset's, and a network that it does not know", async () => {
    const refusal = async (network: string) =>
      (await chainfi(["deploy", "--network", network, "--rpc", chain.url])).stderr;
    expect(await refusal("base-sepolia")).to.include("is chain 84532, but the node is on chain 31337");
    expect(await refusal("goerli")).to.include('no network "goerli"');
  });

  it("loads a scheme from the config's folder, and finds a signer by role or by name", async () => {
    const config = configFile({
      schemes: { slot: "./slot.cjs" },
      signers: { hsm: "slot://7" },
      roles: { owner: "hsm" },
    });
    writeFileSync(
      join(dirname(config), "slot.cjs"),
      'module.exports = (slot, { open }) => open("env://SLOT_" + slot);',
    );
    for (const given of ["owner", "hsm", "slot://7"]) {
      const { stdout } = await chainfi(["signer", "address", given, "--config", config], { SLOT_7: key.privateKey });
      expect(stdout).to.equal(`${key.address}\n`);
    }
  });

  it("names a mistake in the config", () => {
    const read = (content: object) => () => new Settings({ config: configFile(content) }, {}).signerUri("owner");
    expect(read({ role: {} })).to.throw('has an unknown field "role"');
    expect(read({ roles: { owner: "cold" } })).to.throw("roles.owner is neither a signer URI nor a name");
    expect(read({ networks: { a: { chainId: "one" } } })).to.throw("networks.a.chainId must be a whole number");
    expect(read({ formatVersion: 2 })).to.throw("Upgrade chain-fi");
  });
});
