import { id } from "ethers";
import { createVault } from "../../sdk/vault/open";
import { fund, sendOneEther, type TourStep } from "../step";

export const enterpriseStep: TourStep = {
  title: "An enterprise vault: the guardian signs too",
  async run(stack, say) {
    const guardian = stack.account("guardian");
    const vault = await createVault(stack.deployment, {
      owner: stack.account("owner"),
      device: stack.account("device"),
      fallback: stack.account("fallback").address,
      guardian,
      kycHash: id("Example Ltd"),
    });
    await fund(stack, "enterprise", vault, say);
    await sendOneEther(stack, vault, "the device and the guardian", say);
    Object.assign(stack.env, { ENTERPRISE_VAULT: vault.address, GUARDIAN_KEY: guardian.privateKey });
  },
};
