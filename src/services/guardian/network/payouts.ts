/** Deliveries, refunds and credits: the queues that a guardian works through on each chain. */
import type { TransactionRequest } from "ethers";
import { type Books, type CfiChain, PAUSES_SWAPS } from "../../../sdk/cfi/chain";
import { TOPICS } from "../../../sdk/cfi/events";
import { type Credit, type Swap, SWAP_STATES } from "../../../sdk/cfi/messages";
import { obstacleTo } from "../../../sdk/cfi/quote";
import type { Courier } from "./courier";
import type { Open } from "./store";

/** About 3 million gas if every recipient is new. */
const PAGE_SIZE = 50;

interface Queue<Body> {
  purpose: "delivery" | "refund" | "credit";
  /** The next page of what is open as of the final blocks. */
  page(paging: { after?: string; limit: number }): Promise<Open<Body>[]>;
  /** Those that the latest block still lacks, and can take together. */
  doable(items: Open<Body>[]): Promise<Open<Body>[]>;
  /** Whether one transaction takes them all. */
  batched?: boolean;
  transaction(bodies: Body[], signatures: string[]): Promise<TransactionRequest>;
}

/**
 * Returns a task that takes one page of the queue each time, and starts over at its end. What is paid but not yet final
 * is so passed once for each sweep and not once for each batch, which keeps a backlog's cost linear.
 */
export function sweeper<Body>(courier: Courier, queue: Queue<Body>): () => Promise<boolean> {
  const { purpose } = queue;
  let after: string | undefined;
  let sawWork = false;
  return async () => {
    const page = await queue.page({ after, limit: PAGE_SIZE });
    const items = page.length > 0 ? await queue.doable(page) : [];
    const ids = items.map(({ id }) => id);
    if (items.length > 0) {
      sawWork = true;
      if (!courier.isDue(purpose, ids)) return false;
      const signatures = await courier.signatures({ chainId: courier.chain.chainId, purpose, ids }, ids);
      const signed = items.flatMap((item, index) =>
        signatures[index] ? [{ ...item, signatures: signatures[index] }] : [],
      );
      const groups = queue.batched && signed.length > 0 ? [signed] : signed.map((item) => [item]);
      await Promise.all(groups.map((group) => submit(courier, queue, group)));
    }
    after = page.length === PAGE_SIZE ? page.at(-1)!.position : undefined;
    if (after) return true;
    if (sawWork) courier.release(purpose);
    else courier.idle(purpose);
    sawWork = false;
    return false;
  };
}

async function submit<Body>(
  courier: Courier,
  queue: Queue<Body>,
  group: (Open<Body> & { signatures: string })[],
): Promise<void> {
  const transaction = await queue.transaction(
    group.map(({ body }) => body),
    group.map(({ signatures }) => signatures),
  );
  const receipt = await courier.submit(queue.purpose, transaction, async () => (await queue.doable(group)).length > 0);
  // A batch passes over what a rival has paid, and so loses its race without an error.
  const paid = receipt?.logs.filter(({ topics }) => topics[0] === TOPICS.SwapDelivered).length;
  if (queue.batched && paid !== group.length) courier.release(queue.purpose);
}

export function deliveries({ chain, witness, follower }: Courier): Queue<Swap> {
  return {
    purpose: "delivery",
    batched: true,
    page: (paging) =>
      witness.store.openSwaps({ ...paging, targetChainId: chain.chainId, liveAt: follower.final?.timestamp }),
    async doable(items) {
      const [books, paid] = await Promise.all([chain.books(), deliveredOf(chain, items)]);
      const live = items.filter(
        ({ id, body }) => !paid.has(id) && body.deadline >= books.timestamp && body.token === chain.address,
      );
      return affordable(live, books, "delivery");
    },
    transaction: (swaps, signatures) =>
      swaps.length === 1
        ? chain.token.deliverSwap.populateTransaction(swaps[0], signatures[0])
        : chain.token.deliverSwaps.populateTransaction(swaps, signatures),
  };
}

export function refunds({ chain, witness }: Courier): Queue<Swap> {
  return {
    purpose: "refund",
    page: (paging) =>
      witness.store.openSwaps({ ...paging, sourceChainId: chain.chainId, expiredAt: witness.finalTimes }),
    async doable(items) {
      const [books, states] = await Promise.all([chain.books(), chain.token.swapStates(items.map(({ id }) => id))]);
      return affordable(
        items.filter((_, index) => SWAP_STATES[Number(states[index])] === "started"),
        books,
        "refund",
      );
    },
    transaction: ([swap], [signatures]) => chain.token.refundSwap.populateTransaction(swap, signatures),
  };
}

export function credits({ chain, witness }: Courier): Queue<Credit> {
  return {
    purpose: "credit",
    page: (paging) => witness.store.openCredits({ ...paging, targetChainId: chain.chainId }),
    async doable(items) {
      if ((await chain.books()).emergency >= PAUSES_SWAPS) return [];
      const applied = await Promise.all(items.map(({ id }) => chain.token.creditRecorded(id)));
      return items.filter((_, index) => !applied[index]);
    },
    transaction: ([credit], [signatures]) => chain.token.applyCredit.populateTransaction(credit, signatures),
  };
}

async function deliveredOf(chain: CfiChain, items: Open<Swap>[]): Promise<Set<string>> {
  const sources = [...new Set(items.map(({ body }) => body.sourceChainId))];
  const lists = sources.map(async (sourceChainId) => {
    const theirs = items.filter(({ body }) => body.sourceChainId === sourceChainId);
    const paid = await chain.token.areDelivered(
      sourceChainId,
      theirs.map(({ body }) => body.nonce),
    );
    return theirs.filter((_, index) => paid[index]).map(({ id }) => id);
  });
  return new Set((await Promise.all(lists)).flat());
}

/** Those that the reserve and the payout limit cover, taken in order. */
function affordable(items: Open<Swap>[], books: Books, purpose: "delivery" | "refund"): Open<Swap>[] {
  const left = { ...books };
  return items.filter(({ body: { amount, sourceChainId } }) => {
    if (obstacleTo(left, amount, purpose === "delivery" ? sourceChainId : undefined)) return false;
    left.reserve -= amount;
    left.payoutAvailable -= amount;
    left.payoutOverdrawn = left.payoutAvailable < 0n;
    return true;
  });
}
