import { expect } from "chai";
import { ethers } from "hardhat";
import { addCommitments, readKycGroup } from "../../src/sdk/kyc/groups";
import { revokeKycMember } from "../../src/signers";
import { pathOf } from "../../src/signers/kyc/semaphore";
import { groupOf, kycProvider, others } from "../support/kyc";
import { thrown } from "../support/refusals";
import { loadSuite } from "../support/suite";

describe("a KYC group's tree", () => {
  it("is rebuilt from its events after revocations side by side, a readmission and a list in two parts", async () => {
    const [{ deployment, contract }, members] = [await loadSuite(), others(5)];
    const groupId = await groupOf(deployment, members);
    for (const gone of members.slice(2)) await revokeKycMember(kycProvider(), deployment, groupId, gone);
    const list = [members[0], members[4], ...others(51)];
    await thrown(addCommitments(kycProvider(), deployment, groupId, list), "MEMBER_REVOKED");
    expect(await addCommitments(kycProvider(), deployment, groupId, list, { readmit: true })).to.have.length(52);
    await revokeKycMember(kycProvider(), deployment, groupId, members[1]);

    const group = await readKycGroup(ethers.provider, deployment, groupId);
    const { root } = (await pathOf(group, members[4]))!;
    expect(await (await contract("ZKIdentityVerifier")).isLiveRoot(groupId, root)).to.equal(true);
    expect(await pathOf(group, members[2])).to.equal(undefined);
    await thrown(pathOf({ ...group, leaves: group.leaves.slice(1) }, members[0]), "LOGS_UNAVAILABLE");
  });
});
