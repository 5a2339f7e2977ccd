import { time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { id } from "ethers";
import { ethers } from "hardhat";
import { createVault, GuardianClient } from "../../../../src/sdk";
import { proveKyc, type ProveOptions, revokeKycMember } from "../../../../src/signers";
import { startTestGuardian, stopGuardians } from "../../../support/guardian";
import { groupOf, kycProvider, newIdentity, others } from "../../../support/kyc";
import { thrown } from "../../../support/refusals";
import { DAY, HOUR, loadVault } from "../../../support/vault";

/** One story, since each proof takes seconds: a test starts where the one before it ended. */
describe("a guardian that takes zero-knowledge proofs", () => {
  let f: Awaited<ReturnType<typeof setUp>>;

  async function setUp() {
    const { deployment, owner, device, fallback, recipient } = await loadVault();
    const member = await newIdentity();
    const groupId = await groupOf(deployment, [member.commitment, ...others(1)]);
    const guardian = await startTestGuardian(deployment, 4, {
      kycGroups: { 0: kycProvider().address },
      kycValidity: 10 * DAY,
    });
    const { client, credentials } = await guardian.enrol();
    const keys = { owner, device, fallback, guardian: client };
    const prove = (options: Partial<ProveOptions>) =>
      proveKyc(member, ethers.provider, deployment, { groupId, vault: keys, audience: client.trail, ...options });
    const proof = await prove({ validFor: DAY });
    const vault = await createVault(deployment, { ...keys, kycHash: proof.kycHash });
    await client.addVault(vault.address);
    const spend = (from = vault) => from.call({ target: recipient.address });
    return { deployment, member, groupId, guardian, client, credentials, keys, prove, proof, vault, spend };
  }
  before(async () => (f = await setUp()));
  after(async () => {
    await stopGuardians();
    await loadVault();
  });

  it("refuses a proof that is changed, of another group, or another enterprise's, and records that", async () => {
    const { client, proof } = f;
    await thrown(client.addKycProof({ ...proof, groupId: "7" }), "GROUP_NOT_TRUSTED", /It trusts: 0/);
    await thrown(client.addKycProof({ ...proof, vault: f.keys.owner.address }), "PROOF_REFUSED", /another vault/);
    await thrown(client.addKycProof({ ...proof, kycHash: id("") }), "PROOF_REFUSED", /but proves/);
    await thrown(client.addKycProof({ ...proof, chainId: 1 }), "PROOF_REFUSED", /for chain 1,/);
    await thrown(client.addKycProof({ ...proof, points: [] }), "INVALID_INPUT", /points/);
    const { client: rival } = await f.guardian.enrol("Rival Ltd");
    await thrown(rival.addKycProof(proof), "WRONG_AUDIENCE");
    await thrown(rival.addKycProof({ ...proof, audience: rival.trail }), "PROOF_REFUSED");
    await thrown(f.spend(), "NOT_YOUR_VAULT");
    expect(await new Response(await client.exportAudit()).text()).to.include("GROUP_NOT_TRUSTED");
  });

  it("signs for the vault that a proof foretold, and for no other with its hash", async () => {
    const { client, vault, proof } = f;
    const membership = { groupId: `${f.groupId}`, vault: vault.address };
    const { kycHash, expiresAt } = proof;
    expect(await client.addKycProof(proof)).to.eql({ kycHash, expiresAt, membership, standing: "current" });
    await f.spend();
    const copy = await createVault(f.deployment, { ...f.keys, kycHash, salt: id("copy") });
    await client.addVault(copy.address);
    await thrown(f.spend(copy), "NOT_YOUR_VAULT");
    const { kyc } = await client.report(f.guardian.clock.now - HOUR, f.guardian.clock.now + HOUR);
    expect(kyc.map((row) => [row.vault, row.standing])).to.have.deep.members([
      [vault.address, "current"],
      [copy.address, "unknown"],
    ]);
    expect(await new Response(await client.exportAudit()).text()).not.to.include(`${f.member.commitment}`);
  });

  it("stops when the operator drops the group, and takes no proof while another provider runs it", async () => {
    const clientWith = async (kycGroups: Record<string, string>) =>
      new GuardianClient({ ...f.credentials, url: await f.guardian.start({ kycGroups }) });
    expect((await (await clientWith({})).kycRecords())[0].standing).to.equal("untrusted");
    const elsewhere = await clientWith({ 0: f.keys.owner.address });
    await thrown(elsewhere.addKycProof(f.proof), "GROUP_NOT_TRUSTED", new RegExp(`run by ${kycProvider().address}`));
  });

  it("lets a member's credentials file proofs, and do nothing else", async () => {
    const member = new GuardianClient(await f.client.addClient("member", ["kyc:prove"]));
    expect((await member.addKycProof(f.proof)).standing).to.equal("current");
    await thrown(member.kycRecords(), "INSUFFICIENT_SCOPE");
    await thrown(member.updateKyc(f.proof.kycHash, { status: "verified" }), "INSUFFICIENT_SCOPE");
    await thrown(member.addKyc({ record: { a: 1 }, expiresAt: f.proof.expiresAt }), "INSUFFICIENT_SCOPE");
  });

  it("stops at the expiry, and goes on after a new proof with the same hash", async () => {
    const { client, proof } = f;
    await thrown(client.updateKyc(proof.kycHash, { expiresAt: proof.expiresAt + DAY }), "KYC_NEEDS_PROOF");
    const renewal = await f.prove({ vault: f.vault.address });
    f.guardian.clock.now = proof.expiresAt;
    await thrown(client.coSign(await f.vault.prepare({ kind: "message", message: "0x00" })), "KYC_NOT_CURRENT");

    await client.updateKyc(proof.kycHash, { status: "suspended" });
    expect(await client.addKycProof(renewal)).to.include({ kycHash: proof.kycHash, standing: "suspended" });
    await client.updateKyc(proof.kycHash, { status: "verified" });
    // The group allows 30 days, and the guardian 10.
    const expiresAt = f.guardian.clock.now + 10 * DAY;
    expect(await client.addKycProof(proof)).to.include({ expiresAt, standing: "current" });
    await time.increaseTo(proof.expiresAt);
    await f.spend();
    f.proof = renewal;
  });

  it("never reopens a hash that the enterprise has erased or revoked", async () => {
    const { client, proof } = f;
    const close = {
      erased: () => client.eraseKyc(proof.kycHash),
      revoked: () => client.updateKyc(proof.kycHash, { status: "revoked" }),
    };
    const { id: enterprise } = await client.profile();
    const stored = await f.guardian.ledger.read(enterprise, (books) => books.get("kyc", proof.kycHash));
    for (const [standing, act] of Object.entries(close)) {
      await f.guardian.ledger.write(enterprise, async (books) => books.put("kyc", proof.kycHash, stored!));
      expect((await act()).standing).to.equal(standing);
      await thrown(client.addKycProof(proof), "KYC_CLOSED");
    }
  });

  it("takes no proof of a member whom the provider has revoked", async () => {
    await revokeKycMember(kycProvider(), f.deployment, f.groupId, f.member.commitment);
    await thrown(f.client.addKycProof(f.proof), "PROOF_REFUSED", /revoked since/);
    await thrown(f.prove({}), "MEMBER_REVOKED");
  });
});
