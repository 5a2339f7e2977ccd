/** What zero-knowledge KYC costs a provider and a member, in a group of 1,000. */
import { Wallet } from "ethers";
import { ethers } from "hardhat";
import { deploySuite } from "../../src/chain/deployer";
import { addCommitments, kycContract } from "../../src/sdk/kyc/groups";
import { createVault } from "../../src/sdk/vault/open";
import { proveKyc, revokeKycMember } from "../../src/signers/kyc/membership";
import { groupOf, kycProvider, newIdentity, others } from "../../test/support/kyc";
import { runScript } from "../lib/run";
import { report } from "./report";

runScript(async () => {
  const [admin] = await ethers.getSigners();
  const deployment = await deploySuite(admin);
  const lastGas = async (): Promise<number> => Number((await ethers.provider.getBlock("latest"))!.gasUsed);
  const [member, rest] = [await newIdentity(), others(1_000)];
  const groupId = await groupOf(deployment, rest);
  const fifty = await lastGas();
  const revocation = await revokeKycMember(kycProvider(), deployment, groupId, rest[0]);
  await addCommitments(kycProvider(), deployment, groupId, [member.commitment]);
  const one = await lastGas();

  const [device, fallback] = [Wallet.createRandom(), Wallet.createRandom()];
  const vault = await createVault(deployment, { owner: admin, device, fallback });
  const start = performance.now();
  const proof = await proveKyc(member, ethers.provider, deployment, { groupId, vault: vault.address });
  const seconds = (performance.now() - start) / 1000;
  await admin.sendTransaction(await kycContract(deployment, admin).verify.populateTransaction(proof, proof));

  report("Zero-knowledge KYC", [
    { name: "prove", measured: seconds, note: "seconds, with loading the prover and rebuilding the tree" },
    { name: "verify, as a transaction", measured: await lastGas(), note: "gas" },
    { name: "add one member", measured: one },
    { name: "add 50 members", measured: fifty },
    { name: "revoke a member", measured: Number(revocation.gasUsed) },
  ]);
});
