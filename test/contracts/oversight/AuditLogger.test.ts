import { time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { id } from "ethers";
import { ethers } from "hardhat";
import { readAnchors } from "../../../src/sdk/audit/anchors";
import { trailId, trailName } from "../../../src/sdk/audit/entry";
import { loadSuite } from "../../support/suite";

describe("AuditLogger", () => {
  const name = trailName("acme");

  it("chains a trail's anchors, each longer than the last", async () => {
    const { admin, contract, deployment } = await loadSuite();
    const logger = await contract("AuditLogger");
    const anchors = [];
    for (const length of [1, 5]) {
      await logger.anchor(name, length, id(`${length}`));
      anchors.push({ length, head: id(`${length}`), time: await time.latest() });
    }
    expect(await readAnchors(ethers.provider, deployment, trailId(admin.address, "acme"))).to.eql(anchors);
    for (const length of [4, 5]) {
      await expect(logger.anchor(name, length, id("rewritten")))
        .to.be.revertedWithCustomError(logger, "TrailNotLonger")
        .withArgs(length, 5);
    }
  });

  it("keeps each keeper's trails apart, so that nobody can write to or end another's", async () => {
    const { admin, contract, deployment } = await loadSuite();
    const [logger, [, stranger]] = [await contract("AuditLogger"), await ethers.getSigners()];
    await logger.connect(stranger).anchor(name, 2n ** 64n - 1n, id("junk"));
    await logger.anchor(trailName("other"), 9, id("other"));
    expect(await readAnchors(ethers.provider, deployment, trailId(admin.address, "acme"))).to.eql([]);
    await expect(logger.anchor(name, 1, id("first"))).to.emit(logger, "Anchored");
  });
});
