import { loadFixture, time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { ethers } from "hardhat";

const [NONE, LOW, MEDIUM, HIGH, CRITICAL] = [0, 1, 2, 3, 4];
const HOUR = 3600;

async function deployed() {
  const [deployer, admin, responder] = await ethers.getSigners();
  const emergency: any = await ethers.deployContract("EmergencyResponse", [admin]);
  await emergency.connect(admin).grantRole(await emergency.RESPONDER_ROLE(), responder);
  return { deployer, emergency, asAdmin: emergency.connect(admin), asResponder: emergency.connect(responder) };
}

describe("EmergencyResponse", () => {
  for (const [level, risky, all] of [
    [LOW, false, false],
    [MEDIUM, false, false],
    [HIGH, true, false],
    [CRITICAL, true, true],
  ]) {
    it(`at level ${level} pauses risky operations: ${risky}, and all: ${all}`, async () => {
      const { emergency, asResponder } = await loadFixture(deployed);
      await expect(asResponder.declare(level, HOUR, "drill")).to.emit(emergency, "EmergencyDeclared");
      expect(await emergency.level()).to.equal(level);
      expect([await emergency.riskyPaused(), await emergency.allPaused()]).to.deep.equal([risky, all]);
    });
  }

  it("expires to the second unless renewed", async () => {
    const { emergency, asResponder } = await loadFixture(deployed);
    await asResponder.declare(HIGH, HOUR, "");
    await time.increase(HOUR - 10);
    await asResponder.declare(HIGH, HOUR, "");
    const end = (await time.latest()) + HOUR;
    expect(await emergency.endsAt(HIGH)).to.equal(end);
    await time.increaseTo(end - 1);
    expect(await emergency.level()).to.equal(HIGH);
    await time.increaseTo(end);
    expect(await emergency.level()).to.equal(NONE);
  });

  it("lets no responder shorten or soften an emergency", async () => {
    const { emergency, asResponder } = await loadFixture(deployed);
    await asResponder.declare(CRITICAL, HOUR, "");
    await asResponder.declare(CRITICAL, 1, "");
    await asResponder.declare(LOW, 2 * HOUR, "");
    await expect(asResponder.lower(NONE, "")).revertedWithCustomError(emergency, "AccessControlUnauthorizedAccount");
    expect(await emergency.level()).to.equal(CRITICAL);
    await time.increase(HOUR);
    expect(await emergency.level()).to.equal(LOW);
  });

  it("lets the admin end the levels above a ceiling", async () => {
    const { emergency, asAdmin } = await loadFixture(deployed);
    for (const level of [MEDIUM, HIGH, CRITICAL]) await asAdmin.declare(level, HOUR, "");
    await expect(asAdmin.lower(MEDIUM, "patched")).to.emit(emergency, "EmergencyLowered").withArgs(MEDIUM, "patched");
    expect(await emergency.level()).to.equal(MEDIUM);
    await expect(asAdmin.lower(MEDIUM, "")).revertedWithCustomError(emergency, "NothingToLower").withArgs(MEDIUM);
  });

  it("refuses the deployer, no level, and a duration out of range", async () => {
    const { emergency, asResponder } = await loadFixture(deployed);
    await expect(emergency.declare(LOW, 1, "")).revertedWithCustomError(emergency, "AccessControlUnauthorizedAccount");
    await expect(asResponder.declare(NONE, 1, "")).revertedWithCustomError(emergency, "NoLevel");
    for (const duration of [0, 72 * HOUR + 1]) {
      await expect(asResponder.declare(LOW, duration, "")).revertedWithCustomError(emergency, "DurationOutOfRange");
    }
  });
});
