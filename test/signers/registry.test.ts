import { inspect } from "node:util";
import { expect } from "chai";
import { id, Wallet } from "ethers";
import { openSigner, registerSignerScheme } from "../../src/signers";

const wallet = new Wallet(id("a key"));
const hex = wallet.privateKey.slice(2);

describe("signers by URI", () => {
  it("reads a raw key with or without 0x and white space, and signs as a wallet does", async () => {
    const transaction = { to: wallet.address, chainId: 1, nonce: 0, gasLimit: 21_000, maxFeePerGas: 9, type: 2 };
    for (const KEY of [hex, `0x${hex}`, ` 0x${hex.toUpperCase()}\r\n`]) {
      const signer = await openSigner("env://KEY", { env: { KEY } });
      expect(await signer.signMessage("hello")).to.equal(await wallet.signMessage("hello"));
      expect(await signer.signTransaction(transaction)).to.equal(await wallet.signTransaction(transaction));
    }
  });

  it("shows a key to no inspector, JSON or error", async () => {
    const signer = await openSigner("env://KEY", { env: { KEY: hex } });
    const shown = [JSON.stringify(signer), inspect(signer, { depth: null, showHidden: true, getters: true })];
    for (const uri of ["env://LONG", hex, `env://0x${hex}`, `awskms://${hex}`, `keystore://${hex}`]) {
      shown.push(inspect(await expect(openSigner(uri, { env: { LONG: `${hex}0` } })).to.be.rejected));
    }
    expect(shown.join()).not.to.include(hex.slice(8, 24));
  });

  it("answers a malformed URI with the form of its scheme", async () => {
    const uris = [
      "env://",
      "env:KEY",
      "keystore://",
      "foundry://a/b",
      "gcp://acme",
      "gcpkms://projects/a",
      "awskms://",
    ];
    for (const uri of uris) {
      await expect(openSigner(uri, { env: {} })).to.be.rejectedWith(`Malformed ${uri.split(":")[0]}:// signer URI`);
    }
    await expect(openSigner("ledger://0")).to.be.rejectedWith(/no signer scheme ledger.*env:\/\//);
  });

  it("takes a new scheme, but none in place of another", async () => {
    registerSignerScheme("test-seed", (seed) => new Wallet(id(seed)));
    expect(await (await openSigner("test-seed://a key")).getAddress()).to.equal(wallet.address);
    expect(() => registerSignerScheme("env", () => wallet)).to.throw("already registered");
  });
});
