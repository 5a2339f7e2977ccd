import type { KycStanding } from "../../../../sdk/guardian/api";
import type { Books, Records } from "../storage/books";

/**
 * The one KYC check: whether the enterprise stands behind `kycHash`, and whether that holds now. Any answer but
 * `unknown` makes a vault with this hash the enterprise's.
 */
export async function kycStanding(books: Books, kycHash: string): Promise<KycStanding> {
  const kyc = await books.get("kyc", kycHash);
  return kyc ? standingOf(kyc, books.now) : "unknown";
}

export function standingOf({ record, status, expiresAt }: Records["kyc"], now: number): KycStanding {
  if (!record) return "erased";
  if (status !== "verified") return status;
  return now < expiresAt ? "current" : "expired";
}
