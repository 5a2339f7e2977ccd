import { type Provider, ZeroHash } from "ethers";
import { ETH, formatAssetAmount } from "../assets";
import type { Call } from "../calls";
import { vaultContract } from "../contracts";
import type { Deployment } from "../deployment";
import { ChainFiError } from "../errors";
import { PolicyRefusedError, RevertError, withTypedErrors } from "../revert-errors";
import { callsOf, isSpending, type Operation } from "./operation";
import { operationDigest } from "./typed-data";

/**
 * Tries an operation's calls and its policies without any signature, and throws what submitting it would throw.
 *
 * @example
 * await simulateOperation(provider, parseOperation(json));
 */
export async function simulateOperation(
  provider: Provider,
  operation: Operation,
  { expectedRefusals = [], deployment }: { expectedRefusals?: readonly string[]; deployment?: Deployment } = {},
): Promise<void> {
  const { action, vault, signers } = operation;
  if (action.kind === "cancelQueued" && (await vaultContract(vault, provider).queuedReadyAt(action.id)) === 0n) {
    throw new ChainFiError("NOT_ALLOWED", `Operation ${action.id} is not queued.`);
  }
  if (!isSpending(action)) return;

  const calls = callsOf(action);
  const attempt = async (digest: string): Promise<void> => {
    try {
      const call = vaultContract(vault, provider).simulate.staticCall(calls, digest, { from: signers.owner });
      await withTypedErrors(call, { provider, deployment });
    } catch (error) {
      if (!(error instanceof RevertError) || error instanceof PolicyRefusedError) throw error;
      if (error.reason === "SimulationSucceeded") return;
      throw (error.reason === "Unknown" && (await lackOfEth(provider, vault, calls))) || error;
    }
  };
  try {
    await attempt(action.kind === "queue" ? ZeroHash : operationDigest(operation));
  } catch (error) {
    if (!(error instanceof PolicyRefusedError && expectedRefusals.includes(error.reason))) throw error;
    // The policy stopped the simulation before the calls, so try those alone.
    await attempt(ZeroHash);
  }
}

/** The EVM gives no reason when a call lacks the ETH that it sends. */
async function lackOfEth(provider: Provider, vault: string, calls: Call[]): Promise<RevertError | undefined> {
  const needed = calls.reduce((sum, call) => sum + BigInt(call.amount), 0n);
  const balance = await provider.getBalance(vault);
  if (balance >= needed) return undefined;
  const message = `The vault holds ${formatAssetAmount(ETH, balance)}, and this needs ${formatAssetAmount(ETH, needed)}.`;
  return new RevertError("InsufficientBalance", [balance, needed], message);
}
