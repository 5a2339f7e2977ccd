import { expect } from "chai";
import { ZeroHash } from "ethers";
import { ethers } from "hardhat";
import { operationDigest } from "../../../src/sdk/operation/typed-data";
import { refused, refusedBy } from "../../support/refusals";
import { loadVault, MODES, type VaultFixture } from "../../support/vault";

const BEHAVIOUR = { refuse: 1, refuseAfter: 2, burnGas: 3 };

for (const mode of MODES) {
  describe(`Policies, ${mode}`, () => {
    let f: VaultFixture;
    let policy: any;
    const add = (target: unknown) => f.drive.call(f.drive.self("addPolicy", target, "0x"));
    beforeEach(async () => {
      f = await loadVault(mode);
      policy = await ethers.deployContract("MockPolicy");
      await expect(add(policy.target)).to.emit(f.contract, "PolicyAdded").withArgs(policy.target);
    });
    const bothForms = () => [() => f.drive.call(f.pay), () => f.drive.batch([f.pay])];

    it("shows each policy the digest and the calls", async () => {
      for (const action of [
        { kind: "transaction", call: f.pay } as const,
        { kind: "batch" as const, calls: [f.pay] },
      ]) {
        const operation = await f.drive.sign(action);
        await expect(f.drive.send(operation))
          .to.emit(policy, "Saw")
          .withArgs(f.vault.address, operationDigest(operation), [[f.pay.target, 1, "0x"]]);
      }
    });

    for (const [name, behaviour] of Object.entries(BEHAVIOUR)) {
      it(`names a policy that would ${name}, and lets the slow lane pass and remove it`, async () => {
        const last: any = await ethers.deployContract("MockPolicy");
        await add(last.target);
        await last.behave(behaviour);
        for (const attempt of bothForms()) {
          if (name === "burnGas") await refused(attempt(), "PolicyRefused", last.target, "0x");
          else await refusedBy(last, attempt(), "MockRefusal");
        }
        await expect(f.drive.slowly(f.pay)).to.changeEtherBalance(f.recipient, 1);
        await expect(f.drive.slowly(f.drive.self("removePolicy", last.target)))
          .to.emit(f.contract, "PolicyRemoved")
          .withArgs(last.target);
        await expect(f.drive.call(f.pay)).to.changeEtherBalance(f.recipient, 1);
      });
    }

    it("keeps the others when one is removed", async () => {
      const others = [await ethers.deployContract("MockPolicy"), await ethers.deployContract("MockPolicy")];
      for (const other of others) await add(other.target);
      await f.drive.slowly(f.drive.self("removePolicy", policy.target));
      expect([...(await f.contract.policies())]).to.have.members(others.map(({ target }) => target));
      expect(await f.contract.hasPolicy(policy)).to.equal(false);
      await refused(f.drive.slowly(f.drive.self("removePolicy", policy.target)), "PolicyNotFound", policy.target);
    });

    it("refuses a policy twice, what is no policy, and a ninth", async () => {
      await refused(add(policy.target), "PolicyAlreadyAdded", policy.target);
      await refused(add(f.stranger.address), "NotAPolicy", f.stranger.address);
      await refused(add((await ethers.deployContract("MockReply", [ZeroHash, false])).target), "NotAPolicy");
      for (let count = 1; count < 8; count++) await add((await ethers.deployContract("MockPolicy")).target);
      await refused(add((await ethers.deployContract("MockPolicy")).target), "TooManyPolicies");
    });
  });
}
