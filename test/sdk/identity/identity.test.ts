import { expect } from "chai";
import { decodeBase58, id, toBeHex, Wallet } from "ethers";
import { derivationTweak, deriveAddress } from "../../../src/sdk/identity/mpc";
import { personalClaims } from "../../../src/sdk/identity/token";
import { thrown } from "../../support/refusals";
import { testKey } from "../../support/tokens";

describe("Sig.Network's key derivation", () => {
  it("gives the admin address that its own tests expect from its mainnet root key", async () => {
    const root = decodeBase58(
      "4tY4qMzusmgX5wYdG35663Y3Qar3CTbpApotwk9ZKLoF79XA4DjG8XoByaKdNHKQX9Lz5hd7iJqsWdTKyA7dKa6Z",
    );
    const tweak = derivationTweak(0, "%admin#", "signing_contract_control");
    expect(deriveAddress(`0x04${toBeHex(root, 64).slice(2)}`, tweak).toLowerCase()).to.equal(
      "0x3c0f802d66ac9fe56fa90afb0714dbc65b05a445",
    );
    expect(derivationTweak(1, "0xAB", "path")).to.equal(
      BigInt(id("sig.network v2.0.0 epsilon derivation:eip155:1:0xab:path")),
    );
    await thrown(() => derivationTweak(2, "0xab", "path"), "UNKNOWN_KEY_VERSION");
    await thrown(() => deriveAddress(Wallet.createRandom().privateKey, tweak), "INVALID_INPUT", /SEC1/);
  });
});

describe("personalClaims", () => {
  it("finds well-known claims, namespaced ones, and an e-mail address anywhere", () => {
    const claims = {
      sub: "a@example.com",
      name: "A",
      "https://example.com/phone_number": "1",
      x: { y: ["b@example.com"] },
    };
    expect(personalClaims(testKey().token(claims))).to.deep.equal(Object.keys(claims));
    expect(personalClaims(testKey().token({ sub: "abc@clients", email_verified: true }))).to.deep.equal([]);
  });
});
