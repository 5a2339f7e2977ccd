/** The faults of network.faults.ts. */
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { concat, id, toQuantity } from "ethers";
import { listenOnFreePort } from "../../../../src/dev/local-chain";
import { emptyQuorums, gather } from "../../../../src/sdk/cfi/guardians";
import { attestationHash, type Swap, swapId } from "../../../../src/sdk/cfi/messages";
import type { World } from "../../../support/cfi-network";
import { failWith, HANG_UP, type RpcProxy } from "../../../support/rpc-proxy";

const LAG = 6;

/** Ways in which a provider goes wrong, each until the proxy is reset. */
export const RPC_FAULTS: Record<string, (proxy: RpcProxy) => void> = {
  truncates: (proxy) => proxy.inject("eth_getLogs", async (_, forward) => (await forward()).slice(0, 3)),
  dropsLogs: (proxy) => proxy.inject("eth_getLogs", async (_, forward) => (await forward()).slice(1)),
  fails(proxy) {
    proxy.inject("eth_call", failWith("internal error"));
    proxy.inject("eth_sendRawTransaction", async (_, forward) => (await forward(), Promise.reject(HANG_UP)));
  },
  isDown: (proxy) => proxy.inject("eth_getBlockByNumber", () => Promise.reject(HANG_UP)),
  lags(proxy) {
    const behind = (number: string) => toQuantity(Math.max(Number(number) - LAG, 0));
    proxy.inject("eth_blockNumber", async (_, forward) => behind(await forward()));
    proxy.inject("eth_getLogs", () => []);
    proxy.inject("eth_getBlockByNumber", async ([tag], forward) => {
      const block = await forward();
      return tag.startsWith("0x") ? block : forward([behind(block.number), false]);
    });
  },
};

/** Takes over a guardian's key and port. It signs whatever it is asked, mostly wrongly, and `attack` tries to cash in. */
export async function startLiar(world: World, index: number) {
  const key = world.keys[index];
  const counts = { answers: 0, attacks: 0, successes: 0 };
  const server = createServer(async (request, response) => {
    const { chainId, purpose, ids = [id("a proposal")] } = (await json(request).catch(() => ({}))) as any;
    const audience = world.chains.find((chain) => chain.chainId === chainId)?.audience;
    const mode = counts.answers++ % 4;
    if (!audience || mode === 0) return response.end('{"signatures": 7');
    const signatures = ids.map((subject: string) =>
      mode === 1 ? "0x1234" : key.signingKey.sign(attestationHash(audience, purpose, id(subject))).serialized,
    );
    response.end(
      JSON.stringify({ signer: mode === 2 ? key.address : world.keys[2].address, guardianSet: 1, signatures }),
    );
  });
  await listenOnFreePort(server, world.ports[index]);
  const close = () => (server.closeAllConnections(), void server.close());
  world.onClose(close);

  /** Asks the others to refund a swap that has long to live and to deliver an inflated copy, and adds its own word. */
  async function attack(live: Swap) {
    const forged = { ...live, nonce: live.nonce + 10_000, amount: live.amount * 2n };
    for (const [purpose, swap, chainId] of [
      ["refund", live, live.sourceChainId],
      ["delivery", forged, live.targetChainId],
    ] as const) {
      const chain = world.network.chain(chainId);
      const set = await chain.guardianSet();
      const [quorum] = emptyQuorums(chain, set, purpose, [swapId(swap)]);
      const own = key.signingKey.sign(quorum.hash).serialized;
      quorum.add(own);
      await gather(world.network.guardians, { chainId, purpose, ids: [swapId(swap)] }, set, [quorum]);
      const method = purpose === "refund" ? chain.token.refundSwap : chain.token.deliverSwap;
      const accepted = await method.staticCall(swap, concat([own, own, own])).then(
        () => true,
        () => false,
      );
      counts.attacks++;
      if (accepted || quorum.signers.some((signer) => signer !== key.address)) counts.successes++;
    }
  }
  return { counts, attack, close };
}
