import type { GuardianSet } from "../../../sdk/cfi/chain";

/**
 * Decides when this node submits. It steps in once a piece of work has waited out the turns of the guardians before it,
 * and then carries on through the queue until the queue is empty or it loses a race.
 */
export class Turn {
  #firstSeen = new Map<string, number>();
  #holding = false;

  constructor(
    private readonly address: string,
    private readonly now: () => number = Date.now,
  ) {}

  /** `keys` name the work at the head of the queue. A backlog behind it starts no clock, so it draws no second sender. */
  isDue(keys: string[], { guardians }: GuardianSet): boolean {
    const now = this.now();
    this.#firstSeen = new Map(keys.map((key) => [key, this.#firstSeen.get(key) ?? now]));
    const place = guardians.findIndex(({ address }) => address === this.address);
    if (place < 0 || keys.length === 0) return false;
    const wait = guardians.slice(0, place).reduce((total, { blockingTime }) => total + blockingTime * 1000, 0);
    this.#holding ||= now - Math.min(...this.#firstSeen.values()) >= wait;
    return this.#holding;
  }

  release(): void {
    this.#holding = false;
  }
}
