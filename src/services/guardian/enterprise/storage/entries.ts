/** Reads an enterprise's trail. */
import type { Selectable } from "kysely";
import {
  type AuditEntry,
  type AuditLevel,
  endBytes,
  type EntryHeader,
  type ExportEnd,
  type ExportHeader,
  type Part,
  partsAt,
} from "../../../../sdk/audit/entry";
import type { Books } from "./books";
import type { Ledger } from "./ledger";
import type { Tables } from "./schema";

type Row = Omit<Selectable<Tables["entries"]>, "enterprise" | "callerTag">;

const COLUMNS = ["seq", "time", "kind", "key", "note", "proof", "sealedBy"] as const;
const PAGE = 250;

/** The entries from `first` to `last`, each as a line of JSON with the parts that `level` shows. */
export async function entryLines(books: Books, level: AuditLevel, first: number, last: number): Promise<string[]> {
  const parts = partsAt(level);
  const rows = await books.db
    .selectFrom("entries")
    .select([...COLUMNS, ...parts])
    .where("enterprise", "=", books.enterprise.id)
    .where("seq", ">=", `${first}`)
    .where("seq", "<=", `${last}`)
    .orderBy("seq")
    .execute();
  return rows.map((row) => lineOf(books, row, parts));
}

export async function entryHeader(books: Books, seq: number): Promise<EntryHeader | undefined> {
  const [line] = await entryLines(books, "activity", seq, seq);
  return line && JSON.parse(line);
}

/** The number of the last entry that was made before `time`, or zero. */
export async function lastEntryBefore({ db, enterprise }: Books, time: number): Promise<number> {
  const row = await db
    .selectFrom("entries")
    .select("seq")
    .where("enterprise", "=", enterprise.id)
    .where("time", "<", `${time}`)
    .orderBy("time", "desc")
    .orderBy("seq", "desc")
    .limit(1)
    .executeTakeFirst();
  return Number(row?.seq ?? 0);
}

/** The entries that were made from `from` until before `to`, read a page at a time. */
export async function* entriesBetween(
  ledger: Ledger,
  id: string,
  from: number,
  to: number,
): AsyncGenerator<AuditEntry> {
  const [before, last] = await ledger.read(id, async (books) => [
    await lastEntryBefore(books, from),
    await lastEntryBefore(books, to),
  ]);
  for (let next = before + 1; next <= last; next += PAGE) {
    const lines = await ledger.read(id, (books) => entryLines(books, "logs", next, Math.min(next + PAGE - 1, last)));
    for (const line of lines) yield JSON.parse(line);
  }
}

/**
 * An export, a page at a time. It runs until it has caught up, so that an erasure which it shows the effect of is also
 * among its entries.
 */
export async function* exportPages(ledger: Ledger, header: ExportHeader): AsyncGenerator<string> {
  yield `${JSON.stringify(header)}\n`;
  let partsShown = false;
  for (let next = 1, done = false; !done; next += PAGE) {
    yield await ledger.read(header.enterprise, async (books) => {
      const { enterprise, tip } = books;
      const { expiredThrough } = enterprise.secrets;
      // Only a trail's first entries may lack their parts, so going on would give what looks like a changed export.
      if (partsShown && expiredThrough >= next) throw new Error("Entries expired while they were being exported.");
      partsShown = header.level !== "activity" && expiredThrough < next + PAGE - 1;
      const lines = await entryLines(books, header.level, next, next + PAGE - 1);
      done = tip.length < next + PAGE;
      if (done) {
        const signature = enterprise.sign(endBytes(enterprise.trail, header.level, tip.length, tip.head));
        const end: ExportEnd = { length: tip.length, key: enterprise.activeKey, signature: hex(signature) };
        lines.push(JSON.stringify({ end }));
      }
      return `${lines.join("\n")}\n`;
    });
  }
}

/** The parts go in as the very text that was committed to. */
function lineOf({ enterprise }: Books, row: Row, parts: Part[]): string {
  const { seq, kind, key, note, proof, sealedBy } = row;
  const [previous, ...commitments] = [0, 32, 64, 96].map((start) => hex(proof.subarray(start, start + 32)));
  const entry: AuditEntry = {
    ...{ seq: Number(seq), time: Number(row.time), kind, key },
    note: note === null ? undefined : JSON.parse(note),
    ...{ previous, commitments, signature: hex(proof.subarray(128)) },
  };
  let line = JSON.stringify(entry).slice(0, -1);
  for (const part of parts) {
    const sealed = row[part];
    if (sealed) line += `,"${part}":${enterprise.unseal(sealedBy!, `${seq} ${part}`, sealed)}`;
  }
  return `${line}}`;
}

function hex(bytes: Buffer): string {
  return `0x${bytes.toString("hex")}`;
}
