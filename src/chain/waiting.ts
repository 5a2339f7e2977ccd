import { setTimeout as sleep } from "node:timers/promises";
import type { Provider } from "ethers";

const SETTLE_MS = 120_000;

/** Whether the condition comes true within two minutes. */
export async function eventually(condition: () => Promise<boolean>): Promise<boolean> {
  for (const end = Date.now() + SETTLE_MS; Date.now() < end; await sleep(250)) if (await condition()) return true;
  return false;
}

/** A run that was killed may have left a transaction on its way, and sending it again would only burn gas. */
export async function awaitPending(
  provider: Provider,
  from: string,
  onProgress?: (message: string) => void,
): Promise<void> {
  const settled = async (): Promise<boolean> =>
    (await provider.getTransactionCount(from, "pending")) <= (await provider.getTransactionCount(from, "latest"));
  if (await settled()) return;
  onProgress?.(`Waiting for the pending transactions of ${from}`);
  await eventually(settled);
}
