import { expect } from "chai";
import { AbiCoder, concat, id, keccak256, MaxUint256, toBeHex, ZeroAddress } from "ethers";
import { ethers } from "hardhat";
import { refused } from "../../support/refusals";
import { ISSUER, naming, testKey } from "../../support/tokens";
import { accepts, loadIdentity, PAYLOAD, refuses } from "./fixture";

const token = () => testKey().token(naming(PAYLOAD));

describe("FastAuth", () => {
  it("lets only its owner manage guards, and never gives an id to a second guard", async () => {
    const { fastAuth, stranger, mock, auth0 } = await loadIdentity();
    const outsider = fastAuth.connect(stranger);
    await refused(outsider.addGuard("x", mock), "OwnableUnauthorizedAccount");
    await refused(outsider.removeGuard("mock"), "OwnableUnauthorizedAccount");
    await refused(outsider.setSigner(mock, 0), "OwnableUnauthorizedAccount");
    for (const name of ["", "a#b", `${"a".repeat(40)}#`, "a".repeat(257)]) {
      await refused(fastAuth.addGuard(name, mock), "InvalidGuardName", name);
    }
    await fastAuth.addGuard("£ ends in 0xa3, which is the separator with its top bit set", mock);
    await refused(fastAuth.addGuard("x", stranger), "GuardHasNoCode");

    await fastAuth.removeGuard("auth0");
    await refused(fastAuth.renounceOwnership(), "OwnerRequired");
    await refuses(fastAuth.verify("auth0", token(), PAYLOAD), "no guard has this id");
    await refused(fastAuth.removeGuard("auth0"), "UnknownGuard");
    await refused(fastAuth.addGuard("auth0", mock), "GuardIdTaken");
    await fastAuth.addGuard("auth0", auth0);
    await accepts(fastAuth.verify("auth0", token(), PAYLOAD));
  });

  it("gives no two users one path", async () => {
    const { fastAuth } = await loadIdentity();
    for (const subject of ["", "a#b"]) {
      await refuses(fastAuth.verify("mock", subject, "0x"), "the subject is empty or holds a #");
    }
    for (const guardId of ["auth0#", "auth0#x"]) {
      await refuses(fastAuth.verify(guardId, token(), PAYLOAD), "no guard has this id");
    }
  });

  it("answers with a reason whatever a guard reverts with", async () => {
    const { fastAuth } = await loadIdentity();
    await refuses(fastAuth.verify("mock", "alice", "0x01"), "the guard failed");
    const endless = concat([id("TokenRefused(string)").slice(0, 10), toBeHex(32, 32), toBeHex(MaxUint256), "0x6e6f"]);
    await refuses(fastAuth.verify("mock", "alice", endless), "no");
  });

  it("forwards the payload's hash and the deposit under the user's path, once", async () => {
    const { fastAuth, network, stranger } = await loadIdentity();
    await fastAuth.setSigner(network, 1);
    const [hash, path] = [keccak256(PAYLOAD), "auth0#alice"];
    const types = ["address", "bytes", "string", "uint32", "uint256", "string", "string", "string"];
    const requestId = keccak256(
      AbiCoder.defaultAbiCoder().encode(types, [fastAuth.target, hash, path, 1, 31337, "", "", ""]),
    );
    // A guard that takes anything cannot use up another guard's token.
    await fastAuth.connect(stranger).sign("mock", token(), "0x", { value: 1 });

    const sent = await fastAuth.sign("auth0", token(), PAYLOAD, { value: 7 });
    await expect(sent).to.emit(fastAuth, "SigningForwarded").withArgs(requestId, path, hash);
    await expect(sent).to.emit(network, "SignatureRequested").withArgs(fastAuth, hash, 1, 7, 31337, path, "", "", "");
    await expect(sent).to.changeEtherBalances([network, fastAuth], [7, 0]);
    await refused(fastAuth.sign("auth0", token(), PAYLOAD, { value: 1 }), "TokenRefused", "the token has been used");
    await accepts(fastAuth.verifyIgnoringUse("auth0", token(), PAYLOAD));

    expect(await network.getSignatureDeposit()).to.equal(1);
    await expect(network.respond([[requestId, [[1, 2], 3, 0]]])).to.emit(network, "SignatureResponded");
  });

  it("uses up no token when the network would not answer", async () => {
    const { fastAuth } = await loadIdentity();
    await refused(fastAuth.sign("auth0", token(), PAYLOAD), "DepositRequired");
    await fastAuth.setSigner(ZeroAddress, 0);
    await refused(fastAuth.sign("auth0", token(), PAYLOAD, { value: 1 }), "NoSigner");
  });
});

