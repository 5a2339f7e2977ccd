import { hexlify, randomBytes } from "ethers";
import { z } from "zod";
import { KYC_STATUSES, type KycRecord, type KycSummary } from "../../../../sdk/guardian/api";
import { kycCommitment } from "../../../../sdk/guardian/kyc";
import { HttpError } from "../../../base/errors";
import { fields } from "../../../base/routes";
import { eraseCaller, eraseKyc } from "../erasure";
import type { Books, Records } from "../storage/books";
import { standingOf, type TrustedGroups } from "../supervision/kyc";
import type { EnterpriseApi } from "./api";
import { attest, summaryOf } from "./kyc-summary";
import { sdkType, time } from "./shapes";

const MAX_RECORD_LENGTH = 16_384;

const record = z
  .record(z.string(), z.unknown())
  .refine((value) => Object.keys(value).length > 0, "it is empty")
  .refine(isSmall, `it is over ${MAX_RECORD_LENGTH} characters of JSON, or nested too deeply`);

/** Personal data: KYC records, and erasure. A record's contents never go into the trail. */
export function addPrivacyRoutes(api: EnterpriseApi, trusted: TrustedGroups): void {
  const summary = sdkType<KycSummary>("KycSummary");
  const full = sdkType<KycRecord>("KycRecord");
  const params = { kycHash: fields.bytes32 };

  api.route(
    {
      method: "POST",
      url: "/kyc",
      summary: "File a KYC record, and get its hash",
      scopes: ["kyc"],
      body: z.strictObject({ record, expiresAt: time, salt: fields.bytes32.optional() }),
      response: full,
      status: 201,
    },
    ({ caller, body: { record, expiresAt, salt = hexlify(randomBytes(32)) } }) =>
      api.act(caller, "kyc.added", { expiresAt }, async (books, entry) => {
        const kycHash = kycCommitment(record, salt);
        if (!(await api.ledger.claim(books, kycHash))) {
          throw new HttpError(409, "KYC_EXISTS", "This record has been filed with this salt already.");
        }
        const kyc = { kycHash, status: "verified", expiresAt, record, salt } as const;
        books.put("kyc", kycHash, kyc);
        return { ...attest(books, trusted, entry, kyc), record, salt };
      }),
  );

  api.route(
    {
      method: "GET",
      url: "/kyc",
      summary: "List the KYC records, without their contents",
      scopes: ["kyc", "audit:attestations"],
      response: z.array(summary),
    },
    ({ caller }) =>
      api.ledger.read(caller.enterprise.id, async (books) =>
        (await books.list("kyc")).map((kyc) => summaryOf(books, trusted, kyc)),
      ),
  );

  api.route(
    {
      method: "GET",
      url: "/kyc/:kycHash",
      summary: "Read a KYC record and its salt",
      scopes: ["kyc", "audit:full"],
      params,
      response: full,
    },
    ({ caller, params: { kycHash } }) =>
      api.act(caller, "kyc.read", undefined, async (books, entry) => {
        const kyc = await find(books, kycHash);
        return { ...attest(books, trusted, entry, kyc), record: kyc.record, salt: kyc.salt };
      }),
  );

  api.route(
    {
      method: "PATCH",
      url: "/kyc/:kycHash",
      summary: "Renew, suspend or revoke a KYC record",
      scopes: ["kyc"],
      params,
      body: z.strictObject({ status: z.enum(KYC_STATUSES), expiresAt: time }).partial(),
      response: summary,
    },
    ({ caller, params: { kycHash }, body }) =>
      api.act(caller, "kyc.changed", body, async (books, entry) => {
        const kyc = await find(books, kycHash);
        if (kyc.status === "revoked" || !(kyc.record ?? kyc.membership)) {
          throw new HttpError(
            409,
            "KYC_CLOSED",
            `The record is ${standingOf(kyc, trusted, books.now)} for good. File a new one.`,
          );
        }
        if (kyc.membership && body.expiresAt !== undefined) {
          throw new HttpError(409, "KYC_NEEDS_PROOF", "A proof sets its own expiry. File a new proof to renew it.");
        }
        books.put("kyc", kycHash, { ...kyc, ...body });
        return attest(books, trusted, entry, { ...kyc, ...body });
      }),
  );

  api.route(
    {
      method: "DELETE",
      url: "/kyc/:kycHash",
      summary: "Erase a KYC record",
      scopes: ["kyc"],
      params,
      response: summary,
    },
    ({ caller, params: { kycHash } }) =>
      api.act(caller, "kyc.erased", undefined, async (books, entry) =>
        attest(books, trusted, entry, eraseKyc(books, await find(books, kycHash))),
      ),
  );

  api.route(
    {
      method: "POST",
      url: "/erasures",
      summary: "Erase the personal part of one caller's entries",
      scopes: ["admin"],
      body: z.strictObject({ subject: fields.text(256) }),
      response: z.object({ erased: z.int() }),
    },
    ({ caller, body }) =>
      api.act(caller, "audit.erased", undefined, async (books, entry) => {
        const erased = await eraseCaller(books, body.subject);
        entry.note = { erased };
        return { erased };
      }),
  );
}

async function find(books: Books, kycHash: string): Promise<Records["kyc"]> {
  const kyc = await books.get("kyc", kycHash);
  if (kyc) return kyc;
  throw new HttpError(404, "NOT_FOUND", `The enterprise has no KYC record ${kycHash}.`);
}

function isSmall(value: unknown): boolean {
  const shallow = (item: unknown, depth: number): boolean =>
    typeof item !== "object" ||
    item === null ||
    (depth < 16 && Object.values(item).every((v) => shallow(v, depth + 1)));
  return shallow(value, 0) && JSON.stringify(value).length <= MAX_RECORD_LENGTH;
}
