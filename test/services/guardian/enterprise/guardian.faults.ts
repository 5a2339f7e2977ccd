import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "chai";
import { ZeroAddress } from "ethers";
import { type AuditEntry, GuardianClient, operationDigest, ServiceError } from "../../../../src/sdk";
import { linesOf } from "../../../../src/sdk/audit/lines";
import { type GuardianSite, startGuardianSite } from "../../../support/guardian-site";
import { eventually, type ServiceProcess } from "../../../support/serve";

const VAULTS = 40;
const WORKERS = 12;
const KILLS = 6;

describe("two guardian instances on one PostgreSQL", function () {
  this.timeout(600_000);
  let site: GuardianSite;
  let instances: ServiceProcess[];
  let clients: GuardianClient[];

  before(async () => {
    site = await startGuardianSite(VAULTS);
    instances = [site.first, await site.spawn()];
    clients = instances.map(({ url }) => new GuardianClient({ ...site.credentials, url }));
  });
  after(() => site?.close());

  it("cannot together pass a limit", async () => {
    await site.client.setRules({
      formatVersion: 1,
      limits: [{ asset: ZeroAddress, perTransaction: "7", daily: "100" }],
    });
    const operations = await Promise.all(Array.from({ length: VAULTS }, (_, index) => site.payment(index, 7n)));
    const outcomes = await Promise.allSettled(operations.map((operation, i) => clients[i % 2].coSign(operation)));
    const codes = outcomes.map((outcome) => (outcome.status === "fulfilled" ? "signed" : outcome.reason.code)).sort();
    expect(codes).to.eql([...Array(VAULTS - 14).fill("OVER_DAILY_LIMIT"), ...Array(14).fill("signed")]);
  });

  it("keep an entry for every signature, and one chain, through kill -9 and a database crash under load", async () => {
    await site.client.setRules({ formatVersion: 1 });
    const returned: { entry: number; signature: string; digest: string }[] = [];
    const unexpected: unknown[] = [];
    let [sent, failed, running] = [0, 0, true];
    const work = async (client: GuardianClient) => {
      while (running) {
        const operation = await site.payment(++sent, BigInt(sent));
        try {
          returned.push({ ...(await client.coSign(operation, { retries: 0 })), digest: operationDigest(operation) });
        } catch (error) {
          if (!(error instanceof ServiceError && error.transient)) unexpected.push(error);
          failed++;
          await sleep(200);
        }
      }
    };
    const progress = (goal = returned.length + 100) => eventually(() => returned.length >= goal);
    const workers = Array.from({ length: WORKERS }, (_, i) => work(clients[i % 2]));
    try {
      for (let round = 0; round < KILLS; round++) {
        await progress();
        // The key's revocation starts a re-encryption, which the kill then interrupts.
        if (round === 2) await clients[1].changeKey("revoke");
        const victim = instances[round % 2];
        await victim.kill("SIGKILL");
        instances[round % 2] = await site.spawn(new URL(victim.url).port);
      }
      await site.postgres.stop();
      await site.postgres.start();
      await progress();
    } finally {
      running = false;
      await Promise.all(workers);
    }
    expect(unexpected).to.eql([]);
    expect(failed).to.be.above(KILLS);

    const entries: AuditEntry[] = [];
    for await (const line of linesOf(await site.client.exportAudit(), "The export")) entries.push(JSON.parse(line));
    for (const { entry, signature, digest } of returned) {
      expect([entries[entry].evidence!.signatures!.guardian, entries[entry].decision!.digest]).to.eql([
        signature,
        digest,
      ]);
    }
    // Every anchor that either instance sent, before or after a crash, lies on the one chain that both now serve.
    for (const client of clients) {
      const verdict = await eventually(async () => {
        const found = await client.verifyAudit(site.provider, site.deployment, "attestations");
        return (found.problem || found.anchored === found.entries) && found;
      });
      expect(verdict).to.include({ ok: true, problem: undefined, entries: entries.length - 2 });
    }
    console.log(
      `      ${returned.length} signatures returned, ${failed} requests failed, ${entries.length - 2} entries`,
    );
  });
});
