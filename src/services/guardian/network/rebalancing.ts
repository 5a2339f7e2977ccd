/** Which chain should give up reserve to which. Pure arithmetic over the final books. */
import { type Books, PAUSES_SWAPS } from "../../../sdk/cfi/chain";
import type { BurnOrder } from "../../../sdk/cfi/messages";
import { inFlight, sum } from "../../../sdk/cfi/supply";
import type { Witness } from "./witness";

export interface Position {
  books: Books;
  /** The reserve that is left once every credit on its way has come and every open swap has been paid. */
  free: bigint;
}

export interface Move {
  donor: Position;
  targetChainId: number;
  amount: bigint;
}

export async function readPositions(witness: Witness): Promise<Position[]> {
  const { finals, store } = witness;
  const expired = new Map<number, Map<number, bigint>>();
  for (const { chainId, timestamp } of finals) expired.set(chainId, await store.expiredSums(chainId, timestamp));
  const lapsed = (source: Books, target: Books): bigint => expired.get(target.chainId)!.get(source.chainId) ?? 0n;
  return finals.map((books) => {
    const change = sum(finals, (other) => {
      const { swaps, credits } = inFlight(other, books);
      return atLeastZero(credits) - atLeastZero(swaps - lapsed(other, books)) - lapsed(books, other);
    });
    return { books, free: books.reserve + change };
  });
}

/**
 * The most that `donor` should give `target`. A chain is refilled to its genesis reserve once it is under half of that,
 * from what others hold above theirs. If it cannot pay what it owes and nobody has such a surplus to give, they give
 * whatever they do not owe themselves.
 */
export function worthMoving(donor: Position, target: Position, all: Position[]): bigint {
  if (!canGive(donor, target) || target.free * 2n >= target.books.genesisReserve) return 0n;
  const surplus = ({ free, books }: Position): bigint => least(free - books.genesisReserve, books.reserve);
  if (all.some((other) => canGive(other, target) && surplus(other) > 0n)) {
    return atLeastZero(least(surplus(donor), target.books.genesisReserve - target.free));
  }
  return atLeastZero(least(donor.free, donor.books.reserve, -target.free));
}

/** Guardians see slightly different books, so an order passes if it is near their own figure. Dust does not. */
export function isReasonable({ amount }: Pick<BurnOrder, "amount">, worth: bigint): boolean {
  return worth > 0n && amount * 2n >= worth && amount * 4n <= worth * 5n;
}

/**
 * At most one move from each donor, the neediest chain first. Of the donors that can cover a need alone, the one with
 * the cheapest gas does. Otherwise it is met in parts, the largest first.
 */
export function planMoves(positions: Position[], gasPrices: Map<number, bigint>): Move[] {
  const moves: Move[] = [];
  const price = ({ books }: Position): bigint => gasPrices.get(books.chainId) ?? 0n;
  for (const target of [...positions].sort((a, b) => Number(a.free - b.free))) {
    const offers = positions
      .filter((donor) => !moves.some((move) => move.donor === donor))
      .map((donor) => ({ donor, worth: worthMoving(donor, target, positions) }))
      .sort((a, b) => Number(b.worth - a.worth) || Number(price(a.donor) - price(b.donor)));
    let need = target.books.genesisReserve - target.free;
    for (const { donor, worth } of offers) {
      const amount = least(worth, need);
      if (!isReasonable({ amount }, worth)) continue;
      moves.push({ donor, targetChainId: target.books.chainId, amount });
      need -= amount;
    }
  }
  return moves;
}

/** A credit never expires, so none is issued that its target could not apply. */
function canGive({ books: donor }: Position, { books: target }: Position): boolean {
  const paused = Math.max(donor.emergency, target.emergency) >= PAUSES_SWAPS;
  return !paused && Boolean(donor.routes.get(target.chainId)?.maxAmount) && target.routes.has(donor.chainId);
}

function least(...amounts: bigint[]): bigint {
  return amounts.reduce((a, b) => (a < b ? a : b));
}

function atLeastZero(amount: bigint): bigint {
  return amount > 0n ? amount : 0n;
}
