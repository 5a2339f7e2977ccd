import { createServer, type RequestListener } from "node:http";
import { expect } from "chai";
import { id } from "ethers";
import { listenOnFreePort } from "../../../src/dev/local-chain";
import { gather, GuardianNodeClient } from "../../../src/sdk/cfi/guardians";
import { Quorum } from "../../../src/sdk/cfi/messages";
import { guardianKeys } from "../../support/cfi";

describe("gathering signatures", () => {
  const keys = guardianKeys(4);
  const hash = id("a swap");
  const answer =
    (index: number, more = {}): RequestListener =>
    (_, response) =>
      response.end(
        JSON.stringify({
          signer: keys[index].address,
          guardianSet: 1,
          signatures: [keys[index].signingKey.sign(hash).serialized],
          ...more,
        }),
      );

  async function gatherFrom(handlers: RequestListener[]) {
    const servers = handlers.map((handler) => createServer(handler));
    const peers = await Promise.all(
      servers.map(async (server) => new GuardianNodeClient(`http://127.0.0.1:${await listenOnFreePort(server, 0)}`)),
    );
    const quorum = new Quorum(
      hash,
      keys.map(({ address }) => address),
      3,
    );
    const notes: string[] = [];
    await gather(
      peers,
      { chainId: 1, purpose: "delivery", ids: [hash] },
      { id: 1, quorum: 3, guardians: [] },
      [quorum],
      {
        onUnreachable: (peer, error) => (notes[peers.indexOf(peer as GuardianNodeClient)] = (error as Error).message),
        onAnswer: (peer, validity) => (notes[peers.indexOf(peer as GuardianNodeClient)] = validity),
      },
    );
    for (const server of servers) server.close().closeAllConnections();
    return { quorum, notes };
  }

  it("does not wait for a silent peer once a quorum has signed", async () => {
    const { quorum, notes } = await gatherFrom([answer(0), answer(1), answer(2), () => undefined]);
    expect([quorum.complete, notes]).to.eql([true, ["valid", "valid", "valid"]]);
  });

  it("counts a signer once whatever it calls itself, and survives what else a peer may say", async () => {
    const { quorum, notes } = await gatherFrom([
      answer(0),
      answer(0, { signer: keys[1].address }),
      answer(2, { signatures: [keys[2].signingKey.sign(id("another")).serialized] }),
      answer(2, { signatures: [{}] }),
      answer(3, { guardianSet: 2 }),
      answer(3, { padding: "x".repeat(100_000) }),
      (_, response) => response.end("null"),
    ]);
    expect(quorum.signers).to.eql([keys[0].address]);
    expect(notes.slice(2)).to.eql([
      "invalid",
      "invalid",
      "unchecked",
      "its answer is too long",
      "its answer has no signatures",
    ]);
  });
});
