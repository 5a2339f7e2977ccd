/** What whoever runs the guardian can do. None of these routes decrypts anything. */
import { randomBytes } from "node:crypto";
import type { FastifyRequest } from "fastify";
import { z } from "zod";
import { SCOPES } from "../../../../sdk/guardian/api";
import { HttpError } from "../../../base/errors";
import { hashSecret, isSecret, type IssuedClient, newClient } from "../access/clients";
import { announce } from "../rotation";
import { generateKey } from "../storage/enterprise";
import type { Ledger } from "../storage/ledger";
import { bearerToken, type EnterpriseApi, enterpriseId } from "./api";
import { name, page } from "./shapes";

/** Five years. */
const DEFAULT_RETENTION_DAYS = 1_827;

export async function enrol(ledger: Ledger, name: string): Promise<IssuedClient & { enterprise: string }> {
  const key = generateKey(1, "active");
  const [client, issued] = newClient("Enrolment", SCOPES);
  const secrets = {
    indexKey: randomBytes(32).toString("base64"),
    keys: [key],
    settings: { name, retentionDays: DEFAULT_RETENTION_DAYS, identityProvider: null },
    clients: [client],
    expiredThrough: 0,
  };
  const { id } = await ledger.create(secrets, { kind: "enterprise.enrolled", note: announce(key) });
  return { enterprise: id, ...issued };
}

export function addOperatorRoutes(
  { service, ledger }: EnterpriseApi,
  token: string | undefined,
  anchor: () => void,
): void {
  const tokenHash = token && hashSecret(token);
  const requireOperator = (request: FastifyRequest): void => {
    if (!tokenHash) throw new HttpError(403, "NO_OPERATOR", "This instance was started without an operator token.");
    if (isSecret(bearerToken(request) ?? "", tokenHash)) return;
    throw new HttpError(401, "INVALID_TOKEN", "This needs the operator's token.");
  };

  service.route(
    {
      method: "POST",
      url: "/v1/enterprises",
      summary: "Enrol an enterprise (operator)",
      bearer: true,
      body: z.strictObject({ name }),
      response: z.object({
        guardian: z.string(),
        enterprise: z.string(),
        clientId: z.string(),
        clientSecret: z.string(),
      }),
      status: 201,
    },
    async ({ request, body }) => {
      requireOperator(request);
      const made = await enrol(ledger, body.name);
      anchor();
      return { guardian: ledger.guardian, ...made };
    },
  );

  service.route(
    {
      method: "GET",
      url: "/v1/enterprises",
      summary: "List the enterprises' ids (operator)",
      bearer: true,
      response: z.array(z.object({ id: z.string(), entries: z.int() })),
    },
    async ({ request }) => {
      requireOperator(request);
      return (await ledger.tips()).map(({ id, length }) => ({ id, entries: length }));
    },
  );

  service.route(
    {
      method: "GET",
      url: "/v1/activity",
      summary: "The kind and time of an enterprise's actions, newest first (operator)",
      bearer: true,
      query: z.object({ enterprise: enterpriseId, ...page }),
      response: z.array(z.object({ seq: z.int(), time: z.int(), kind: z.string() })),
    },
    async ({ request, query: { enterprise, before = Number.MAX_SAFE_INTEGER, limit } }) => {
      requireOperator(request);
      const rows = await ledger.db
        .selectFrom("entries")
        .select(["seq", "time", "kind"])
        .where("enterprise", "=", enterprise)
        .where("seq", "<", `${before}`)
        .orderBy("seq", "desc")
        .limit(limit)
        .execute();
      return rows.map(({ seq, time, kind }) => ({ seq: Number(seq), time: Number(time), kind }));
    },
  );
}
