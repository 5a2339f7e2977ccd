import { loadFixture } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { parseEther, ZeroAddress } from "ethers";
import { ethers } from "hardhat";
import { feeCall, readFee, withTypedErrors } from "../../../src/sdk";
import { thrown } from "../../support/refusals";
import { callTo, loadVault, wallet } from "../../support/vault";

const OVER_THE_MOST = parseEther("0.01") + 1n;

async function charging() {
  const fixture = await loadVault();
  const { drive, deployment, owner } = fixture;
  const operator = wallet(7);
  const fee = await fixture.deployed("WithdrawalFee");
  const [asOwner, asOperator] = await Promise.all(
    [owner, operator].map(async ({ address }) => fee.connect(await ethers.getSigner(address))),
  );
  await asOperator.setFee(100);
  await drive.call(feeCall(deployment, drive.address, { operator: operator.address, cap: 150n }));
  await asOwner.addCredit(drive.address, { value: 300 });
  return { ...fixture, fee, operator, asOwner, asOperator };
}

describe("WithdrawalFee", () => {
  it("is off by default", async () => {
    const { drive, deployment } = await loadVault();
    expect(await readFee(ethers.provider, deployment, drive.address)).to.deep.equal({ credit: 0n });
  });

  it("charges the credit and never the vault", async () => {
    const { drive, fee, pay, operator, asOperator, stranger } = await loadFixture(charging);
    const payment = await drive.call(pay);
    await expect(payment).to.emit(fee, "FeeCharged");
    await expect(payment).to.changeEtherBalance(drive.address, -1);
    expect(await fee.creditOf(drive.address)).to.equal(200);
    await expect(asOperator.collect(stranger)).to.changeEtherBalances([fee, stranger], [-100, 100]);
    expect(await fee.earningsOf(operator)).to.equal(0);
  });

  it("charges no more than the vault's cap, and nothing if the operator asks nothing", async () => {
    const { drive, fee, pay, asOperator, deployment } = await loadFixture(charging);
    await asOperator.setFee(10_000);
    await drive.call(pay);
    await asOperator.setFee(0);
    await expect(drive.call(pay)).not.to.emit(fee, "FeeCharged");
    expect((await readFee(ethers.provider, deployment, drive.address)).credit).to.equal(150);
  });

  it("caps every fee", async () => {
    const { drive, fee, deployment, stranger } = await loadVault().then(async (each) => ({
      ...each,
      fee: await each.deployed("WithdrawalFee"),
    }));
    await expect(fee.setFee(OVER_THE_MOST)).to.be.revertedWithCustomError(fee, "FeeTooHigh");
    const terms = feeCall(deployment, drive.address, { operator: stranger.address, cap: OVER_THE_MOST });
    await expect(drive.call(terms)).to.be.revertedWithCustomError(fee, "FeeTooHigh");
  });

  it("gives the credit back to the owner alone, and then leaves the slow lane free", async () => {
    const { drive, fee, pay, asOwner, asOperator, stranger } = await loadFixture(charging);
    await expect(asOperator.withdrawCredit(drive.address, stranger, 1)).to.be.revertedWithCustomError(
      fee,
      "NotVaultOwner",
    );
    await expect(asOperator.addCredit(drive.address, { value: 1 })).to.be.revertedWithCustomError(fee, "NotVaultOwner");
    await expect(asOwner.withdrawCredit(drive.address, stranger, 301)).to.be.revertedWithCustomError(
      fee,
      "InsufficientCredit",
    );
    await expect(asOwner.withdrawCredit(drive.address, ZeroAddress, 1)).to.be.revertedWithCustomError(
      fee,
      "ZeroRecipient",
    );
    await expect(asOwner.withdrawCredit(drive.address, stranger, 300)).to.changeEtherBalance(stranger, 300);
    expect((await thrown(withTypedErrors(drive.call(pay)), "POLICY_REFUSED")).reason).to.equal("InsufficientCredit");
    await expect(drive.slowly(pay)).to.changeEtherBalance(drive.address, -1);
  });

  it("leaves the credit to whoever owns the vault, frozen or not", async () => {
    const { drive, fee, asOwner, stranger } = await loadFixture(charging);
    await drive.freeze("fallback");
    await asOwner.withdrawCredit(drive.address, stranger, 100);
    await drive.propose({ owner: stranger }, "device", "fallback");
    await drive.complete();
    await expect(asOwner.withdrawCredit(drive.address, stranger, 1)).to.be.revertedWithCustomError(
      fee,
      "NotVaultOwner",
    );
    await expect(fee.connect(stranger).withdrawCredit(drive.address, stranger, 200)).to.emit(fee, "CreditWithdrawn");
  });

  it("cannot be called from the fast lane", async () => {
    const { drive, fee } = await loadFixture(charging);
    const attempt = withTypedErrors(drive.call(callTo(fee, "install", "0x")));
    expect((await thrown(attempt, "POLICY_REFUSED")).reason).to.equal("WouldLoosen");
    await expect(fee.afterOperation("0x")).not.to.be.reverted;
  });
});
