import { expect } from "chai";
import { addSignature, createPasskey, deployPasskey, openPasskey, openVault, signOperation } from "../../../src/sdk";
import { createVault } from "../../../src/sdk/vault/open";
import { SoftAuthenticator } from "../../support/authenticator";
import { withChainGuard } from "../../support/chainguard";
import { thrown } from "../../support/refusals";
import { eventually } from "../../support/serve";

describe("ChainGuard: paying for a freeze", () => {
  // No verdict fits under this cap, and a freeze must not depend on it.
  const guard = withChainGuard(() => ({ gasCap: 1 }));
  const FREEZE = { kind: "freeze", role: "device" } as const;

  it("freezes for a passkey that has no gas, and that is opened from the chain alone", async () => {
    const { owner, fallback } = await guard.vault({ monitored: false });
    const authenticator = new SoftAuthenticator();
    const address = await deployPasskey(owner, guard.deployment, await createPasskey({ name: "Test", authenticator }));
    const device = (await openPasskey(guard.provider, address, authenticator))!;
    const vault = await createVault(guard.deployment, { owner, device, fallback });
    expect(await openPasskey(guard.provider, owner.address)).to.equal(undefined);
    expect(await openPasskey(guard.provider, vault.address)).to.equal(undefined);

    await guard.client.enrol(vault, { owner, device });
    const session = await guard.client.signIn(vault, device);
    await session.relayFreeze(await signOperation(await vault.prepare(FREEZE), device));
    await eventually(async () => (await vault.state()).frozenBy.includes("device"));
  });

  it("sends only the caller's own valid freeze, three times a day", async () => {
    const { address, owner, device, local, asOwner, asDevice, payment } = await guard.vault({ monitored: false });
    const signed = async () => signOperation(await local.prepare(FREEZE), device);
    await thrown(asDevice.relayFreeze(await local.sign(await payment(1))), "INVALID_INPUT");
    await thrown(asOwner.relayFreeze(await signed()), "FORBIDDEN");
    const forged = addSignature(await local.prepare(FREEZE), "device", await owner.signMessage("freeze"));
    await thrown(asDevice.relayFreeze(forged), "REVERTED", /signature is not valid/);

    for (let round = 0; round < 3; round++) {
      const freeze = await signed();
      // A freeze that is still being settled stands for the next, so ask until this one is through.
      await eventually(async () => {
        await asDevice.relayFreeze(freeze).catch(() => undefined);
        return (await local.state()).frozenBy.includes("device");
      });
      await (await openVault(address, { owner, device })).unfreeze("device");
    }
    const fourth = await signed();
    await eventually(() => thrown(asDevice.relayFreeze(fourth), "TOO_MANY_FREEZES"));
  });
});
