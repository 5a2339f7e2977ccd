/** Takes in a request, and scores it so that the device sees the risk before it answers. */
import type { DeviceParty, Risk } from "../../sdk/chainguard/api";
import { type MonitorState, readMonitor } from "../../sdk/chainguard/monitor";
import { InvalidInputError } from "../../sdk/errors";
import { isFastLane, isMessage, isSpending, type Operation } from "../../sdk/operation/operation";
import { operationDigest } from "../../sdk/operation/typed-data";
import { DAY, HOUR } from "../../sdk/time";
import { HttpError } from "../base/errors";
import { type Caller, forbidden, refreshKeys } from "./access";
import { assess, readExposure } from "./assess";
import { requireDevice } from "./devices";
import type { Guard } from "./guard";
import { lookUpRequest, statusOf, updateRequest } from "./request-store";
import { REFUSE_AT } from "./risk/score";
import type { Db, Row } from "./tables";
import { noteRiskyRequest } from "./threat";

const MAX_PENDING = 50;
const MAX_LIFETIME = 7 * DAY;

export async function postRequest(
  guard: Guard,
  caller: Caller,
  operation: Operation,
  party: DeviceParty,
): Promise<Row<"requests">> {
  const id = operationDigest(operation, party);
  const device = await deviceToAsk(guard, caller, operation, party);
  const now = guard.clock.now();
  const message = isMessage(operation.action);
  const known = await lookUpRequest(guard.db, caller.vault, id);
  // A message has no deadline, so asking for the same one again gives the same digest.
  if (known && !(message && ["rejected", "cancelled", "expired"].includes(statusOf(known, now)))) return known;

  const expiresAt = message ? now + HOUR : Math.min(Number(operation.deadline), now + MAX_LIFETIME);
  if (expiresAt < now)
    throw new HttpError(409, "STALE_OPERATION", "The operation's deadline has passed. Prepare it again.");
  const exposure = isSpending(operation.action) ? await readExposure(guard, operation) : undefined;
  const store = (monitor?: MonitorState | null): Promise<Row<"requests"> | undefined> =>
    guard.changes.apply(caller.vault, async (trx, vault) => {
      const subject = { vault, device: await requireDevice(trx, vault.address, device), nonce: operation.nonce, now };
      const risk = exposure && (await assess(trx, subject, exposure));
      const risky = isFastLane(operation.action) && risk!.score >= REFUSE_AT;
      if (risky && monitor === undefined) return undefined;
      const refused = risky && monitor?.server === guard.account;
      if (!refused) await requireRoom(trx, vault.address, now);

      const state = {
        status: refused ? "refused" : "pending",
        reason: refused ? tooRisky(risk!) : null,
        expiresAt,
      } as const;
      if (known) return updateRequest(trx, known, state);
      const row = await trx
        .insertInto("requests")
        .values({
          ...{ vault: vault.address, id, party, device, createdAt: now, ...state },
          operation: JSON.stringify({ ...operation, signatures: {} }),
          ...(exposure && {
            nonce: operation.nonce,
            moves: JSON.stringify(exposure.moves),
            risk: JSON.stringify(risk),
          }),
        })
        .onConflict((conflict) => conflict.doNothing())
        .returningAll()
        .executeTakeFirst();
      if (!row) return lookUpRequest(trx, vault.address, id);
      if (risky) await noteRiskyRequest(guard, trx, vault, id, monitor ?? undefined);
      guard.decisions.inc({ status: row.status });
      return row;
    });
  // Only a risky request needs the monitor, and the chain is never read while the vault is locked.
  return (
    (await store()) ??
    (await store((await readMonitor(guard.provider, guard.options.deployment, caller.vault)) ?? null))!
  );
}

export function tooRisky({ score, reasons }: Risk): string {
  return `Its risk score is ${score}, and the limit is ${REFUSE_AT - 1}. ${reasons.map(({ text }) => text).join(" ")}`;
}

async function deviceToAsk(guard: Guard, caller: Caller, operation: Operation, party: DeviceParty): Promise<string> {
  const { action, chainId, vault, signers } = operation;
  if (vault !== caller.vault || chainId !== guard.options.deployment.chainId) {
    throw new InvalidInputError(`The operation is for the vault ${vault} on chain ${chainId}, not for this one.`);
  }
  if (isSpending(action) && caller.role !== "owner")
    throw forbidden("Only the owner can ask the device to approve calls.");
  const device = signers[party];
  if (!device) throw new InvalidInputError(`The ${party} has no part in this operation.`);
  const fits =
    party === "newDevice"
      ? action.kind === "changeKeys" && action.keys.device === device
      : device === caller.keys.device || device === (await refreshKeys(guard, vault)).device;
  if (fits) return device;
  throw new InvalidInputError(`${device} is not this vault's ${party === "device" ? "device" : "new device"}.`);
}

async function requireRoom(db: Db, vault: string, now: number): Promise<void> {
  const { pending } = await db
    .selectFrom("requests")
    .select((eb) => eb.fn.countAll<string>().as("pending"))
    .where("vault", "=", vault)
    .where("status", "=", "pending")
    .where("expiresAt", ">=", now)
    .executeTakeFirstOrThrow();
  if (Number(pending) < MAX_PENDING) return;
  throw new HttpError(
    409,
    "TOO_MANY_REQUESTS",
    `The vault has ${MAX_PENDING} pending requests. Answer or cancel some.`,
  );
}
