/** Gas to start and deliver swaps, and the time and memory that a backlog takes. BACKLOG sets its size. */
import { runScript } from "../lib/run";
import { report } from "./report";
import { drain } from "./swap/backlog";
import { measureGas } from "./swap/gas";
import { hyperlaneDelivery } from "./swap/hyperlane";

const BACKLOG = Number(process.env.BACKLOG ?? 10_000);

runScript(async () => {
  const gas = await measureGas();
  const hyperlane = await hyperlaneDelivery();
  report("Swap gas, 3 of 4 guardians", [
    { name: "start", measured: gas.start, atMost: 80_000 },
    { name: "deliver from the token vault", measured: gas.fromVault, atMost: 110_000 },
    { name: "deliver by minting", measured: gas.minted, atMost: 110_000 },
    { name: "deliver from both", measured: gas.mixed, atMost: 110_000 },
    {
      name: "deliver from both, 1 time in 256",
      measured: gas.newSlot,
      note: "opens a storage slot, and is over 110,000",
    },
    { name: "each in a batch of 20", measured: gas.batched, atMost: 50_000 },
    { name: "refund", measured: gas.refund },
    ...(hyperlane ? [{ name: "Hyperlane delivery", measured: hyperlane.gas, note: hyperlane.note }] : []),
  ]);
  if (!hyperlane) console.log("To measure Hyperlane too, set HYPERLANE_CORE to an unpacked @hyperlane-xyz/core.");
  if (BACKLOG === 0) return;

  const [small, large] = [await drain(Math.ceil(BACKLOG / 4)), await drain(BACKLOG)];
  const perSwap = ({ seconds, swaps }: typeof large): number => seconds / swaps;
  const cpuPerSwap = ({ cpuSeconds, swaps }: typeof large): number => cpuSeconds / swaps;
  console.log();
  report("Backlog, 4 guardian processes", [
    ...[small, large].map(({ swaps, seconds }) => ({ name: `${swaps} swaps`, measured: seconds, note: "seconds" })),
    {
      name: "time for each swap, large / small",
      measured: perSwap(large) / perSwap(small),
      atMost: 1.3,
      note: "1 is linear",
    },
    {
      name: "guardians' CPU for each swap, large / small",
      measured: cpuPerSwap(large) / cpuPerSwap(small),
      atMost: 1.3,
    },
    { name: "peak memory of a node", measured: large.peakMegabytes, atMost: 400, note: "MB, on a PostgreSQL server" },
  ]);
});
