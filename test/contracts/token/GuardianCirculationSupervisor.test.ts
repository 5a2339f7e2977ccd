import { expect } from "chai";
import { type ChainSupply, reportId } from "../../../src/sdk/cfi/messages";
import { attest, cfi } from "../../support/cfi";
import { FAR, type Fixture, loadCfi } from "./fixture";

describe("GuardianCirculationSupervisor", () => {
  let f: Fixture;
  beforeEach(async () => (f = await loadCfi()));
  const chain = (chainId: number, ...amounts: number[]): ChainSupply => {
    const [nativeSupply, vaultedSupply, pendingSupply, mintAllowance, pendingCredits] = amounts.map(cfi);
    return { chainId, blockNumber: 7, nativeSupply, vaultedSupply, pendingSupply, mintAllowance, pendingCredits };
  };
  const sound = [chain(FAR, 4900, 200, 100, 850, 50), chain(31337, 5000, 100, 0, 400, 0)];
  const report = (number: number, chains: ChainSupply[], consumer = f.supervisor.target as string) =>
    f.supervisor.report(
      number,
      chains,
      attest(f.keys.slice(1), { ...f.audience, consumer }, "report", reportId({ number, chains })),
    );

  it("mirrors each chain, and counts swaps in flight as circulating", async () => {
    await expect(report(1, sound)).to.emit(f.supervisor, "SupplyReported").withArgs(1, cfi(10_000), cfi(11_500));
    expect([await f.supervisor.getTotalCirculation(), await f.supervisor.breached()]).to.eql([cfi(10_000), false]);
    expect((await f.supervisor.getChainSupply(31337)).vaultedSupply).to.equal(cfi(100));
    await expect(f.supervisor.getChainSupply(5)).to.be.revertedWithCustomError(f.supervisor, "UnknownChain");
  });

  it("flags a total or a circulation that is off, until a report adds up again", async () => {
    await expect(report(1, [sound[0], chain(31337, 5001, 99, 0, 400, 0)])).to.emit(f.supervisor, "BreachFlagged");
    await expect(report(2, [sound[0]])).to.emit(f.supervisor, "BreachFlagged");
    expect([(await f.supervisor.getChains()).length, await f.supervisor.breached()]).to.eql([1, true]);
    await report(3, sound);
    expect(await f.supervisor.breached()).to.equal(false);
  });

  it("refuses a replay, a repeated chain, and signatures for another contract", async () => {
    await report(1, sound);
    await expect(report(1, sound)).to.be.revertedWithCustomError(f.supervisor, "WrongReportNumber");
    await expect(report(2, [sound[0], sound[0]])).to.be.revertedWithCustomError(f.supervisor, "ChainsOutOfOrder");
    await expect(report(2, sound, f.address)).to.be.revertedWithCustomError(f.registry, "NotAGuardian");
  });
});
