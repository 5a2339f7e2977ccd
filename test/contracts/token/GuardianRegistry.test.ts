import { time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { concat, dataSlice, N, Signature, toBeHex, type Wallet, ZeroAddress } from "ethers";
import { ethers } from "hardhat";
import { swapId } from "../../../src/sdk/cfi/messages";
import { attest, DAY, guardianKeys, rotationTo } from "../../support/cfi";
import { type Fixture, loadCfi } from "./fixture";

describe("GuardianRegistry", () => {
  let f: Fixture;
  beforeEach(async () => (f = await loadCfi()));
  const refuses = (call: Promise<unknown>, error: string) =>
    expect(call).to.be.revertedWithCustomError(f.registry, error);
  const signedBy = (keys: Wallet[], audience = {}) =>
    attest(keys, { ...f.audience, ...audience }, "delivery", swapId(f.incoming(1, 1)));
  const deliver = (signatures: string) => f.token.deliverSwap(f.incoming(1, 1), signatures);
  const create = (keys: { address: string }[], blockingTime?: number) =>
    ethers.deployContract("GuardianRegistry", [f.admin, rotationTo(f, keys, blockingTime).next]);

  it("needs more than two thirds of the set", async () => {
    const quorums = [];
    for (const size of [1, 2, 3, 4, 7, 32]) quorums.push(Number(await (await create(guardianKeys(size))).quorum()));
    expect(quorums).to.eql([1, 2, 3, 3, 5, 22]);
  });

  it("refuses an empty, oversized or malformed set", async () => {
    for (const size of [0, 33]) await refuses(create(guardianKeys(size)), "InvalidSetSize");
    for (const keys of [[f.bob, f.bob], [{ address: ZeroAddress }]]) await refuses(create(keys), "InvalidGuardian");
    await refuses(create([f.bob], 3601), "InvalidGuardian");
  });

  it("refuses too few signers, a repeated one, an outsider and a high s", async () => {
    const [a, b] = f.keys;
    await refuses(deliver(signedBy([a, b])), "WrongSignatureCount");
    await refuses(deliver(signedBy([a, b, b])), "SignersOutOfOrder");
    await refuses(deliver(signedBy([a, b, ...guardianKeys(1, "outsider")])), "NotAGuardian");
    await refuses(f.token.deliverSwaps([f.incoming(1, 1)], []), "LengthMismatch");
    const good = signedBy(f.keys.slice(1));
    const { r, s, v } = Signature.from(dataSlice(good, 0, 65));
    await refuses(
      deliver(concat([r, toBeHex(N - BigInt(s), 32), toBeHex(55 - v), dataSlice(good, 65)])),
      "ECDSAInvalidSignatureS",
    );
    await expect(deliver(good)).to.emit(f.token, "SwapDelivered");
  });

  it("refuses signatures for another chain, set, registry or contract", async () => {
    for (const other of [{ chainId: 10 }, { guardianSet: 2 }, { registry: f.address }, { consumer: f.bob.address }]) {
      await refuses(deliver(signedBy(f.keys.slice(1), other)), "NotAGuardian");
    }
  });

  describe("rotation", () => {
    let rotation: ReturnType<typeof rotationTo>;
    const vote = async (keys: Wallet[], endorse: boolean) => {
      for (const key of keys) await f.registry.connect(key).vote(rotation.changeId, endorse);
    };
    const rotate = () => f.registry.rotate(rotation.next);
    beforeEach(() => f.registry.schedule((rotation = rotationTo(f, [f.keys[0]])).call));

    it("takes two days with a quorum's endorsement, and voids the old set's signatures", async () => {
      await vote(f.keys.slice(1), true);
      await refuses(rotate(), "ChangeNotReady");
      await time.increase(2 * DAY);
      await refuses(f.registry.connect(f.bob).rotate(rotation.next), "OwnableUnauthorizedAccount");
      await expect(rotate()).to.emit(f.registry, "GuardiansRotated");
      expect([(await f.registry.currentSet()).id, await f.registry.isGuardian(f.keys[1])]).to.eql([2n, false]);
      await refuses(deliver(signedBy([f.keys[0]])), "NotAGuardian");
      await refuses(deliver(signedBy([f.keys[1]], { guardianSet: 2 })), "NotAGuardian");
      await expect(deliver(signedBy([f.keys[0]], { guardianSet: 2 }))).to.emit(f.token, "SwapDelivered");
    });

    it("takes the admin alone 30 days, which a minority cannot veto", async () => {
      await vote(f.keys.slice(0, 2), true);
      await vote(f.keys.slice(2), false);
      await time.increase(29 * DAY);
      await refuses(rotate(), "ChangeNotReady");
      await time.increase(DAY);
      await expect(rotate()).to.emit(f.registry, "GuardiansRotated");
    });

    it("never happens against a quorum's veto, unless a quorum endorses it", async () => {
      await vote(f.keys.slice(1), false);
      await time.increase(3 * DAY);
      await refuses(rotate(), "RotationVetoed");
      await vote(f.keys.slice(1), true);
      await expect(rotate()).to.emit(f.registry, "GuardiansRotated");
    });

    it("does not let another rotation clear the veto of an earlier one", async () => {
      await vote(f.keys.slice(1), false);
      const harmless = rotationTo(f, f.keys);
      await refuses(f.registry.connect(f.bob).schedule(harmless.call), "OwnableUnauthorizedAccount");
      await expect(f.registry.schedule(harmless.call))
        .to.emit(f.registry, "ChangeCancelled")
        .withArgs(rotation.changeId);
      await time.increase(30 * DAY);
      await f.registry.rotate(harmless.next);
      await refuses(rotate(), "ChangeNotScheduled");
    });

    it("keeps a rotation that is endorsed late for as long as one that is not", async () => {
      await time.increase(20 * DAY);
      await vote(f.keys.slice(1), true);
      await f.registry.rotate.staticCall(rotation.next);
      await time.increase(23 * DAY);
      await f.registry.rotate.staticCall(rotation.next);
      await time.increase(2 * DAY);
      await refuses(rotate(), "ChangeNotScheduled");
    });

    it("counts each guardian once, and only for this announcement", async () => {
      await vote([f.keys[0]], true);
      await refuses(vote([f.keys[0]], true), "AlreadyVoted");
      await refuses(f.registry.vote(rotation.changeId, true), "NotAGuardian");
      await refuses(f.registry.connect(f.keys[0]).vote(ethers.ZeroHash, true), "ChangeNotScheduled");
      await f.registry.schedule(rotation.call);
      expect([...(await f.registry.votesOn(rotation.changeId))]).to.eql([0n, 0n]);
    });
  });
});
