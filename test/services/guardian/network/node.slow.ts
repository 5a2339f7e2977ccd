import { join } from "node:path";
import { expect } from "chai";
import { writeJson } from "../../../../src/chain/files";
import { devAccount } from "../../../../src/dev/local-chain";
import { swapId } from "../../../../src/sdk/cfi/messages";
import { attest, cfi, DAY } from "../../../support/cfi";
import { mined, type WorldChain } from "../../../support/cfi-network";
import { chainfi } from "../../../support/cli";
import { startRpcProxy } from "../../../support/rpc-proxy";
import { eventually } from "../../../support/serve";
import { setUp, tearDown } from "./fixture";

describe("guardian nodes under strain", () => {
  afterEach(tearDown);

  it("delivers with the first guardian down, refills the target in parts, and reports", async () => {
    const { world, a, b, database, send } = await setUp({
      chains: [{}, {}, {}].map(() => ({ payoutLimit: "9000" })),
      blockingTime: 0,
    });
    const c = world.chains[2];
    await world.network.send(c.user(), { from: "c", to: "b", amount: cfi(600) });
    expect(await world.network.quote({ from: "a", to: "b", amount: cfi(1) })).to.include({
      waitsFor: "rebalancing",
      ahead: cfi(600),
    });
    await send(700);
    for (const index of [1, 2, 3]) await world.startNode(index, await database(), { reportInterval: 0, pollMs: 400 });
    await eventually(async () => (await b.token.balanceOf(b.user())) === cfi(6300));
    await eventually(async () => (await a.supervisor.getChainSupply(b.chainId)).nativeSupply === cfi(21_300));
    const supply = await world.network.supply();
    expect([supply.verdict, await a.supervisor.getTotalCirculation(), await a.supervisor.breached()]).to.eql([
      "balanced",
      cfi(60_000),
      false,
    ]);
    expect(supply.chains.map((chain) => chain.vaultedSupply + chain.mintAllowance)).to.eql([500, 500, 500].map(cfi));
  });

  it("holds while a node hides logs, and reads past one that gives two at a time", async () => {
    const { world, a, b, database, send, alarm } = await setUp({ chains: [{}, {}], guardians: 1 });
    const proxy = await startRpcProxy(a.url);
    world.onClose(proxy.close);
    const call = await world.network.swapCall(a.user(), { from: "a", to: "b", amount: cfi(1) });
    await a.rpc("evm_setAutomine", false);
    for (let i = 0; i < 5; i++)
      await a.rpc("eth_sendTransaction", { from: a.user().address, to: call.target, data: call.data, gas: "0x20000" });
    await a.rpc("evm_mine");
    await a.rpc("evm_setAutomine", true);
    await send(1);
    proxy.inject("eth_getLogs", () => []);
    proxy.inject("eth_getTransactionReceipt", () => null);
    // The first endpoint is on the wrong chain.
    await world.startNode(0, await database(), { file: world.chainsFile([[b.url, proxy.url]]) });
    expect((await alarm("LOG_GAP")).message).to.include("event 2");
    proxy.reset();
    proxy.inject("eth_getLogs", async (_, forward) => (await forward()).slice(0, 2));
    await eventually(async () => (await b.token.balanceOf(b.user())) === cfi(5006));
    await eventually(async () => (await world.statusOf(0)).alarms.length === 0);
  });

  it("flags a stolen quorum's payout, and refunds the swap whose nonce it took", async () => {
    const { world, a, b, database, send, alarm } = await setUp({ chains: [{}, {}], guardians: 1 });
    const real = await send(5, { lifetime: 600 });
    const forged = { ...real.swap, recipient: b.user(2).address, amount: cfi(7) };
    await mined(b.token.deliverSwap(forged, attest(world.keys, b.audience, "delivery", swapId(forged))));
    await world.startNode(0, await database());
    await world.advance(700);
    await eventually(async () => (await world.network.status(real)).stage === "refunded");
    await a.rpc("evm_increaseTime", 700);
    await a.rpc("evm_mine");
    expect((await alarm("UNBACKED_PAYOUT")).message).to.include(swapId(forged));
    await eventually(() => a.supervisor.breached());
    expect(await world.network.supply()).to.include({ verdict: "breach" });
  });

  it("takes in a chain that joins later, and goes from one guardian to four with a swap open", async () => {
    const { world, a, b, database, send } = await setUp({ chains: [{}, {}], later: 1, guardians: 1, spares: 3 });
    const file = join(world.folder, "guardians.json");
    writeJson(file, { formatVersion: 1, guardians: world.keys.map(({ address }) => ({ address, blockingTime: 1 })) });
    const run = async (chain: WorldChain, line: string, key = devAccount(0).privateKey) => {
      const on = [
        "--rpc",
        chain.url,
        "--deployment",
        join(world.folder, `${chain.name}.json`),
        "--signer",
        "env://KEY",
      ];
      const { code, stderr } = await chainfi(["network", ...line.split(" "), ...on], { KEY: key });
      expect(code, stderr).to.equal(0);
    };
    const openRoutes = async () => {
      await run(b, "limit 800");
      await run(b, `route ${a.chainId} 1000`);
      await run(a, `route ${b.chainId} 800`);
    };
    await openRoutes();
    for (const chain of [a, b]) {
      await run(chain, `rotate ${file}`);
      await run(chain, `endorse ${file}`, world.keys[0].privateKey);
    }
    await world.advance(2 * DAY);
    await openRoutes();
    const swap = await send(300);
    const central = await world.startNode(0, await database(), { submit: false });
    await eventually(async () => (await world.network.status(swap)).waitsFor === "rebalancing");
    for (const chain of [a, b]) await run(chain, `rotate ${file}`);
    expect(await world.network.status(swap)).to.include({ stage: "signing", quorum: 3 });

    await central.close();
    for (const index of [1, 2, 3]) await world.startNode(index, await database(), { pollMs: 400 });
    await eventually(async () => (await b.token.balanceOf(b.user())) === cfi(300));
    expect(await world.network.supply()).to.include({ verdict: "balanced", total: cfi(20_500) });
  });
});
