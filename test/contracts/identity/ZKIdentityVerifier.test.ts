import { loadFixture, time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { id, ZeroAddress } from "ethers";
import { ethers } from "hardhat";
import { addCommitments, readKycGroup } from "../../../src/sdk/kyc/groups";
import { kycMessage, type KycProof } from "../../../src/sdk/kyc/proof";
import type { KycIdentity } from "../../../src/signers/kyc/identity";
import { proveKyc, revokeKycMember } from "../../../src/signers/kyc/membership";
import { pathOf } from "../../../src/signers/kyc/semaphore";
import { groupOf, kycProvider, newIdentity, others, VALIDITY } from "../../support/kyc";
import { DAY, HOUR, loadVault, wallet } from "../../support/vault";

const FIELD = 21888242871839275222246405745257275088548364400416034343698204186575808495617n;

describe("ZKIdentityVerifier", () => {
  const rest = others(4);
  let member: KycIdentity;
  before(async () => (member = await newIdentity()));

  async function proved() {
    const { deployment, deployed, vault } = await loadVault();
    const groupId = await groupOf(deployment, [...rest, member.commitment]);
    const contract = await deployed("ZKIdentityVerifier");
    const options = { groupId, vault: vault.address, audience: id("audience") };
    const proof = await proveKyc(member, ethers.provider, deployment, options);
    const verify = (changes: Partial<KycProof> = {}, at = contract) =>
      at.verify({ ...proof, ...changes }, { ...proof, ...changes });
    const refuses = (changes: Partial<KycProof>, error: string) =>
      expect(verify(changes)).to.be.revertedWithCustomError(contract, error);
    const asProvider = contract.connect(await ethers.getSigner(kycProvider().address));
    return { deployment, groupId, contract, asProvider, options, proof, verify, refuses };
  }
  const load = () => loadFixture(proved);

  describe("a proof", () => {
    it("yields the hash that the member could work out, at the tree's depth and not the member's own", async () => {
      const { proof, verify } = await load();
      expect(await verify()).to.equal(await member.kycHash(proof.tag));
      expect(proof.depth).to.equal(3);
    });

    it("cannot be given another vault, tag, audience, expiry or nullifier", async () => {
      const { proof, refuses } = await load();
      const nullifiers = [1n, FIELD].map((more) => ({ nullifier: `${BigInt(proof.nullifier) + more}` }));
      const claims = [{ vault: wallet(6).address }, { tag: id("") }, { audience: id("") }];
      for (const changes of [...claims, { expiresAt: proof.expiresAt - 1 }, ...nullifiers]) {
        await refuses(changes, "InvalidProof");
      }
    });

    it("is refused with a wrong depth or damaged points", async () => {
      const { proof, refuses } = await load();
      for (const depth of [0, 2, 33]) await refuses({ depth }, "InvalidProof");
      await refuses({ points: proof.points.with(7, "1") }, "InvalidProof");
      await refuses({ points: Array(8).fill("0") }, "InvalidProof");
    });

    it("cannot be moved to another group, even one with the same members", async () => {
      const { deployment, refuses } = await load();
      await refuses({ groupId: `${await groupOf(deployment, [...rest, member.commitment])}` }, "InvalidProof");
      await refuses({ groupId: `${await groupOf(deployment, rest)}` }, "StaleRoot");
      await refuses({ groupId: "99" }, "UnknownGroup");
    });

    it("is refused if it was made for another chain", async () => {
      const { deployment, groupId, proof, refuses } = await load();
      const path = await pathOf(await readKycGroup(ethers.provider, deployment, groupId), member.commitment);
      const made = await member.prove(path!, kycMessage({ ...deployment, chainId: 1 }, proof), proof.tag);
      expect(made.nullifier).to.equal(proof.nullifier);
      await refuses(made, "InvalidProof");
    });

    it("counts until its expiry, which the group's validity bounds", async () => {
      const { groupId, asProvider, proof, verify, refuses } = await load();
      await asProvider.setValidity(groupId, DAY);
      await refuses({}, "ExpiryTooFar");
      await time.increaseTo(proof.expiresAt - 1);
      expect(await verify()).to.equal(proof.kycHash);
      await time.increaseTo(proof.expiresAt);
      await refuses({}, "ProofExpired");
    });

    it("outlives additions to the group, but no revocation", async () => {
      const { deployment, groupId, proof, verify, refuses } = await load();
      await addCommitments(kycProvider(), deployment, groupId, others(1));
      expect(await verify()).to.equal(proof.kycHash);
      await revokeKycMember(kycProvider(), deployment, groupId, rest[0]);
      await refuses({}, "StaleRoot");
    });

    it("cannot be made by a revoked member, from the new tree or from an old one", async () => {
      const { deployment, groupId, options, proof, refuses } = await load();
      const path = await pathOf(await readKycGroup(ethers.provider, deployment, groupId), member.commitment);
      await revokeKycMember(kycProvider(), deployment, groupId, member.commitment);
      await expect(proveKyc(member, ethers.provider, deployment, options)).to.be.rejectedWith(/has revoked/);

      const claim = { ...proof, expiresAt: proof.expiresAt + 1 };
      const fresh = { ...claim, ...(await member.prove(path!, kycMessage(deployment, claim), proof.tag)) };
      await refuses(fresh, "StaleRoot");
      const { root } = await readKycGroup(ethers.provider, deployment, groupId);
      await refuses({ ...fresh, root: `${root}` }, "InvalidProof");
    });

    it("is refused for the zero root of an empty or emptied group", async () => {
      const { deployment, contract, refuses } = await load();
      const groupId = await groupOf(deployment, [member.commitment]);
      await revokeKycMember(kycProvider(), deployment, groupId, member.commitment);
      expect(await contract.getMerkleTreeRoot(groupId)).to.equal(0);
      await refuses({ groupId: `${groupId}`, root: "0" }, "StaleRoot");
      await refuses({ groupId: `${await groupOf(deployment, [])}`, root: "0" }, "StaleRoot");
      expect(await contract.isLiveRoot(99, 1)).to.equal(false);
    });
  });

  describe("a group", () => {
    it("is changed only by its provider", async () => {
      const { groupId, contract } = await load();
      for (const attempt of [
        () => contract.addMembers(groupId, others(1)),
        () => contract.addMembers(99, others(1)),
        () => contract.revokeMember(groupId, rest[0], []),
        () => contract.setValidity(groupId, DAY),
        () => contract.transferGroup(groupId, wallet(0).address),
      ]) {
        await expect(attempt()).to.be.revertedWithCustomError(contract, "Semaphore__CallerIsNotTheGroupAdmin");
      }
    });

    it("passes to another provider in two steps", async () => {
      const { groupId, contract, asProvider } = await load();
      await asProvider.transferGroup(groupId, wallet(0).address);
      await asProvider.transferGroup(groupId, ZeroAddress);
      const error = "Semaphore__CallerIsNotThePendingGroupAdmin";
      await expect(contract.acceptGroup(groupId)).to.be.revertedWithCustomError(contract, error);
      await asProvider.transferGroup(groupId, wallet(0).address);
      await contract.acceptGroup(groupId);
      expect(await contract.getGroupAdmin(groupId)).to.equal(wallet(0).address);
    });

    it("has a validity from an hour to 366 days", async () => {
      const { groupId, contract, asProvider } = await load();
      expect(await contract.validityOf(groupId)).to.equal(VALIDITY);
      for (const validity of [HOUR - 1, 366 * DAY + 1]) {
        await expect(contract.createGroup(validity)).to.be.revertedWithCustomError(contract, "ValidityOutOfRange");
      }
      await expect(asProvider.setValidity(groupId, HOUR)).to.emit(contract, "ValidityChanged").withArgs(groupId, HOUR);
    });

    it("refuses an empty list, a second copy of a member, and a wrong path", async () => {
      const { groupId, contract, asProvider } = await load();
      await expect(asProvider.addMembers(groupId, [])).to.be.revertedWithCustomError(contract, "NoMembers");
      await expect(asProvider.addMembers(groupId, rest)).to.be.revertedWithCustomError(contract, "LeafAlreadyExists");
      const revocation = asProvider.revokeMember(groupId, rest[0], others(3));
      await expect(revocation).to.be.revertedWithCustomError(contract, "WrongSiblingNodes");
    });
  });
});
