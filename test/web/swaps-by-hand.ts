import { expect } from "chai";
import { type HDNodeWallet, id, type JsonRpcProvider, parseEther, toQuantity, Wallet } from "ethers";
import type { Locator } from "playwright-core";
import { closeNetwork, readChainsFile } from "../../src/chain/chains-file";
import type { CfiNetwork } from "../../src/sdk";
import { addWallet, dialog, fill, inspect, openWindow, press, sees } from "../support/browser";
import { closeWindowsAfter, connect, type Site } from "./fixture";

export const swapsByHandSuite = (site: Site) =>
  describe("swaps that the guardians sign, but have no gas to send", () => {
    closeWindowsAfter(site);
    let network: CfiNetwork, sender: HDNodeWallet;
    const node = (chain: string) => network.chain(chain).provider as JsonRpcProvider;
    const cfiOf = (chain: string, holder: string) => network.chain(chain).token.balanceOf(holder);
    const fund = (chain: string, address: string, ether: string) =>
      node(chain).send("hardhat_setBalance", [address, toQuantity(parseEther(ether))]);
    const reaches = (swap: Locator, stage: string) => sees(swap.locator("[aria-current]"), stage);

    async function fundGuardians(ether: string) {
      const { guardians } = await network.chain("one").guardianSet();
      for (const { address } of guardians) for (const chain of ["one", "two"]) await fund(chain, address, ether);
    }

    before(async () => {
      network = readChainsFile(site.stack.env.CHAINFI_CHAINS, {});
      sender = await site.account();
      const holder = new Wallet(site.stack.env.HOLDER_KEY, site.stack.chain.provider);
      await (await network.chain("one").token.connect(holder).transfer(sender, parseEther("100"))).wait();
      await fundGuardians("0");
    });
    after(async () => {
      await fundGuardians("100");
      closeNetwork(network);
    });

    it("delivers one with a wallet, which it moves to the target chain", async () => {
      const page = await openWindow(site.browser, site.problems);
      await addWallet(page, [sender], [node("two")]);
      await page.goto(`${site.stack.urls.console}/#/cfi`);
      await connect(page, "Test wallet");
      await fill(page, "Amount", "40");
      await press(page, "Get a quote");
      await press(page, "Swap");

      const swap = page.getByRole("article", { name: "40 CFI from one to two" });
      await press(swap, "Deliver it myself");
      await sees(swap.getByRole("alert"), "has no ETH for gas on chain two");
      await inspect(page, "swap-deliverable");
      // The sender's list stays as another account is tried.
      for (const account of [/^Spare 1/, "Test wallet"]) {
        await press(swap, "Change account");
        await press(dialog(page), account);
        await page.getByRole("dialog").waitFor({ state: "detached" });
      }
      await fund("two", sender.address, "1");
      await press(swap, "Deliver it myself");
      await reaches(swap, "Delivered");
      expect(await swap.getByRole("alert").count()).to.equal(0);
      expect(await cfiOf("two", sender.address)).to.equal(parseEther("40"));
      expect(await node("two").getTransactionCount(sender.address)).to.equal(1);
      await page.close();
    });

    it("finds somebody else's by its transaction, and refunds it once it has expired", async () => {
      const held = await cfiOf("one", sender.address);
      const request = { from: "one", to: "two", amount: parseEther("15"), lifetime: 3_600 };
      const started = await network.send(sender, request);
      await node("two").send("evm_mine", [started.swap.deadline + 1]);

      const page = await site.open("/cfi");
      const finder = page.getByRole("region", { name: "Find a swap" });
      const find = async (hash: string) => {
        await fill(finder, "Swap id or transaction hash", hash);
        await press(finder, "Find");
      };
      await find(id("no swap"));
      await sees(finder.getByRole("alert"), "No chain in the list has a swap");
      await find(started.transactionHash);
      await reaches(finder, "Refunding");
      await press(finder, "Connect");
      await press(dialog(page), /^Owner/);
      await inspect(page, "swap-refundable");
      expect(await cfiOf("one", sender.address)).to.equal(held - request.amount);
      await press(finder, "Refund it myself");
      await reaches(finder, "Refunded");
      expect(await cfiOf("one", sender.address)).to.equal(held);
      const refund = await node("one").getTransaction((await network.status(started)).settledIn!);
      expect(refund!.from).to.equal(site.stack.account("owner").address);
    });
  });
