import { Readable } from "node:stream";
import { expect } from "chai";
import { sha256 } from "ethers";
import { ethers } from "hardhat";
import { readAnchors } from "../../../../src/sdk/audit/anchors";
import { endBytes, entryBytes } from "../../../../src/sdk/audit/entry";
import { verifyAudit } from "../../../../src/sdk/audit/verify";
import { GuardianClient } from "../../../../src/sdk/guardian/client";
import { Tokens } from "../../../../src/services/guardian/enterprise/access/tokens";
import { exportPages } from "../../../../src/services/guardian/enterprise/storage/entries";
import { type EnterpriseFixture, KYC_RECORD, loadEnterprise, stopGuardians } from "../../../support/guardian";
import { thrown } from "../../../support/refusals";
import { DAY, HOUR } from "../../../support/vault";

const hex = (bytes: Buffer) => `0x${bytes.toString("hex")}`;

function check({ deployment }: EnterpriseFixture, content: string[] | Buffer, options = {}) {
  const bytes = Array.isArray(content) ? Buffer.from(content.join("\n")) : content;
  const pieces = [bytes.subarray(0, 1001), bytes.subarray(1001)];
  return verifyAudit(Readable.from(pieces), { provider: ethers.provider, deployment, ...options });
}

/** A copy of an export with one entry changed. Line 0 is the header, so line n is entry n. */
function edited(lines: string[], seq: number, change: (entry: any) => unknown) {
  const entry = JSON.parse(lines[seq]);
  change(entry);
  return lines.with(seq, JSON.stringify(entry));
}

describe("an audit export", () => {
  let fixture: EnterpriseFixture;
  let lines: string[];
  const problem = async (content: string[] | Buffer, options = {}) => {
    const { kind, seq } = (await check(fixture, content, options)).problem ?? {};
    return kind ? `${kind} ${seq}` : "none";
  };

  // Ten entries, with anchors after 1, 5 and 8.
  before(async () => {
    const { client, sign, pay, guardian, exported } = (fixture = await loadEnterprise());
    for (let seq = 4; seq <= 9; seq++) {
      await client.coSign(await sign(pay(seq)));
      if (seq === 5 || seq === 8) await guardian.anchor();
    }
    lines = await exported();
  });
  after(stopGuardians);

  it("verifies at every level, and shows each only its own parts", async () => {
    const parts = { activity: [], logs: ["decision"], attestations: ["decision", "evidence"] };
    for (const [level, shown] of Object.entries(parts)) {
      const limited = await fixture.exported(level);
      expect(Object.keys(JSON.parse(limited[4])).slice(7)).to.eql(shown);
      expect(await check(fixture, limited)).to.include({ ok: true, level, entries: 10, anchored: 8 });
    }
    expect(await check(fixture, lines)).to.include({ ok: true, level: "full", trail: fixture.client.trail });
  });

  it("hands over the entries that it read, up to the first that fails", async () => {
    const seen = async (content: string[]) => {
      const entries: unknown[] = [];
      await check(fixture, content, { onEntry: (entry: unknown) => entries.push(entry) });
      return entries;
    };
    expect(await seen(lines)).to.eql(lines.slice(1, 11).map((line) => JSON.parse(line)));
    expect(await seen(edited(lines, 5, (entry) => (entry.decision.outcome = "refused")))).to.have.length(4);
  });

  it("verifies as Windows tools save it", async () => {
    const text = `\uFEFF${lines.join("\r\n\r\n")}\r\n`;
    for (const encoding of ["utf8", "utf16le"] as const)
      expect(await problem(Buffer.from(text, encoding))).to.equal("none");
  });

  it("verifies after a tool has put its keys in another order", async () => {
    const reversed = (_: string, value: any) =>
      value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;
    expect(await problem(lines.map((line) => JSON.stringify(JSON.parse(line, reversed))))).to.equal("none");
  });

  it("names the first entry that was changed, whichever field it was", async () => {
    const changes: ((entry: any) => unknown)[] = [
      (entry) => (entry.decision.movements[0].amount = "1"),
      (entry) => (entry.evidence.signatures = {}),
      (entry) => (entry.personal.caller.subject = "somebody else"),
      (entry) => entry.time++,
      (entry) => entry.seq++,
      (entry) => (entry.kind = "rules.changed"),
      (entry) => (entry.key = 2),
      (entry) => (entry.note = { erased: 5 }),
      (entry) => (entry.previous = entry.commitments[0]),
      (entry) => (entry.signature = JSON.parse(lines[2]).signature),
      (entry) => (entry.commitments = 7),
      (entry) => (entry.approved = true),
      (entry) => delete entry.decision,
      (entry) => delete entry.personal,
    ];
    for (const change of changes) expect(await problem(edited(lines, 6, change)), `${change}`).to.equal("changed 6");
    expect(await problem(edited(edited(lines, 4, changes[9]), 7, changes[0]))).to.equal("changed 4");
    expect(await problem(lines.with(6, "not JSON"))).to.equal("changed 6");
    const stripped = edited(lines, 1, (entry) =>
      ["decision", "evidence", "personal"].map((part) => delete entry[part]),
    );
    expect(await problem(stripped)).to.equal("changed 1");
  });

  it("names an entry that was removed or reordered", async () => {
    expect(await problem(lines.toSpliced(1, 1))).to.equal("removed 1");
    expect(await problem(lines.toSpliced(4, 2))).to.equal("removed 4");
    expect(await problem(lines.with(4, lines[7]).with(7, lines[4]))).to.equal("reordered 4");
    expect(await problem(lines.toSpliced(5, 0, lines[4]))).to.equal("reordered 5");
  });

  it("says that the tail is missing, anchored or not", async () => {
    expect(await problem(lines.slice(0, 7))).to.equal("tail-missing 7");
    expect(await problem(lines.toSpliced(10, 1))).to.equal("tail-missing 10");
    expect(await problem(edited(lines.toSpliced(10, 1), 10, ({ end }) => end.length--))).to.equal("tail-missing 10");
    expect(await problem([...lines.slice(0, 9), lines[9].slice(0, 50)])).to.equal("tail-missing 9");
  });

  it("catches a rewrite by someone who holds the enterprise's key", async () => {
    const { guardian, credentials, client } = fixture;
    const enterprise = (await guardian.ledger.find(credentials.enterprise))!;
    const resign = (first: number, last: number) => {
      const entries = lines.map((line) => JSON.parse(line));
      entries[first].time--;
      for (let seq = first, head; seq <= last; seq++) {
        const bytes = entryBytes(client.trail, Object.assign(entries[seq], head && { previous: head }));
        [entries[seq].signature, head] = [hex(enterprise.sign(bytes)), sha256(bytes)];
        if (seq === 10) entries[11].end.signature = hex(enterprise.sign(endBytes(client.trail, "full", 10, head)));
      }
      return entries.map((entry) => JSON.stringify(entry));
    };
    expect(await problem(resign(7, 7))).to.equal("changed 7");
    expect((await check(fixture, resign(7, 10))).problem!.message).to.include("One of entries 6 to 8");
    // What is not anchored yet rests on that key alone.
    expect(await problem(resign(9, 10))).to.equal("none");
  });

  it("holds an export to the trail that the auditor was given, and to anchors that are all there", async () => {
    const { deployment, client } = fixture;
    await thrown(check(fixture, lines, { trail: sha256("0x") }), "WRONG_TRAIL");
    expect(await problem(lines, { asOf: 0 })).to.equal("unanchored 1");
    for (const content of [[], ["{", '"formatVersion": 1', "}"], ['{"formatVersion":1}']]) {
      await thrown(check(fixture, content), "INVALID_INPUT");
    }
    const forgetful = new Proxy(ethers.provider, {
      get: (target: any, name) =>
        name === "getLogs" ? async (filter: any) => (await target.getLogs(filter)).slice(0, -1) : target[name],
    });
    await thrown(readAnchors(forgetful, deployment, client.trail), "LOGS_UNAVAILABLE");
  });

  it("is not anchored further once the database has lost anchored entries", async () => {
    const { guardian } = fixture;
    await guardian.db.deleteFrom("entries").where("seq", ">", 7).execute();
    await thrown(guardian.anchor(), "TRAIL_DIVERGED");
  });
});

