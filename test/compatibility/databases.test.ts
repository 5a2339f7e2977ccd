import { expect } from "chai";
import { ethers } from "hardhat";
import { sql } from "kysely";
import { GuardianClient } from "../../src/sdk";
import type { Database } from "../../src/services/base/database";
import { migrate } from "../../src/services/base/migrations";
import { lookUpRequest, presentRequest } from "../../src/services/chainguard/request-store";
import * as chainguard from "../../src/services/chainguard/tables";
import { enterprisePart } from "../../src/services/guardian/enterprise/part";
import * as enterprise from "../../src/services/guardian/enterprise/storage/schema";
import * as network from "../../src/services/guardian/network/store";
import { startGuardian } from "../../src/services/guardian/service";
import { startIssuer } from "../../src/services/issuer/server";
import * as issuer from "../../src/services/issuer/tables";
import { KeySigner, localKey } from "../../src/signers/key-signer";
import { testDatabase } from "../support/database";
import { MASTER_KEY } from "../support/guardian";
import { startOpenIdProvider } from "../support/openid";
import { loadSuite } from "../support/suite";
import { wallet } from "../support/vault";
import { expected, sample, sampleText } from "./samples";

const SCHEMAS = { chainguard, guardian_enterprise: enterprise, guardian_network: network, issuer };

describe("databases of the first release", () => {
  const cleanups: (() => unknown)[] = [];
  afterEach(async () => {
    for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
  });

  /** A database after today's migrations, which held the sample first unless it is `fresh`. */
  async function open(name: keyof typeof SCHEMAS, fresh = false) {
    const database: Database = await testDatabase();
    cleanups.push(() => database.close());
    const [db, schema] = [database.tables<any>(name), database.schemaName(name)];
    await database.execute(`create schema "${schema}"`);
    if (!fresh) await sql.raw(sampleText(`${name}.sql`)).execute(db);
    await migrate(db, schema, SCHEMAS[name].MIGRATIONS);
    const { rows: shape } = await sql`
      select table_name || '.' || column_name || ' ' || data_type || ' ' || is_nullable as line
        from information_schema.columns where table_schema = ${schema}
      union select replace(indexdef, ${schema}, '') from pg_indexes where schemaname = ${schema} order by 1`.execute(db);
    return { database, db, shape };
  }

  for (const name of Object.keys(SCHEMAS) as (keyof typeof SCHEMAS)[]) {
    it(`migrates ${name} to the tables of a new database`, async () => {
      const [old, fresh] = [await open(name), await open(name, true)];
      expect(old.shape).to.deep.equal(fresh.shape).and.not.be.empty;
    });
  }

  it("keeps ChainGuard's requests", async () => {
    const { db } = await open("chainguard");
    expect(expected.requests).to.have.length(2);
    for (const request of expected.requests) {
      const row = await lookUpRequest(db, request.operation.vault, request.id);
      expect(presentRequest(row!, expected.time)).to.deep.include(request);
    }
  });

  it("lets an enterprise in with its credentials, and decrypts its records and its trail", async () => {
    const { database } = await open("guardian_enterprise");
    const { deployment } = await loadSuite();
    const provider: any = ethers.provider;
    const key = new KeySigner(localKey(wallet(5).privateKey, "The key"), provider);
    const part = await enterprisePart({ provider, deployment, key, masterKey: MASTER_KEY, now: () => expected.time });
    const service = await startGuardian({ database }, [part]);
    cleanups.push(service.close);

    const client = new GuardianClient({ ...sample("credentials.json"), url: service.url });
    expect(await client.rules()).to.deep.equal(sample("rules.json"));
    const hashes = (await client.kycRecords()).map(({ kycHash }) => kycHash);
    expect(hashes).to.have.members(expected.kycRecords);
    const records = await Promise.all(hashes.map(async (hash) => (await client.kyc(hash)).record));
    expect(records).to.deep.include({ legalName: "Example Ltd" });
    const entries = (text: string) => text.trim().split("\n").slice(1, -1).map((line) => JSON.parse(line));
    const exported = await new Response(await client.exportAudit("full")).text();
    expect(entries(exported)).to.include.deep.ordered.members(entries(sampleText("audit.jsonl")));
  });

  it("keeps a guardian's place on each chain, and the swap that was paid", async () => {
    const { db } = await open("guardian_network");
    const store = new network.Store(db);
    expect((await store.cursor(31337))!.cursor.nonces).to.deep.equal({ 31338: 1 });
    expect(await db.selectFrom("transfers").select("amount").where("kind", "=", "swap").execute()).to.deep.equal([
      { amount: `${250n * 10n ** 18n}` },
    ]);
  });

  it("keeps the issuer's key", async () => {
    const { database } = await open("issuer");
    const provider = await startOpenIdProvider();
    cleanups.push(provider.close);
    const options = { issuer: "https://issuer.localhost", audience: "chainfi", masterKey: MASTER_KEY, provider };
    const service = await startIssuer({ database }, { ...options, outbound: { allowPrivate: true }, now: () => expected.time });
    cleanups.push(service.close);
    expect(await (await fetch(`${service.url}/.well-known/jwks.json`)).json()).to.deep.equal(expected.issuerKeys);
  });
});
