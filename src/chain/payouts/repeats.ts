/** Notes do not follow a file that is renamed or copied, so the vault's other operations are searched for its rows. */
import type { Log } from "ethers";
import type { Call } from "../../sdk/calls";
import { ChainFiError } from "../../sdk/errors";
import type { Payout } from "../../sdk/payouts/payout";
import { executedAction } from "../../sdk/vault/history";
import { queuedFromLog } from "../../sdk/vault/queue";
import type { Vault } from "../../sdk/vault/vault";
import { type Activity, isQueued } from "./activity";
import type { Span } from "./notes";

export class RepeatCheck {
  readonly #cleared = new Set<string>();

  constructor(
    private readonly vault: Vault,
    private readonly payout: Payout,
  ) {}

  /** Throws if one of `others` has paid open rows, or may yet. */
  async refuse(activity: Activity, others: [bigint, Log][], open: Span[]): Promise<void> {
    for (const [id, log] of others) {
      const checked = `${log.transactionHash}/${log.index}/${open[0].start}`;
      if (this.#cleared.has(checked)) continue;
      const rows = isQueued(log) ? this.#queuedRows(log, open) : await this.#paidRows(log, open[0].start);
      if (rows && (await activity.fateOf(id)).is !== "dropped") {
        throw new ChainFiError(
          "PAYOUT_REPEATED",
          `Transaction ${log.transactionHash} already ${isQueued(log) ? "queued" : "paid"} rows ${rows.start + 1} to ` +
            `${rows.end} of ${this.payout.name}. To resume, bring along the .progress folder of that run. ` +
            "To pay them again, give this run a new --label.",
        );
      }
      this.#cleared.add(checked);
    }
  }

  /** Fast-lane parts run in order, so an earlier run shows itself at the first open row. */
  async #paidRows(log: Log, start: number): Promise<Span | undefined> {
    const { target, data } = this.payout.rows[start].call;
    const telltale = (data === "0x" ? target.toLowerCase() : data).slice(2);
    if (!(await log.getTransaction()).data.includes(telltale)) return undefined;
    const action = await executedAction(log, [await this.vault.contract.kycHash()]);
    return action?.kind === "batch" ? this.#match(action.calls, start) : undefined;
  }

  /** A queued part outlives the cancelling of those before it, so it may start at any row. */
  #queuedRows(log: Log, open: Span[]): Span | undefined {
    const { calls } = queuedFromLog(log)!;
    for (const { start, end } of open) {
      for (let row = start; row < end; row++) {
        const rows = this.#match(calls, row);
        if (rows) return rows;
      }
    }
    return undefined;
  }

  #match(calls: Call[], start: number): Span | undefined {
    const same = calls.every(({ target, amount, data }, index) => {
      const call = this.payout.rows.at(start + index)?.call;
      return call?.target === target && call.amount === amount && call.data === data;
    });
    return same && calls.length > 0 ? { start, end: start + calls.length } : undefined;
  }
}
