import { time } from "@nomicfoundation/hardhat-network-helpers";
import { type IssuerOptions, startIssuer } from "../../../src/services/issuer/server";
import { testDatabase } from "../../support/database";
import { startOpenIdProvider } from "../../support/openid";

export const OWN = { issuer: "https://issuer.example.com", audience: "chainfi", masterKey: "11".repeat(32) };
export const outbound = { allowPrivate: true };

/** A provider, and a way to start issuers behind it that share a database. Call it inside `describe`. */
export function withProvider() {
  let cleanups: (() => unknown)[] = [];
  afterEach(async () => {
    for (const cleanup of cleanups.reverse()) await cleanup();
    cleanups = [];
  });
  return async () => {
    const [provider, database] = [await startOpenIdProvider(), await testDatabase()];
    cleanups.push(provider.close, () => database.close());
    const clock = { now: Math.max(await time.latest(), Math.floor(Date.now() / 1000)) };
    const start = async (options: Partial<IssuerOptions> = {}) => {
      const defaults = { ...OWN, provider: { ...provider, privateTokens: true }, outbound, now: () => clock.now };
      const service = await startIssuer({ database }, { ...defaults, ...options });
      cleanups.push(service.close);
      return service.url;
    };
    return { provider, clock, start, onEnd: (cleanup: () => unknown) => cleanups.push(cleanup) };
  };
}