describe("erasure and retention", () => {
  afterEach(stopGuardians);

  it("erases one caller and a KYC record, and the trail still verifies", async () => {
    const fixture = await loadEnterprise();
    const { client, sign, pay, kyc, guardian, exported, verify } = fixture;
    const clerk = await client.addClient("clerk", ["sign"]);
    for (const amount of [1, 2]) await new GuardianClient(clerk).coSign(await sign(pay(amount)));
    await guardian.anchor();
    expect((await client.kyc(kyc.kycHash)).record).to.eql(KYC_RECORD);

    expect(await client.eraseCaller(clerk.clientId!)).to.equal(2);
    await client.eraseKyc(kyc.kycHash);
    expect(await client.kyc(kyc.kycHash)).to.have.keys("kycHash", "standing", "expiresAt");
    const lines = await exported();
    expect(lines.join()).to.not.include(KYC_RECORD.director).and.not.include(`"subject":"${clerk.clientId}"`);
    expect(await verify()).to.include({ ok: true, erased: 2, anchored: 6 });
    expect(
      (
        await check(
          fixture,
          edited(lines, 2, (entry) => delete entry.personal),
        )
      ).problem,
    ).to.include({ seq: 2 });
  });

  it("exports over several pages, and breaks off if entries expire meanwhile", async () => {
    const { credentials, client, guardian, verify } = await loadEnterprise();
    await guardian.ledger.write(credentials.enterprise, async (books) => {
      while (books.tip.length < 500) books.append({ kind: "rules.changed" });
    });
    expect(await verify("logs")).to.include({ ok: true, entries: 500 });
    const pages = exportPages(guardian.ledger, { ...credentials, chainId: 31337, level: "logs" });
    for (const part of ["header", "first page"]) expect((await pages.next()).done, part).to.equal(false);
    guardian.clock.now += ((await client.profile()).retentionDays + 1) * DAY;
    await guardian.upkeep();
    await expect(pages.next()).to.be.rejectedWith("expired while");
    expect(await verify("logs")).to.include({ ok: true, expired: 500 });
  });

  it("erases entries and lapsed KYC records when the retention period ends", async () => {
    const { client, kyc, guardian, verify } = await loadEnterprise();
    await thrown(client.configure({ retentionDays: 1 }), "INVALID_INPUT");
    await client.configure({ retentionDays: 400 });
    guardian.clock.now += 400 * DAY;
    await guardian.upkeep();
    expect(await verify("logs")).to.include({ ok: true, expired: 0 });
    guardian.clock.now += DAY;
    await guardian.upkeep();
    expect(await verify()).to.include({ ok: true, expired: 4, entries: 6 });
    expect((await client.kycRecords())[0].standing).to.equal("expired");
    guardian.clock.now += 366 * DAY;
    await guardian.upkeep();
    expect((await client.kyc(kyc.kycHash)).standing).to.equal("erased");
  });
});

