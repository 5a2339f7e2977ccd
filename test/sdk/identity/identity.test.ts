import { expect } from "chai";
import { decodeBase58, toBeHex, Wallet, ZeroAddress } from "ethers";
import { derivationTweak, deriveAddress, requestIdOf } from "../../../src/sdk/identity/mpc";
import { personalClaims } from "../../../src/sdk/identity/token";
import { thrown } from "../../support/refusals";
import { testKey } from "../../support/tokens";

// The expected values are those of the tests in github.com/sig-net/mpc: kdf.rs and event_parsing.rs.
describe("Sig.Network's vectors", () => {
  it("give the admin address from its mainnet root key", async () => {
    const root = decodeBase58(
      "4tY4qMzusmgX5wYdG35663Y3Qar3CTbpApotwk9ZKLoF79XA4DjG8XoByaKdNHKQX9Lz5hd7iJqsWdTKyA7dKa6Z",
    );
    const tweak = derivationTweak(0, "%admin#", "signing_contract_control");
    expect(deriveAddress(`0x04${toBeHex(root, 64).slice(2)}`, tweak).toLowerCase()).to.equal(
      "0x3c0f802d66ac9fe56fa90afb0714dbc65b05a445",
    );
    await thrown(() => derivationTweak(2, "0xab", "path"), "UNKNOWN_KEY_VERSION");
    await thrown(() => deriveAddress(Wallet.createRandom().privateKey, tweak), "INVALID_INPUT", /SEC1/);
  });

  it("give the tweak of each key version, with the sender in lower case", () => {
    expect([0, 1].map((version) => toBeHex(derivationTweak(version, "Sender", "path")))).to.deep.equal([
      "0x8f2a2dcc32b335e121404de8436ed89583d5a63970a61a23d978ac125bf20069",
      "0x518d99f34a1827a59ed2a8c6b7003cf4246c6eca82e84bfb40c47dd8d1a1d42f",
    ]);
  });

  it("give the request id", () => {
    const request = {
      ...{ sender: ZeroAddress, payload: `0x${"42".repeat(32)}`, path: "test-path", keyVersion: 7n, chainId: 31337n },
      ...{ algo: "secp256k1", dest: "solana:EtWTRABZaYq6iMfeYKouRu166VU2xqa1", params: "{}" },
    };
    expect(requestIdOf(request)).to.equal("0x33da60f71a3866e6b632c9bbc217017203800f863652bf49d8eba63db977d91c");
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