describe("JwtGuardRouter", () => {
  const unrouted = "no guard is registered for this issuer";

  it("routes jwt#<issuer>, unless the owner blocks it", async () => {
    const { fastAuth, router, auth0, stranger } = await loadIdentity();
    const verify = (guardId = `jwt#${ISSUER}`) => fastAuth.verify(guardId, token(), PAYLOAD);
    await refuses(verify(), unrouted);
    await router.register(ISSUER, auth0);
    await accepts(verify());
    for (const guardId of ["jwt", "jwt#", `jwt#${ISSUER}#x`]) await refuses(verify(guardId), unrouted);
    await refused(router.connect(stranger).setBlocked(ISSUER, true), "OwnableUnauthorizedAccount");
    await router.setBlocked(ISSUER, true);
    await refuses(verify(), unrouted);
    await router.setBlocked(ISSUER, false);
    await accepts(verify());
  });

  it("takes anyone's guard for a deposit while registration is open, and gives back what was paid", async () => {
    const { router, mock, stranger } = await loadIdentity();
    const outsider = router.connect(stranger);
    await refused(outsider.register("name", mock), "RegistrationClosed");
    await refused(outsider.setRegistration(true, 0), "OwnableUnauthorizedAccount");
    await router.setRegistration(true, 100);
    await refused(outsider.register("a#b", mock, { value: 100 }), "InvalidGuardName");
    for (const value of [99, 101]) await refused(outsider.register("name", mock, { value }), "WrongDeposit", 100);
    await outsider.register("name", mock, { value: 100 });
    await router.setRegistration(false, 500);
    await router.setBlocked("name", true);
    const refundTo = ethers.Wallet.createRandom().address;
    await refused(router.retire("name", refundTo), "NotRegistrant");
    await expect(outsider.retire("name", refundTo)).to.changeEtherBalance(refundTo, 100);
    await refused(outsider.retire("name", refundTo), "NotRegistrant");
  });

  it("never passes a name to another registrant or another guard", async () => {
    const { fastAuth, router, mock, auth0, stranger } = await loadIdentity();
    const outsider = router.connect(stranger);
    await router.setRegistration(true, 0);
    await outsider.register(ISSUER, auth0);
    await refused(outsider.register(ISSUER, auth0), "GuardNameTaken");
    await outsider.retire(ISSUER, stranger);
    await refuses(fastAuth.verify(`jwt#${ISSUER}`, token(), PAYLOAD), unrouted);
    await refused(router.register(ISSUER, auth0), "GuardNameTaken");
    await refused(outsider.register(ISSUER, mock), "GuardNameTaken");
    await outsider.register(ISSUER, auth0);
    await accepts(fastAuth.verify(`jwt#${ISSUER}`, token(), PAYLOAD));
  });

  it("lets the owner undo a retirement for good, so that a registrant cannot lock its users out", async () => {
    const { fastAuth, router, auth0, stranger } = await loadIdentity();
    const outsider = router.connect(stranger);
    await router.setRegistration(true, 0);
    await outsider.register(ISSUER, auth0);
    for (const name of [ISSUER, "unused"]) await refused(router.restore(name), "GuardNotRetired");
    await outsider.retire(ISSUER, stranger);
    await refused(outsider.restore(ISSUER), "OwnableUnauthorizedAccount");
    await router.restore(ISSUER);
    await refused(outsider.retire(ISSUER, stranger), "NotRegistrant");
    await accepts(fastAuth.verify(`jwt#${ISSUER}`, token(), PAYLOAD));
  });
});
