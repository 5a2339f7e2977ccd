import type { KycStanding } from "../../../../sdk/guardian/api";
import type { Books, Records } from "../storage/books";

/** The groups in `ZKIdentityVerifier` that the guardian's operator trusts: by id, the provider that each must have. */
export type TrustedGroups = ReadonlyMap<string, string>;

/**
 * The one KYC check: whether the enterprise stands behind `kycHash` for this vault, and whether that holds now. Any
 * answer but `unknown` makes the vault the enterprise's.
 */
export async function kycStanding(
  books: Books,
  trusted: TrustedGroups,
  { vault, kycHash }: { vault: string; kycHash: string },
): Promise<KycStanding> {
  const kyc = await books.get("kyc", kycHash);
  // A record serves any of the enterprise's vaults, and a proof only its own.
  if (!kyc || (kyc.membership && kyc.membership.vault !== vault)) return "unknown";
  return standingOf(kyc, trusted, books.now);
}

export function standingOf(kyc: Records["kyc"], trusted: TrustedGroups, now: number): KycStanding {
  const { record, membership, status, expiresAt } = kyc;
  if (!record && !membership) return "erased";
  if (status !== "verified") return status;
  if (membership && !trusted.has(membership.groupId)) return "untrusted";
  return now < expiresAt ? "current" : "expired";
}
