/**
 * How far a payout has got. A folder holds a note of each part, written before the part is signed, and the vault's
 * events say which of those ran. Parts that share a nonce exclude each other, so a part in doubt is safe to repeat.
 */
import { createHash } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { Log } from "ethers";
import type { Call } from "../../sdk/calls";
import { VAULT_ABI } from "../../sdk/contracts";
import { ChainFiError } from "../../sdk/errors";
import { fetchLogs } from "../../sdk/logs";
import { callsOf, type Operation } from "../../sdk/operation/operation";
import { operationDigest } from "../../sdk/operation/typed-data";
import type { Payout } from "../../sdk/payouts/payout";
import { parseHex, parseUint, parseVersioned } from "../../sdk/values";
import { executedAction } from "../../sdk/vault/history";
import type { Vault } from "../../sdk/vault/vault";
import { readText, writeJson } from "../files";

/** How far back to look for a payment of the same rows that left no note here. */
const RECENT = { blocks: 50_000, operations: 500 };
/** Room for a reorg to put a part in a block before the head at the time it was signed. */
const REORG_BLOCKS = 128;
const TOPICS = (["Executed", "Queued", "KeysChanged"] as const).map((name) => VAULT_ABI.getEvent(name).topicHash);

/** One attempt to pay the rows from `start` up to `end`. */
interface Note {
  nonce: bigint;
  digest: string;
  start: number;
  end: number;
  callsHash: string;
  blockNumber: number;
}

export interface PaidPart {
  start: number;
  end: number;
  transactionHash: string;
}

export interface Position {
  parts: PaidPart[];
  /** How many rows are paid. */
  paid: number;
  /** The only nonce that the next part may use. */
  nonce: bigint;
  blockNumber: number;
  /** Whether a part with that nonce may be on its way. */
  inDoubt: boolean;
}

export class Progress {
  readonly #cleared = new Set<string>();

  /** With `mayRepeat`, the same rows may have been paid before on purpose. */
  constructor(
    private readonly folder: string,
    private readonly vault: Vault,
    private readonly payout: Payout,
    private readonly mayRepeat: boolean,
  ) {}

  /** Each note is a file of its own, so two runs at once cannot lose one another's. */
  note(operation: Operation, { paid: start, nonce, blockNumber }: Position): void {
    const [calls, digest] = [callsOf(operation.action), operationDigest(operation)];
    const note: Note = { nonce, digest, start, end: start + calls.length, callsHash: hashOf(calls), blockNumber };
    writeJson(join(this.folder, `${nonce}-${digest.slice(2, 18)}.json`), { formatVersion: 1, ...note });
  }

