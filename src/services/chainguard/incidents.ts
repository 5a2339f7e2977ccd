import { randomUUID } from "node:crypto";
import { z } from "zod";
import type { Incident } from "../../sdk/chainguard/api";
import { HttpError } from "../base/errors";
import { fields } from "../base/routes";
import { keyRole, vaultRoute } from "./access";
import * as answers from "./answers";
import type { Trx } from "./changes";
import type { Guard } from "./guard";
import type { Row } from "./tables";

export type NewIncident = Pick<Incident, "vault" | "kind" | "severity" | "message" | "transactionHash"> & {
  /** What tells it from others of its kind. */
  cause: string;
};

/** Opens an incident unless its cause has one, and queues its webhooks in the same transaction. */
export async function openIncident(guard: Guard, trx: Trx, incident: NewIncident): Promise<void> {
  const { vault, kind, severity, cause } = incident;
  const opened = await trx
    .insertInto("incidents")
    .values({ ...incident, id: randomUUID(), cause: `${kind} ${cause}`, openedAt: guard.clock.now() })
    .onConflict((conflict) => conflict.doNothing())
    .returning("id")
    .executeTakeFirst();
  if (!opened) return;
  const webhooks = await trx
    .selectFrom("webhooks")
    .select("id")
    .where("vault", "=", vault)
    .where("removed", "=", false)
    .execute();
  for (const { id } of webhooks) await guard.deliveries.send({ webhook: id, incident: opened.id }, trx);
  guard.service.log.warn({ vault, kind, severity }, "incident opened");
}

export function addIncidentRoutes(guard: Guard): void {
  const query = z.object({ open: z.stringbool().default(false), limit: fields.limit });
  const response = z.object({ incidents: z.array(answers.incident) });
  vaultRoute(
    guard,
    { method: "GET", url: "/incidents", summary: "List incidents, the newest first", query, response },
    async ({ vault }, { query: { open, limit } }) => {
      const all = guard.db.selectFrom("incidents").selectAll().where("vault", "=", vault);
      const rows = await (open ? all.where("resolvedAt", "is", null) : all)
        .orderBy("position", "desc")
        .limit(limit)
        .execute();
      return { incidents: rows.map(presentIncident) };
    },
  );
  vaultRoute(
    guard,
    {
      method: "PUT",
      url: "/incidents/:id/resolution",
      id: z.uuid(),
      summary: "Mark an incident as dealt with",
      response: answers.incident,
    },
    (caller, { id }) =>
      guard.changes.apply(caller.vault, async (trx) => {
        const row = await trx
          .updateTable("incidents")
          .set((eb) => ({
            resolvedAt: eb.fn.coalesce("resolvedAt", eb.val(guard.clock.now())),
            resolvedBy: eb.fn.coalesce("resolvedBy", eb.val(keyRole(caller))),
          }))
          .where((eb) => eb.and({ vault: caller.vault, id }))
          .returningAll()
          .executeTakeFirstOrThrow(() => new HttpError(404, "NOT_FOUND", `This vault has no incident ${id}.`));
        return presentIncident(row);
      }),
  );
}

export function presentIncident(row: Row<"incidents">): Incident {
  const { id, vault, kind, severity, message, openedAt } = row;
  return {
    ...{ id, vault, kind, severity, message, openedAt },
    transactionHash: row.transactionHash ?? undefined,
    resolvedAt: row.resolvedAt ?? undefined,
    resolvedBy: row.resolvedBy ?? undefined,
  };
}
