import { createServer } from "node:http";
import { expect } from "chai";
import { ZeroHash } from "ethers";
import { listenOnFreePort } from "../../src/dev/local-chain";
import { ChainGuardClient, type Operation, operationDigest, parsePairingCode } from "../../src/sdk";
import { thrown } from "../support/refusals";

const [VAULT, OTHER] = ["1", "2"].map((digit) => `0x${digit.repeat(40)}`);
const CODE = "0123456789abcdef0123456789abcdef";

describe("ChainGuardClient", () => {
  it("reads a pairing code as it is pasted", async () => {
    for (const text of [` ${CODE.toUpperCase()}\n`, `https://console.example.com/#pair=${CODE}`])
      expect(parsePairingCode(text)).to.equal(CODE);
    await thrown(() => parsePairingCode(`${CODE}/../x`), "INVALID_INPUT");
  });

  it("takes no request from a server that is not what it claims to be", async () => {
    const operation: Operation = {
      ...{ formatVersion: 1, chainId: 31337, vault: VAULT, nonce: "0", deadline: "1", kycHash: ZeroHash },
      action: { kind: "transaction", call: { target: OTHER, amount: "1", data: "0x" } },
      signers: { device: OTHER },
      signatures: {},
    };
    const honest = (changes = {}) => ({
      operation: { ...operation, ...changes },
      id: operationDigest({ ...operation, ...changes }),
    });
    let request: object;
    const server = createServer((_, response) =>
      response.end(JSON.stringify({ requests: [{ ...request, party: "device", status: "pending" }] })),
    );
    const client = new ChainGuardClient(`http://127.0.0.1:${await listenOnFreePort(server, 0)}`, {
      formatVersion: 1,
      chainId: 31337,
      contracts: {},
    });
    const session = client.resume({ token: "", vault: VAULT, key: OTHER, role: "device", expiresAt: 0 });
    try {
      request = honest();
      expect(await session.requests()).to.have.length(1);
      for (request of [
        { ...honest(), id: honest({ nonce: "1" }).id },
        honest({ vault: OTHER }),
        honest({ chainId: 1 }),
      ])
        await thrown(session.requests(), "BAD_ANSWER");
    } finally {
      server.close();
    }
  });
});
