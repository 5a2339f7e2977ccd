import {
  type ContractRunner,
  isError,
  type Provider,
  type Signer,
  type TransactionReceipt,
  type TransactionRequest,
} from "ethers";
import type { Deployment } from "./deployment";
import { ChainFiError } from "./errors";
import { pause } from "./http";
import { withTypedErrors } from "./revert-errors";

/** The provider that a signer is connected to. */
export function providerOf(runner: ContractRunner): Provider {
  if (runner.provider) return runner.provider;
  throw new ChainFiError("NO_PROVIDER", "The signer is not connected to a chain. Use signer.connect(provider).");
}

/** Sends a transaction and waits for its receipt. A revert becomes a `RevertError`. */
export async function sendTransaction(
  sender: Signer,
  transaction: TransactionRequest,
  deployment?: Deployment,
): Promise<TransactionReceipt> {
  const send = async (): Promise<TransactionReceipt> => {
    try {
      return (await (await sender.sendTransaction(transaction)).wait())!;
    } catch (error) {
      // A wallet's "speed up" replaces the transaction with an equal one.
      if (isError(error, "TRANSACTION_REPLACED") && !error.cancelled && error.receipt.status === 1)
        return error.receipt;
      throw error;
    }
  };
  const receipt = await withTypedErrors(send(), { provider: sender.provider, deployment });
  await catchUp(receipt);
  return receipt;
}

/** ethers caches reads briefly, and a provider's nodes can lag, so the next operation could start from a used nonce. */
async function catchUp({ provider, blockNumber }: TransactionReceipt): Promise<void> {
  // The transaction is mined, so a failure here must not look like a failure to send.
  const head = (): Promise<number> => provider.getBlockNumber().catch(() => blockNumber);
  for (let tries = 0; tries < 20 && (await head()) < blockNumber; tries++) await pause(300);
}
