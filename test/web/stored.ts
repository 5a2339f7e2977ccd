import { expect } from "chai";
import type { Page } from "playwright-core";
import stored from "../../compatibility/samples/v1/console-storage.json";
import hosted from "../../compatibility/samples/v1/console.json";
import { dialog, follow, openWindow, press, sees } from "../support/browser";
import { closeWindowsAfter, type Site } from "./fixture";

export const storedSuite = (site: Site) =>
  describe("what the first release stored", () => {
    closeWindowsAfter(site);

    /** The samples' node is the stack's, and no request leaves for their other addresses. */
    async function openWith(storage: object, file?: object) {
      const page = await openWindow(site.browser, site.problems);
      await page.route(/127\.0\.0\.1:18\d{3}\//, async (route) => {
        if (!route.request().url().startsWith(hosted.rpc)) return route.abort();
        await route
          .fetch({ url: site.stack.chain.url })
          .then((response) => route.fulfill({ response }))
          .catch(() => {});
      });
      if (file) await page.route("**/console.json", (route) => route.fulfill({ json: file }));
      await page.addInitScript(
        `for (const [key, value] of Object.entries(${JSON.stringify(storage)})) localStorage[key] = JSON.stringify(value)`,
      );
      await page.goto(`${site.stack.urls.console}/#/settings`);
      return page;
    }

    async function showsSettings(page: Page) {
      const { rpc, chainguard, cfi } = hosted;
      for (const url of [rpc, chainguard, cfi.chains[0].rpc, cfi.guardians[0]]) await sees(page, url);
      await sees(page, "The record for chain 31337 is loaded");
    }

    it("opens a console.json whole", async () => showsSettings(await openWith({}, hosted)));

    it("opens a browser's settings, vaults and passkeys whole, and notices a passkey without a contract", async () => {
      const page = await openWith(stored);
      await showsSettings(page);
      await sees(page, stored["chainfi.guardians"].value[0]);
      await follow(page, "Vaults");
      await sees(page, "Savings");
      await follow(page, "This device");
      await sees(page, stored["chainfi.passkeys"].value[0].vault);
      await sees(page, "This passkey cannot sign yet");
      const kept = await page.evaluate("Object.entries(localStorage).map(([key, text]) => [key, JSON.parse(text)])");
      expect(Object.fromEntries(kept as any)).to.eql(stored);
    });

    it("offers no dev account once the settings name a CFI chain that is not local", async () => {
      const cfi = { ...hosted.cfi, chains: [{ ...hosted.cfi.chains[0], rpc: "https://node.invalid" }] };
      const page = await openWith({
        "chainfi.settings": { formatVersion: 1, value: { rpc: site.stack.chain.url, cfi } },
      });
      await press(page, "Connect");
      expect(await dialog(page).innerText()).not.to.include("Dev accounts");
    });
  });
