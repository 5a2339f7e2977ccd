import { ChainFiError, messageOf, plainText } from "chain-fi";
import { isError } from "ethers";

const CHECK_NODE = "Check your connection, or name another RPC URL in Settings.";

/** What to do in the console, for errors whose own message does not say. */
const ADVICE: Record<string, string | undefined> = {
  RPC_UNAVAILABLE: "Check the RPC URL, and that the node lets web pages call it.",
  LOGS_UNAVAILABLE: CHECK_NODE,
  SERVICE_UNREACHABLE: "Try again shortly, or check its address in Settings.",
  NOT_A_VAULT: "Check the address, and the chain in Settings.",
  NOT_DEPLOYED: "If it is deployed, load the chain's deployment record in Settings.",
  WRONG_CHAIN: "Check the chain in Settings.",
  PASSKEY_CANCELLED: "Try again, on the device that holds the passkey.",
  PASSKEY_FAILED: "A passkey works only on the domain that made it, and never on an IP address.",
  BAD_ANSWER: "Sign nothing that it asks for until that is explained.",
  DEVICE_REVOKED: "Replace the device from Recovery.",
  STALE_OPERATION: "Look at the vault's history before you start again.",
  INSUFFICIENT_SCOPE: "Load credentials that have it.",
};

/** Anything thrown, as text that says what to do next. */
export function explain(error: unknown): string {
  if (error instanceof ChainFiError) {
    const advice = ADVICE[error.code];
    return advice ? `${error.message.replace(/\.?$/, ".")} ${advice}` : error.message;
  }
  if (isError(error, "ACTION_REJECTED") || (error as { code?: number })?.code === 4001) {
    return "The request was declined in the wallet. Try again when you are ready.";
  }
  if (isError(error, "INSUFFICIENT_FUNDS")) return "The account has too little ETH for gas. Fund it, and try again.";
  const message = plainText(messageOf(error), 400).replace(/\.?$/, ".");
  return `${message} ${/fetch|network|load failed|timeout|server response/i.test(message) ? CHECK_NODE : "Try again."}`;
}
