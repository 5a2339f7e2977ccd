import { dataSlice, getBytes, keccak256 } from "ethers";
import { recover } from "tiny-secp256k1";

/**
 * Whether a 65-byte signature recovers to `key`, by libsecp256k1. In JavaScript this one step takes a third of a
 * request's CPU time. A no is not final: the signature may be in another form, or a contract's.
 */
export function recoversTo(key: string, hash: string, signature: string): boolean {
  const bytes = getBytes(signature);
  const parity = bytes[64] - 27;
  if (bytes.length !== 65 || (parity !== 0 && parity !== 1)) return false;
  try {
    const point = recover(getBytes(hash), bytes.subarray(0, 64), parity, false);
    return !!point && dataSlice(keccak256(point.subarray(1)), 12) === key.toLowerCase();
  } catch {
    // Its `r` or `s` is out of range.
    return false;
  }
}
