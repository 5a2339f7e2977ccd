import type { ChainGuardClient, ChainGuardSession } from "chain-fi";
import type { Account } from "../app/accounts";

const sessions = new Map<string, ChainGuardSession>();

/** An account's session at the ChainGuard server. Its wallet is asked once for each time that the page is loaded. */
export async function sessionOf(client: ChainGuardClient, vault: string, account: Account): Promise<ChainGuardSession> {
  const id = `${vault}/${account.address}`;
  if (!sessions.has(id)) sessions.set(id, await client.signIn(vault, account.signer));
  return sessions.get(id)!;
}
