import { rmSync, writeFileSync } from "node:fs";
import { mine, setCode, time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { ethers } from "hardhat";
import { loseFirstNote, payee, payoutFile, tokenRows, tokensReceived } from "../support/payouts";
import { type Fault, startRpcProxy } from "../support/rpc-proxy";
import { callTo, DAY, wallet } from "../support/vault";
import { SPENDERS, vaultShell } from "../support/vault-cli";

describe("chainfi batch send, in the slow lane", () => {
  const sh = vaultShell();
  const { f } = sh;
  const rows = (...amounts: number[]) => tokenRows(f.token, amounts);
  const received = () => tokensReceived(f.token, 5);
  let file: string;
  let send: string;
  beforeEach(() => {
    file = payoutFile(rows(1, 2, 3, 4, 5));
    send = `batch send ${file} --part-size 2 ${SPENDERS}`;
  });

  async function throughProxy(line: string, method: string, fault: Fault) {
    const proxy = await startRpcProxy(sh.env.CHAINFI_RPC);
    proxy.inject(method, fault);
    return (await sh.run(`${line} --rpc ${proxy.url} --json`).finally(() => proxy.close())).json();
  }

  it("offers to queue what a limit refuses, and pays it after the timelock with the owner alone", async () => {
    await sh.ok(`limits set --daily 5 --token ${f.token.target} ${SPENDERS}`);
    await sh.fails(send, /SpendingLimits refused.*add --queue.*\n2 of 5 rows are known to be paid/);
    const { stdout } = await sh.ok(send, sh.env, ["y", "y"]);
    expect(stdout).to.match(/Rows paid: 2 of 5\. Queued: 3\. To pay those, run this again between/);

    expect((await sh.run(`${send} --json`)).json().error.code).to.equal("PAYOUT_WAITING");
    expect((await sh.json(`${send} --queue`)).queued.map(({ id }: any) => id)).to.eql(["2", "3"]);
    expect(await received()).to.eql([1, 2, 0, 0, 0]);
    await time.increase(DAY);
    await sh.ok("queue execute 3 --owner env://OWNER");
    expect((await sh.ok(`batch send ${file} --owner env://OWNER`)).stdout).to.equal("Paid 5 rows in 3 transactions.\n");
    expect((await sh.ok(`${send} --queue`)).stdout).to.include("is paid already");
    expect(await received()).to.eql([1, 2, 3, 4, 5]);
  });

  it("holds on a cancelled part, and resends only its rows, as corrected", async () => {
    await sh.ok(`${send} --queue`);
    await sh.ok("queue cancel 1 --fallback env://FALLBACK");
    await time.increase(DAY);
    await sh.fails(send, /Rows 3 to 4 .* operation 1, which was cancelled\.\n.*--resend/);
    payoutFile(rows(1, 2, 3, 4, 9), file);
    await sh.fails(`${send} --resend`, /Rows 5 to 5 .* were paid or queued, and have changed/);
    payoutFile(rows(1, 2, 8, 4, 5), file);
    await sh.ok(`${send.replace("size 2", "size 5")} --resend`);
    expect((await sh.ok(send)).stdout).to.include("is paid already");
    expect(await received()).to.eql([1, 2, 8, 4, 5]);
  });

  const endings = {
    "has expired": () => time.increase(15 * DAY),
    async "was voided by a change of keys"(fallback = 7) {
      await f.vault.proposeKeyChange({ fallback: wallet(fallback) }, { signers: ["owner", "device"] });
      await time.increase(DAY);
      await f.vault.completeKeyChange();
    },
  };
  for (const [why, end] of Object.entries(endings)) {
    it(`resends a part that ${why}, and not one that ran`, async () => {
      await sh.ok(`${send} --queue`);
      await time.increase(DAY);
      await sh.ok("queue execute 0 --owner env://OWNER");
      await end();
      await sh.fails(send, new RegExp(`Rows 3 to 4 .* which ${why}.\nRows 5 to 5 .* which ${why}`));
      await sh.ok(`${send} --resend`);
      expect(await received()).to.eql([1, 2, 3, 4, 5]);
    });

    for (const hidden of [["Queued"], ["QueuedExecuted"], ["Queued", "QueuedExecuted"]]) {
      it(`holds when a part that ran lacks its ${hidden.join(" and ")} log, and the next ${why}`, async () => {
        await sh.ok(`${send} --queue`);
        await time.increase(DAY);
        await sh.ok("queue execute 0 --owner env://OWNER");
        await end();
        const result = await throughProxy(`${send} --resend`, "eth_getLogs", async (_, forward) =>
          (await forward()).filter((log: any) => !hidden.includes(f.contract.interface.parseLog(log)!.name)),
        );
        expect(result.error.message).to.include("does not show what became of operation 0");
        expect(await received()).to.eql([1, 2, 0, 0, 0]);
      });
    }
  }

  it("resumes after a change of keys passed over a part that was never sent", async () => {
    await sh.fails(`batch send ${file} --owner env://OWNER`, /needs a signer for: device/);
    await endings["was voided by a change of keys"]();
    await f.vault.transfer({ to: payee(9), amount: 1n });
    await endings["was voided by a change of keys"](8);
    await sh.ok(send);
    expect(await received()).to.eql([1, 2, 3, 4, 5]);
  });

  it("does not resend a part that is cancelled while it runs", async () => {
    await sh.ok(`${send} --queue`);
    await f.vault.cancelQueued(0n);
    const cancel: Fault = async (_, forward) => [await forward(), await f.vault.cancelQueued(2n)][0];
    const { error } = await throughProxy(`${send} --resend`, "eth_sendRawTransaction", cancel);
    expect(error.message).to.include("operation 2, which was cancelled");
    expect(await received()).to.eql([1, 2, 0, 0, 0]);
  });

  it("pays the other parts, and names one that has come to fail", async () => {
    payoutFile(
      [0, 1, 2].map((index) => `,,${payee(index)},1`),
      file,
    );
    await sh.ok(`${send} --queue`);
    await setCode(payee(0), "0x5f5ffd");
    await time.increase(DAY);
    await sh.fails(send, /Rows 1 to 2 .* operation 0, which fails.*queue cancel 0.*\n1 of 3 rows are known to be paid/);
    expect(await ethers.provider.getBalance(payee(2))).to.equal(10n ** 18n);
  });

  for (const lane of ["", " --queue"]) {
    it(`does not take another label's queued part for its own attempt with "send${lane}"`, async () => {
      const whole = `batch send ${file} --owner env://OWNER`;
      // With the chain's clock ahead and standing still, both runs start from the same deadline.
      await time.increase(DAY);
      await sh.fails(`${whole} --label january${lane}`, /needs a signer for: device/);
      await sh.ok(`${whole} --device env://DEVICE --label february --queue`);
      await sh.fails(`${whole} --label january --queue`, /already queued rows 1 to 5/);
    });
  }

  it("holds if one note is lost, though the next one's part was cancelled", async () => {
    await sh.ok(`${send} --queue`);
    await f.vault.cancelQueued(1n);
    loseFirstNote(file);
    await sh.fails(`${send} --resend`, /rows 3 to 4 .* does not follow on from the others/);
  });

  it("refuses rows that were paid out of order, even if its progress is lost", async () => {
    await sh.ok(`${send} --queue`);
    await f.vault.cancelQueued(1n);
    await sh.fails(`${send} --resend`, /Rows paid: 2 of 5/);
    for (const id of [0n, 2n]) await f.vault.cancelQueued(id);
    rmSync(`${file}.progress`, { recursive: true });
    await sh.fails(send, /already paid rows 3 to 4/);
  });

  it("refuses rows that were queued long ago and still wait or have just run, even if its progress is lost", async () => {
    await sh.ok(`batch send ${file} --queue ${SPENDERS}`);
    rmSync(`${file}.progress`, { recursive: true });
    await mine(DAY);
    await sh.fails(send, /already queued rows 1 to 5/);
    await f.vault.executeQueued(0n);
    await sh.fails(send, /already queued rows 1 to 5/);
  });

  it("refuses rows that are queued already, even if its progress is lost", async () => {
    await sh.ok(`${send} --queue`);
    rmSync(`${file}.progress`, { recursive: true });
    await sh.fails(send, /already queued rows 1 to 2/);
    await sh.ok("queue cancel 0 --owner env://OWNER");
    await sh.fails(send, /already queued rows 3 to 4/);
    expect(await received()).to.eql([0, 0, 0, 0, 0]);
  });

  it("queues one part at a time where calls may depend on each other", async () => {
    const weth = await ethers.deployContract("MockWETH");
    const transactions = [
      { to: weth.target, value: "5", data: callTo(weth, "deposit").data },
      { to: weth.target, value: "0", data: callTo(weth, "transfer", payee(0), 5).data },
    ];
    writeFileSync(sh.path("safe.json"), JSON.stringify({ chainId: "31337", transactions }));
    for (const [paid, queued] of [
      [0, 1],
      [1, 1],
      [2, 0],
    ]) {
      const sent = await sh.json(`batch send safe.json --part-size 1 --queue ${SPENDERS}`);
      expect([sent.parts.length, sent.queued.length]).to.eql([paid, queued]);
      await time.increase(DAY);
    }
    expect(await weth.balanceOf(payee(0))).to.equal(5n);
  });
});
