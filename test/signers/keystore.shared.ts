import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { computeAddress, getBytes } from "ethers";
import { openSigner } from "../../src/signers";
import { scratchFolder } from "../support/cli";

const DATA = join(__dirname, "../../../shared/data/keystore");
const read = (name: string) => readFileSync(join(DATA, name), "utf8");

async function addressOf(keystore: string, password: string | Uint8Array) {
  const [path, ETH_PASSWORD] = ["keystore", "password"].map((name) => join(scratchFolder(), name));
  writeFileSync(path, keystore);
  writeFileSync(ETH_PASSWORD, password);
  return (await openSigner(`keystore://${path}`, { env: { ETH_PASSWORD } })).getAddress();
}

describe("other projects' keystores", () => {
  for (const [name, { json, password, priv }] of Object.entries<any>(JSON.parse(read("ethereum-tests-basic.json")))) {
    it(`opens ${name} of ethereum/tests`, async () => {
      expect(await addressOf(JSON.stringify(json), password)).to.equal(computeAddress(`0x${priv}`));
    });
  }

  for (const { name, content, password, address } of JSON.parse(read("ethers-wallets.json"))) {
    it(`opens ${name} of ethers`, async () => expect(await addressOf(content, getBytes(password))).to.equal(address));
  }

  it("opens Foundry's account", async () => {
    const env = { ETH_PASSWORD: join(DATA, "foundry-password") };
    const signer = await openSigner(`foundry://${join(DATA, "foundry-account")}`, { env });
    expect((await signer.getAddress()).toLowerCase()).to.equal("0xec554aeafe75601aaab43bd4621a22284db566c2");
  });
});
