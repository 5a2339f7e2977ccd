import type { AuditEntry, Movement } from "../../../../sdk/audit/entry";
import type { DayFigures, Report } from "../../../../sdk/report/report";

/** One asset's sums, in base units. */
export class AssetSums {
  signed = 0n;
  refused = 0n;
  executed = 0n;
  approved = 0n;
  largestTransfer = 0n;
  readonly #byRecipient = new Map<string, bigint>();

  addExecuted({ to, amount: text, approval }: Movement): void {
    const amount = BigInt(text);
    if (approval) return void (this.approved += amount);
    this.executed += amount;
    if (amount > this.largestTransfer) this.largestTransfer = amount;
    this.#byRecipient.set(to, (this.#byRecipient.get(to) ?? 0n) + amount);
  }

  get topRecipientShare(): number {
    const top = [...this.#byRecipient.values()].reduce((most, sum) => (sum > most ? sum : most), 0n);
    return top === 0n ? 0 : Number((top * 10_000n) / this.executed) / 10_000;
  }
}

/** A report's running totals. */
export class Figures {
  readonly assets = new Map<string, AssetSums>();
  readonly risk: Report["risk"] = { signed: 0, refused: 0, refusalsByCode: {}, slowLane: 0, uncounted: 0, messages: 0 };
  readonly #days = new Map<string, DayFigures>();

  get days(): DayFigures[] {
    return [...this.#days.values()].sort((a, b) => a.day.localeCompare(b.day));
  }

  asset(address: string): AssetSums {
    if (!this.assets.has(address)) this.assets.set(address, new AssetSums());
    return this.assets.get(address)!;
  }

  day(time: number): DayFigures {
    const day = new Date(time * 1000).toISOString().slice(0, 10);
    if (!this.#days.has(day)) this.#days.set(day, { day, signed: 0, refused: 0, executed: 0 });
    return this.#days.get(day)!;
  }

  /** Counts a request for a signature. One that only repeats the last is left out. */
  addEntry({ kind, time, decision }: AuditEntry): void {
    if (!kind.startsWith("sign.") || !decision || decision.outcome === "done" || decision.repeat) return;
    const { outcome, code = "", movements = [] } = decision;
    this.risk[outcome]++;
    this.day(time)[outcome]++;
    for (const { asset, amount, approval } of movements) if (!approval) this.asset(asset)[outcome] += BigInt(amount);
    if (outcome === "refused") return void (this.risk.refusalsByCode[code] = (this.risk.refusalsByCode[code] ?? 0) + 1);
    if (kind === "sign.queue") this.risk.slowLane++;
    if (kind === "sign.message" || kind === "sign.typedData") this.risk.messages++;
    if (decision.uncounted) this.risk.uncounted++;
  }
}
