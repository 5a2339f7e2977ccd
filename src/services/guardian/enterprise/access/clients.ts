/** Client credentials, for enterprises that have no identity provider. */
import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import type { Scope } from "../../../../sdk/guardian/api";
import type { Enterprise, StoredClient } from "../storage/enterprise";

export interface IssuedClient {
  clientId: string;
  clientSecret: string;
}

export function newClient(name: string, scopes: readonly Scope[]): [StoredClient, IssuedClient] {
  const [id, secret] = [randomBytes(12).toString("hex"), randomBytes(32).toString("hex")];
  return [
    { id, name, scopes: [...new Set(scopes)], secretHash: hashSecret(secret) },
    { clientId: id, clientSecret: secret },
  ];
}

export function findClient(enterprise: Enterprise, id?: string, secret = ""): StoredClient | undefined {
  const client = enterprise.secrets.clients.find((each) => each.id === id);
  return client && isSecret(secret, client.secretHash) ? client : undefined;
}

/** A secret is random and long, so a fast hash is enough. */
export function hashSecret(secret: string): string {
  return createHash("sha256").update(secret).digest("hex");
}

export function isSecret(given: string, hash: string): boolean {
  return timingSafeEqual(Buffer.from(hashSecret(given)), Buffer.from(hash));
}