describe("rotating an enterprise's key", () => {
  afterEach(stopGuardians);

  async function rotating() {
    const fixture = await loadEnterprise();
    const { client, guardian, credentials } = fixture;
    const stored = async () => (await guardian.ledger.find(credentials.enterprise))!;
    const states = async () => (await client.profile()).keys.map(({ state }) => state).join();
    const wait = async (seconds: number) => {
      guardian.clock.now += seconds;
      await guardian.upkeep();
      return states();
    };
    // A token that the first key signed, as a thief of that key could make at any time.
    const first = await stored();
    const tokens = new Tokens(guardian.address, () => guardian.clock.now, fetch);
    const old = new GuardianClient(credentials, {
      accessToken: () => tokens.issue(first, credentials.clientId!, ["admin"]),
    });
    await client.changeKey("rotate");
    const signer = async () => (await client.setRules({ formatVersion: 1 }), (await client.auditEntries())[0].key);
    return { ...fixture, stored, states, wait, old, signer, first };
  }

  it("takes 1, 24 and 72 hours, after which old entries still verify and decrypt", async () => {
    const { client, wait, old, signer, stored, verify, kyc, sign, pay } = await rotating();
    await thrown(client.changeKey("rotate"), "ROTATION_UNDER_WAY");
    expect([await wait(HOUR - 1), await signer()]).to.eql(["active,generated", 1]);
    expect([await wait(1), await signer()]).to.eql(["overlapping,active", 2]);
    expect(await wait(24 * HOUR - 1)).to.equal("overlapping,active");
    await old.profile();
    expect(await wait(1)).to.equal("deprecated,active");
    await thrown(old.profile(), "INVALID_TOKEN");
    expect(await wait(72 * HOUR - 1)).to.equal("deprecated,active");
    expect(await wait(1)).to.equal("revoked,active");

    expect((await stored()).secrets.keys[0]).to.have.keys("id", "state", "publicKey");
    await thrown(client.changeKey("rollback"), "NO_ROTATION");
    expect(await verify("full")).to.include({ ok: true, expired: 0, erased: 0 });
    expect((await client.kyc(kyc.kycHash)).record).to.eql(KYC_RECORD);
    await client.coSign(await sign(pay()));
  });

  it("rolls back from any phase", async () => {
    const { client, wait, signer, verify, old } = await rotating();
    for (const hours of [0, 1, 25]) {
      await wait(hours * HOUR);
      await signer();
      expect((await client.changeKey("rollback")).map(({ state }) => state).join()).to.match(/^active(,revoked)+$/);
      expect(await signer()).to.equal(1);
      await old.changeKey("rotate");
    }
    expect(await wait(100 * HOUR)).to.equal("revoked,revoked,revoked,revoked,active");
    expect((await verify("full")).problem).to.equal(undefined);
  });

  it("revokes every key at once on a breach", async () => {
    const fixture = await rotating();
    const { client, wait, states, old, signer, exported, first } = fixture;
    await wait(HOUR);
    await client.changeKey("revoke");
    expect([await states(), await signer()]).to.eql(["revoked,revoked,active", 3]);
    await thrown(old.profile(), "INVALID_TOKEN");
    const anchors = await readAnchors(ethers.provider, fixture.deployment, client.trail);
    const lines = await exported();
    expect((await check(fixture, lines, { anchors })).problem).to.equal(undefined);

    const last = lines.length - 2;
    const forged = edited(lines, last, (entry) => {
      entry.key = 1;
      entry.signature = hex(first.sign(entryBytes(client.trail, entry)));
    });
    expect((await check(fixture, forged, { anchors })).problem).to.include({ kind: "changed", seq: last });
  });
});
