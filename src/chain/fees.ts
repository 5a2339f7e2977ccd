import type { Provider, TransactionLike } from "ethers";

/** What a transaction offers per gas: EIP-1559 fields, or a gas price on a chain without them. */
export type Fees = { type: 2; maxFeePerGas: bigint; maxPriorityFeePerGas: bigint } | { type: 0; gasPrice: bigint };

export async function marketFees(provider: Provider): Promise<Fees> {
  const { maxFeePerGas, maxPriorityFeePerGas, gasPrice } = await provider.getFeeData();
  if (maxFeePerGas === null || maxPriorityFeePerGas === null) return { type: 0, gasPrice: gasPrice ?? 0n };
  return { type: 2, maxFeePerGas, maxPriorityFeePerGas };
}

/** The fees that the caller asked for, with the market's in place of those left out. */
export function chosenFees(request: TransactionLike, market: Fees): Fees {
  if (request.gasPrice != null) return { type: 0, gasPrice: BigInt(request.gasPrice) };
  if (market.type === 0) return market;
  const tip = BigInt(request.maxPriorityFeePerGas ?? market.maxPriorityFeePerGas);
  return capped(
    { type: 2, maxPriorityFeePerGas: tip, maxFeePerGas: market.maxFeePerGas - market.maxPriorityFeePerGas + tip },
    request.maxFeePerGas == null ? undefined : BigInt(request.maxFeePerGas),
  );
}

/** The most that one unit of gas can cost. */
export function ceilingOf(fees: Fees): bigint {
  return fees.type === 0 ? fees.gasPrice : fees.maxFeePerGas;
}

export function capped(fees: Fees, cap = ceilingOf(fees)): Fees {
  const limit = (fee: bigint): bigint => (fee < cap ? fee : cap);
  if (fees.type === 0) return { type: 0, gasPrice: limit(fees.gasPrice) };
  return { type: 2, maxFeePerGas: limit(fees.maxFeePerGas), maxPriorityFeePerGas: limit(fees.maxPriorityFeePerGas) };
}

/** Fees for a replacement. Nodes want every field at least 10% higher; this adds 25%, or follows the market up. */
export function raised(fees: Fees, market: Fees): Fees {
  const raise = (fee: bigint, floor: bigint): bigint => {
    const higher = fee + fee / 4n + 1n;
    return higher > floor ? higher : floor;
  };
  if (fees.type === 0) return { type: 0, gasPrice: raise(fees.gasPrice, ceilingOf(market)) };
  return {
    type: 2,
    maxFeePerGas: raise(fees.maxFeePerGas, ceilingOf(market)),
    maxPriorityFeePerGas: raise(fees.maxPriorityFeePerGas, market.type === 2 ? market.maxPriorityFeePerGas : 0n),
  };
}
