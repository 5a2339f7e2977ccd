/** What the KYC routes say of a record, to the caller and in the trail. */
import type { KycSummary } from "../../../../sdk/guardian/api";
import type { Books, Draft, Records } from "../storage/books";
import { standingOf, type TrustedGroups } from "../supervision/kyc";

export function summaryOf({ now }: Books, trusted: TrustedGroups, kyc: Records["kyc"]): KycSummary {
  const { kycHash, expiresAt, membership } = kyc;
  return { kycHash, standing: standingOf(kyc, trusted, now), expiresAt, membership };
}

/** Puts a record's standing into the entry, and returns its summary. */
export function attest(books: Books, trusted: TrustedGroups, entry: Draft, kyc: Records["kyc"]): KycSummary {
  const summary = summaryOf(books, trusted, kyc);
  entry.evidence = { kyc: { kycHash: summary.kycHash, standing: summary.standing } };
  return summary;
}
