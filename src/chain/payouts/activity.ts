/** What became of a vault's operations in both lanes, as of one block. */
import type { Log } from "ethers";
import { VAULT_ABI } from "../../sdk/contracts";
import { fetchLogs } from "../../sdk/logs";
import { GRACE_PERIOD } from "../../sdk/vault/state";
import type { Vault } from "../../sdk/vault/vault";

const EVENTS = ["Executed", "Queued", "QueuedExecuted", "QueuedCancelled", "KeysChanged"] as const;
const NAMES = new Map(EVENTS.map((name) => [VAULT_ABI.getEvent(name).topicHash, name]));

export type Fate =
  | { is: "run"; transactionHash: string }
  | { is: "waiting"; readyAt: number; expiresAt: number }
  | { is: "dropped"; why: string }
  | { is: "unknown" };

export class Activity {
  /** The `Executed` or `Queued` log of each nonce, in chain order. */
  readonly operations = new Map<bigint, Log>();
  readonly #endings = new Map<bigint, Fate>();
  /** Nonces below this were voided by a change of keys that the logs show. */
  #epoch = 0n;

  constructor(
    private readonly vault: Vault,
    private readonly blockTag: number,
  ) {}

  async readFrom(fromBlock: number): Promise<void> {
    const { provider, address, contract } = this.vault;
    const { blockTag } = this;
    for (const log of await fetchLogs(provider, { address, topics: [[...NAMES.keys()]] }, fromBlock, blockTag)) {
      const name = NAMES.get(log.topics[0]);
      const id: bigint = name === "Executed" ? VAULT_ABI.parseLog(log)!.args.nonce : BigInt(log.topics[1]);
      if (name === "KeysChanged") this.#epoch ||= await contract.epoch({ blockTag });
      if (name === "Executed" || name === "Queued") this.operations.set(id, log);
      if (name === "Executed" || name === "QueuedExecuted") {
        this.#endings.set(id, { is: "run", transactionHash: log.transactionHash });
      }
      if (name === "QueuedCancelled") this.#endings.set(id, { is: "dropped", why: "was cancelled" });
    }
  }

  /** An operation counts as dropped only on evidence, since a node may leave out the log of its running. */
  async fateOf(nonce: bigint): Promise<Fate> {
    const { blockTag, vault } = this;
    const ending = this.#endings.get(nonce);
    if (ending) return ending;
    if (nonce < this.#epoch) return { is: "dropped", why: "was voided by a change of keys" };
    if (!this.operations.has(nonce)) return { is: "unknown" };
    const readyAt = Number(await vault.contract.queuedReadyAt(nonce, { blockTag }));
    if (readyAt === 0) return { is: "unknown" };
    const expiresAt = readyAt + GRACE_PERIOD;
    const expired = (await vault.provider.getBlock(blockTag))!.timestamp > expiresAt;
    return expired ? { is: "dropped", why: "has expired" } : { is: "waiting", readyAt, expiresAt };
  }
}

export function isQueued(log: Log): boolean {
  return NAMES.get(log.topics[0]) === "Queued";
}
