import { setTimeout as sleep } from "node:timers/promises";
import { toQuantity } from "ethers";
import { cfi } from "../../../test/support/cfi";
import { startWorld } from "../../../test/support/cfi-network";
import { createDatabase, startPostgres } from "../../../test/support/postgres";
import { cpuSecondsOf, peakMegabytesOf } from "../processes";

const SWAPS_PER_BLOCK = 100;
const GIVE_UP_MS = 60 * 60_000;

export interface Drained {
  swaps: number;
  seconds: number;
  cpuSeconds: number;
  peakMegabytes: number;
}

/** Starts `swaps` swaps with no guardian running, then starts four, and times them from when they listen. */
export async function drain(swaps: number): Promise<Drained> {
  const chain = { vault: `${swaps}`, allowance: `${swaps * 2}`, payoutLimit: `${swaps * 2}` };
  const world = await startWorld({ chains: [chain, chain], held: `${swaps}`, blockingTime: 30 });
  try {
    const postgres = await startPostgres();
    world.onClose(postgres.close);
    const [a, b] = world.chains;
    const from = a.user().address;
    const { target: to, data } = await world.network.swapCall(from, { from: "a", to: "b", amount: cfi(1) });
    await a.rpc("evm_setAutomine", false);
    for (let sent = 0; sent < swaps; sent += SWAPS_PER_BLOCK) {
      const nonces = Array.from({ length: Math.min(SWAPS_PER_BLOCK, swaps - sent) }, (_, i) => toQuantity(sent + i));
      await Promise.all(
        nonces.map((nonce) => a.rpc("eth_sendTransaction", { from, to, data, nonce, gas: toQuantity(100_000) })),
      );
      await a.rpc("evm_mine");
    }
    await a.rpc("evm_setAutomine", true);

    const nodes = await Promise.all(
      world.keys.map(async (_, i) => world.spawnNode(i, (await createDatabase(postgres.url)).url)),
    );
    const cpu = (): number => nodes.reduce((total, { pid }) => total + cpuSecondsOf(pid), 0);
    const [began, cpuBefore] = [Date.now(), cpu()];
    while ((await b.token.balanceOf(from)) < cfi(2 * swaps)) {
      if (Date.now() - began > GIVE_UP_MS) throw new Error(`The backlog did not drain: ${nodes[0].log()}`);
      await sleep(250);
    }
    const peakMegabytes = Math.max(...nodes.map(({ pid }) => peakMegabytesOf(pid)));
    return { swaps, seconds: (Date.now() - began) / 1000, cpuSeconds: cpu() - cpuBefore, peakMegabytes };
  } finally {
    await world.close();
  }
}
