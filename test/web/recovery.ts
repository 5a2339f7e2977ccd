import { readFileSync } from "node:fs";
import { expect } from "chai";
import { parseEther, Wallet } from "ethers";
import type { Page } from "playwright-core";
import { devAccount } from "../../src/dev/local-chain";
import { GuardianClient, readVault } from "../../src/sdk";
import { dialog, fill, follow, inspect, press, sees, upload } from "../support/browser";
import { acknowledge, closeWindowsAfter, confirm, connect, inOrder, review, type Site, tab } from "./fixture";
import { startOwnGuardian } from "./own-guardian";

/** The second recovery needs the fallback that the first brings in. */
export const recoverySuite = (site: Site) =>
  describe("an enterprise vault's recovery", () => {
    inOrder();
    closeWindowsAfter(site);
    const spare = devAccount(22).address;
    let page: Page, vault: string;
    const keys = async () => (await readVault(site.stack.chain.provider, vault)).keys;
    const signer = (name: string) =>
      dialog(page)
        .getByRole("listitem")
        .filter({ hasText: new RegExp(`^${name}`) });

    async function complete(role: string) {
      await press(page, "Skip the wait (local stack)");
      await press(page, "Complete the change");
      await sees(page, `The vault works with its new ${role}`);
    }

    it("replaces a lost fallback, with the owner, the device and the guardian", async () => {
      const credentials = readFileSync(site.stack.env.CHAINFI_CREDENTIALS, "utf8");
      const guardian = new GuardianClient(JSON.parse(credentials));
      const [{ kycHash }] = await guardian.kycRecords();
      vault = (await site.vault({ guardian, kycHash })).address;
      await guardian.addVault(vault);
      const before = await keys();

      page = await site.open(`/vault/${vault}/recover`);
      await connect(page, "Spare 3", "Device", "Owner");
      await page.getByRole("radio", { name: /^The fallback/ }).check();
      await sees(page, "The guardian signs too");
      await fill(page, "New fallback's address", before.fallback);
      await press(page, "Review the change");
      await sees(page.getByRole("alert"), "That is the vault's fallback already");
      await fill(page, "New fallback's address", spare);
      await inspect(page, "recovery-fallback");
      await press(page, "Review the change");
      await sees(dialog(page), `fallback ${spare} (new)`);
      await press(signer("Guardian"), "Load credentials");
      await upload(page, "Guardian credentials", "acme.json", credentials);
      await sees(signer("Guardian"), "Its service");
      await acknowledge(page);
      await confirm(page, "The new keys are proposed");
      expect(await keys()).to.deep.equal(before);
      await complete("fallback");
      expect(await keys()).to.deep.equal({ ...before, fallback: spare });
      await follow(page, "Finish");
    });

    it("replaces the guardian that it is signed in to, up to a payment that the new one signs", async () => {
      const [before, next] = [await keys(), await startOwnGuardian(site)];
      const expiresAt = Math.floor(Date.now() / 1000) + 365 * 86_400;
      const { kycHash } = await new GuardianClient(next).addKyc({ record: { legalName: "Example Ltd" }, expiresAt });

      await tab(page, "Recovery");
      await page.getByRole("radio", { name: /^The guardian/ }).check();
      await sees(page, "You are signed in to the guardian that is to be replaced");
      await inspect(page, "recovery-old-guardian");
      await press(page, "Sign out of it");
      await upload(page, "Guardian credentials", "next.json", JSON.stringify(next));
      await page.getByLabel("KYC record", { exact: true }).waitFor();
      await inspect(page, "recovery-guardian");
      await press(page, "Review the change");
      await sees(dialog(page), `guardian ${next.guardian} (new)`);
      await acknowledge(page);
      await confirm(page, "The new keys are proposed");
      await complete("guardian");
      await inspect(page, "recovery-done");
      expect(await keys()).to.deep.equal({ ...before, guardian: next.guardian, kycHash });

      const payee = Wallet.createRandom().address;
      await follow(page, "Finish");
      // The old guardian's rules would refuse this much.
      await review(page, payee, "3");
      await confirm(page, "Sent");
      expect(await site.balance(payee)).to.equal(parseEther("3"));
    });
  });
