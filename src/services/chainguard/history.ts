/** What the server learns from: operations that the chain has confirmed, and nothing else. */
import type { Trx } from "./changes";
import { buildProfile, type PastOperation, PROFILE_WINDOW } from "./risk/profile";

export async function learn(
  trx: Trx,
  vault: string,
  operation: PastOperation & { nonce: string; block: number },
): Promise<void> {
  const row = { vault, ...operation, moves: JSON.stringify(operation.moves) };
  await trx
    .insertInto("history")
    .values(row)
    .onConflict((conflict) => conflict.doNothing())
    .execute();
  await rebuildProfile(trx, vault);
}

/** Undoes what was learned from blocks that a reorganisation took away. */
export async function forgetFrom(trx: Trx, block: number): Promise<void> {
  const gone = await trx.deleteFrom("history").where("block", ">=", block).returning(["vault", "nonce"]).execute();
  for (const { vault, nonce } of gone) {
    const request = trx.updateTable("requests").where((eb) => eb.and({ vault, nonce, status: "executed" }));
    await request
      .set((eb) => ({
        status: eb
          .case()
          .when("signature", "is", null)
          .then("expired" as const)
          .else("approved" as const)
          .end(),
      }))
      .execute();
  }
  for (const vault of new Set(gone.map((row) => row.vault))) await rebuildProfile(trx, vault);
}

export async function rebuildProfile(trx: Trx, vault: string): Promise<void> {
  const rows = trx.selectFrom("history").select(["at", "device", "moves"]).where("vault", "=", vault);
  const latest = await rows.orderBy("nonce", "desc").limit(PROFILE_WINDOW).execute();
  const profile = JSON.stringify(buildProfile(latest.sort((a, b) => a.at - b.at)));
  await trx.updateTable("vaults").set({ profile }).where("address", "=", vault).execute();
}
