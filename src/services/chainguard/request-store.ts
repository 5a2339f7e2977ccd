import type { Updateable } from "kysely";
import type { ApprovalRequest, RequestStatus } from "../../sdk/chainguard/api";
import { HttpError } from "../base/errors";
import type { Caller } from "./access";
import type { Db, Row, Tables } from "./tables";

/** These turn into `expired` when their time is up. */
export const OPEN_STATUSES: RequestStatus[] = ["pending", "attesting", "approved"];

export function statusOf({ status, expiresAt }: Row<"requests">, now: number): RequestStatus {
  return OPEN_STATUSES.includes(status) && now > expiresAt ? "expired" : status;
}

export function lookUpRequest(db: Db, vault: string, id: string): Promise<Row<"requests"> | undefined> {
  return db.selectFrom("requests").selectAll().where("vault", "=", vault).where("id", "=", id).executeTakeFirst();
}

/** A request that the caller may see. */
export async function findRequest(db: Db, caller: Caller, id: string): Promise<Row<"requests">> {
  const row = await lookUpRequest(db, caller.vault, id);
  if (row && (caller.role !== "newDevice" || (row.party === "newDevice" && row.device === caller.key))) return row;
  throw new HttpError(404, "NOT_FOUND", `This vault has no request ${id}.`);
}

export function updateRequest(
  db: Db,
  { vault, id }: { vault: string; id: string },
  changes: Updateable<Tables["requests"]>,
): Promise<Row<"requests">> {
  const row = db.updateTable("requests").where("vault", "=", vault).where("id", "=", id);
  return row.set(changes).returningAll().executeTakeFirstOrThrow();
}

export function notPending(status: RequestStatus): HttpError {
  return new HttpError(409, "NOT_PENDING", `The request is no longer pending: it is ${status}.`);
}

export function presentRequest(row: Row<"requests">, now: number): ApprovalRequest {
  const { id, party, createdAt, expiresAt } = row;
  const status = statusOf(row, now);
  return {
    ...{ id, party, status, createdAt, expiresAt },
    operation: JSON.parse(row.operation),
    risk: row.risk ?? undefined,
    reason: row.reason ?? undefined,
    signature: status === "approved" || status === "executed" ? (row.signature ?? undefined) : undefined,
  };
}
