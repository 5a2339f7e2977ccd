/** Pays a payout in parts, each all or nothing, and carries on from wherever an earlier run stopped. */
import { join } from "node:path";
import { ChainFiError, InvalidInputError, messageOf } from "../../sdk/errors";
import type { Payout, PayoutRow } from "../../sdk/payouts/payout";
import { formatPayment, payoutTotals } from "../../sdk/payouts/summary";
import { PolicyRefusedError } from "../../sdk/revert-errors";
import type { Vault } from "../../sdk/vault/vault";
import { awaitPending, eventually } from "../waiting";
import { PartCutter } from "./parts";
import { type PaidPart, type Position, Progress } from "./progress";

const MAX_IDLE_ROUNDS = 5;

export interface SendOptions {
  /** Where progress is kept. Use the same one for every run of a file. */
  folder: string;
  /** Names this payment of a file that is paid more than once. */
  label?: string;
  /** The most rows in one transaction. */
  partSize?: number;
  /** Called with the unpaid rows once they have been checked, and before anything is signed. It may throw. */
  confirm?(rows: PayoutRow[]): Promise<void>;
  onProgress?(message: string): void;
}

export interface SentPayout {
  rows: number;
  /** How many of the rows an earlier run had paid. */
  paidBefore: number;
  parts: PaidPart[];
}

export async function sendPayout(vault: Vault, payout: Payout, options: SendOptions): Promise<SentPayout> {
  const { label, onProgress } = options;
  const { provider } = vault;
  const { rows } = payout;
  if (label !== undefined && !/^[\w.-]{1,64}$/.test(label)) {
    throw new InvalidInputError('A label is up to 64 letters, digits, "_", "." and "-", such as 2027-01.');
  }
  const run = [(await provider.getNetwork()).chainId, vault.address, ...(label ? [label] : [])].join("-");
  const progress = new Progress(join(options.folder, run), vault, payout, label !== undefined);
  let position = await progress.read();
  if (position.inDoubt) {
    await awaitPending(provider, await vault.contract.owner(), onProgress);
    position = await progress.read();
  }
  const paidBefore = position.paid;
  if (paidBefore === rows.length) return { rows: rows.length, paidBefore, parts: position.parts };

  if (paidBefore > 0) onProgress?.(`Resuming: ${paidBefore} of ${rows.length} rows are paid.`);
  const cutter = await PartCutter.open(vault, payout, options.partSize);
  await rehearse(vault, rows, paidBefore, cutter, onProgress);
  await options.confirm?.(rows.slice(paidBefore));

  for (let idle = 0; position.paid < rows.length;) {
    const before = position;
    const failure = await sendPart(vault, cutter, progress, before).catch((error: unknown) => error);
    // Even after an error the part may have run, or an earlier attempt at it.
    position = await progress.read().catch((error: unknown) => stopped(failure ?? error));
    if (position.paid > before.paid) {
      idle = 0;
      onProgress?.(`Paid ${position.paid} of ${rows.length} rows: ${position.parts.at(-1)!.transactionHash}`);
    } else if (failure !== undefined || ++idle === MAX_IDLE_ROUNDS) {
      stopped(failure ?? "The vault's nonce keeps changing. Is something else sending from it?");
    }
  }
  return { rows: rows.length, paidBefore, parts: position.parts };

  function stopped(error: unknown): never {
    const policy =
      error instanceof PolicyRefusedError ? " A smaller --part-size may fit a limit on one operation." : "";
    throw new ChainFiError(
      error instanceof ChainFiError ? error.code : "PAYOUT_STOPPED",
      `${messageOf(error)}${policy}\n${position.paid} of ${rows.length} rows are known to be paid. Run this again to resume.`,
    );
  }
}

async function sendPart(vault: Vault, cutter: PartCutter, progress: Progress, position: Position): Promise<void> {
  const part = await cutter.next(position.paid);
  const operation = await vault.prepare({ kind: "batch", calls: part.map(({ call }) => call) });
  // Something has run since the position was read, and it may be these very rows.
  if (BigInt(operation.nonce) !== position.nonce) return;
  progress.note(operation, position);
  const { blockNumber } = await vault.submit(operation);
  await eventually(async () => (await vault.provider.getBlockNumber()) >= blockNumber);
}

/** Finds a lack of funds or a failing row before the first part is sent. */
async function rehearse(
  vault: Vault,
  rows: PayoutRow[],
  paid: number,
  cutter: PartCutter,
  onProgress?: (message: string) => void,
): Promise<void> {
  if (!cutter.independent) {
    if (paid + (await cutter.next(paid)).length === rows.length) return;
    return onProgress?.("Warning: these calls take several transactions, and only the first could be tried.");
  }
  for (const total of payoutTotals(rows.slice(paid)).filter(({ nft }) => !nft)) {
    const amount = await vault.balance(total.token);
    if (amount >= total.amount) continue;
    const [held, needed] = [formatPayment({ ...total, amount }), formatPayment(total)];
    throw new ChainFiError("INSUFFICIENT_FUNDS", `The vault holds ${held}, and the unpaid rows need ${needed}.`);
  }
  for (let start = paid; start < rows.length;) start += (await cutter.next(start)).length;
}
