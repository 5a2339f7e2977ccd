/** The enterprise's credentials. They are a secret, so they last only as long as the tab. */
import { GuardianClient, type GuardianCredentials } from "chain-fi";
import { allowedOrigins, guardianOrigins } from "../app/policy";
import { parseEndpoint } from "../app/settings";
import { Stored, useStored } from "../app/storage";

export interface Guardian {
  address: string;
  origin: string;
  client: GuardianClient;
}

const stored = new Stored<GuardianCredentials | null>("credentials", null, "sessionStorage");
const opened = new WeakMap<GuardianCredentials, Guardian>();

export function useGuardian(): Guardian | undefined {
  const credentials = useStored(stored);
  if (!credentials || !allowedOrigins().includes(new URL(credentials.url).origin)) return undefined;
  if (!opened.has(credentials)) {
    const { guardian: address, url } = credentials;
    opened.set(credentials, { address, origin: new URL(url).origin, client: new GuardianClient(credentials) });
  }
  return opened.get(credentials);
}

/** A guardian that is new to this browser reloads the page, whose policy can widen in no other way. */
export function signInToGuardian(credentials: GuardianCredentials): void {
  const { origin } = new URL(parseEndpoint(credentials.url, "The guardian's URL"));
  stored.set(credentials);
  if (allowedOrigins().includes(origin)) return;
  guardianOrigins.update((origins) => [...origins, origin]);
  location.reload();
}

export function signOutOfGuardian(): void {
  stored.set(null);
}