  /** Reads the position from the chain, and refuses whenever it cannot be sure of it. */
  async read(): Promise<Position> {
    const { provider, address, contract } = this.vault;
    const blockNumber = await provider.getBlockNumber();
    const nonce = await contract.nonce({ blockTag: blockNumber });
    // Read after the nonce, so that every part that can have run by then is among them.
    const notes = this.#notes();
    const since = notes.length > 0 ? notes[0].blockNumber - REORG_BLOCKS : blockNumber - RECENT.blocks;
    const fresh = nonce === 0n || (notes.length === 0 && this.mayRepeat);
    const logs = fresh ? [] : await fetchLogs(provider, { address, topics: [TOPICS] }, Math.max(since, 0), blockNumber);
    const events = logs.map((log) => ({ log, event: VAULT_ABI.parseLog(log)! }));
    const executed = new Map(
      events.flatMap(({ log, event }) => (event.name === "Executed" ? [[event.args.digest as string, log]] : [])),
    );
    const spent = new Set(
      events.map(({ event }) => (event.name === "KeysChanged" ? "keys" : (event.args[0] as bigint))),
    );
    const epoch = spent.has("keys") ? await contract.epoch({ blockTag: blockNumber }) : 0n;

    const parts: PaidPart[] = [];
    let othersSince = notes.length > 0 && this.mayRepeat ? notes[0].blockNumber + 1 : 0;
    for (const note of notes) {
      if (note.nonce > nonce || (note.nonce < nonce && !spent.has(note.nonce) && note.nonce >= epoch)) {
        throw new ChainFiError(
          "PAYOUT_IN_DOUBT",
          `The node does not show what became of operation ${note.nonce}, a part of this payout. It may be behind: ` +
            `try again, or use another. If this is a dev chain that was restarted, delete ${this.folder}.`,
        );
      }
      const log = executed.get(note.digest);
      if (!log) continue;
      executed.delete(note.digest);
      this.#requireUnchanged(note, parts.at(-1)?.end ?? 0);
      parts.push({ start: note.start, end: note.end, transactionHash: log.transactionHash });
      othersSince = log.blockNumber;
    }
    const paid = parts.at(-1)?.end ?? 0;
    await this.#refuseRepeat(
      [...executed.values()].filter((log) => log.blockNumber >= othersSince),
      paid,
    );
    return { parts, paid, nonce, blockNumber, inDoubt: notes.some((note) => note.nonce === nonce) };
  }

  #requireUnchanged({ start, end, callsHash }: Note, paid: number): void {
    const { name, rows } = this.payout;
    if (start !== paid) {
      throw new ChainFiError(
        "PAYOUT_IN_DOUBT",
        `Rows ${start + 1} to ${end} of ${name} are paid, but ${this.folder} accounts for ${paid} before them. ` +
          "Compare the file with the vault's history, and pay what is left from a new file.",
      );
    }
    if (hashOf(rows.slice(start, end).map(({ call }) => call)) === callsHash) return;
    throw new ChainFiError(
      "PAYOUT_CHANGED",
      `Rows ${start + 1} to ${end} of ${name} were paid, and have changed since. To resume, put them back. ` +
        "If this is a new payout under the old name, give it a --label.",
    );
  }

  /** Notes do not follow a file that is renamed or copied, so the vault's other operations are looked at too. */
  async #refuseRepeat(others: Log[], paid: number): Promise<void> {
    const { name, rows } = this.payout;
    if (paid === rows.length) return;
    const { target, data } = rows[paid].call;
    const telltale = (data === "0x" ? target.toLowerCase() : data).slice(2);
    for (const log of others.slice(-RECENT.operations)) {
      const checked = `${log.transactionHash}/${log.index}/${paid}`;
      if (this.#cleared.has(checked)) continue;
      const suspect = (await log.getTransaction()).data.includes(telltale);
      const action = suspect && (await executedAction(log, [await this.vault.contract.kycHash()]));
      const calls = action && action.kind === "batch" ? action.calls : [];
      const same = rows.slice(paid, paid + calls.length).map(({ call }) => call);
      if (calls.length > 0 && hashOf(calls) === hashOf(same)) {
        throw new ChainFiError(
          "PAYOUT_REPEATED",
          `Transaction ${log.transactionHash} already paid rows ${paid + 1} to ${paid + calls.length} of ${name}. ` +
            "To resume, bring along the .progress folder of that run. To pay them again, give this run a new --label.",
        );
      }
      this.#cleared.add(checked);
    }
  }

  #notes(): Note[] {
    const files = existsSync(this.folder)
      ? readdirSync(this.folder).filter((file) => /^\d+-\w+\.json$/.test(file))
      : [];
    const notes = files.map((file): Note => {
      const path = join(this.folder, file);
      const note = parseVersioned(readText(path, "the progress note"), path, 1);
      const [nonce, ...counts] = ["nonce", "start", "end", "blockNumber"].map((key) =>
        parseUint(note[key], `${path}: ${key}`),
      );
      const [start, end, blockNumber] = counts.map(Number);
      const [digest, callsHash] = ["digest", "callsHash"].map((key) => parseHex(note[key], `${path}: ${key}`, 32));
      return { nonce, digest, start, end, callsHash, blockNumber };
    });
    return notes.sort((a, b) => Number(a.nonce - b.nonce) || a.blockNumber - b.blockNumber);
  }
}

function hashOf(calls: Call[]): string {
  const text = calls.map(({ target, amount, data }) => `${target},${amount},${data}`).join("\n");
  return `0x${createHash("sha256").update(text).digest("hex")}`;
}
