import { expect } from "chai";
import { Contract, keccak256, parseUnits, Transaction, Wallet } from "ethers";
import { type SenderOptions, TransactionSender } from "../../src/chain/sender";
import { devAccount, type LocalChain, startLocalChain } from "../../src/dev/local-chain";
import { startAnvil } from "../support/anvil";
import { failWith, HANG_UP, type RpcProxy, startRpcProxy } from "../support/rpc-proxy";

const SEND = "eth_sendRawTransaction";
const failure = (promise: Promise<unknown>) =>
  promise.then(
    () => expect.fail("It should have failed"),
    (error) => error,
  );

describe("TransactionSender", () => {
  let chain: LocalChain, proxy: RpcProxy, key: Wallet, to: string;
  const sender = (options: SenderOptions = {}) => new TransactionSender(key, { pollMs: 10, ...options });
  const sent = () =>
    proxy.calls.filter(({ method }) => method === SEND).map(({ params }) => Transaction.from(params[0]));
  const until = async (condition: () => unknown) => {
    while (!(await condition())) await new Promise((resolve) => setTimeout(resolve, 5));
  };
  const automine = (on: boolean) => chain.provider.send("evm_setAutomine", [on]);
  const mine = () => chain.provider.send("evm_mine", []);
  const paid = () => chain.provider.getBalance(to);

  before(async () => {
    chain = await startAnvil();
    proxy = await startRpcProxy(chain.url);
  });
  after(async () => (await proxy.close(), chain.close()));
  beforeEach(async () => {
    proxy.reset();
    await automine(true);
    key = new Wallet(keccak256(crypto.getRandomValues(new Uint8Array(32))), proxy.provider);
    to = keccak256(key.address).slice(0, 42);
    await chain.provider.send("anvil_setBalance", [key.address, "0x56BC75E2D63100000"]);
  });

  it("gives concurrent sends consecutive nonces, even if the node's count is stale", async () => {
    proxy.inject("eth_getTransactionCount", () => "0x0");
    const one = sender();
    const results = await Promise.all(Array.from({ length: 12 }, () => one.sendTransaction({ to, value: 1 })));
    expect(results.map(({ nonce }) => nonce)).to.have.members([...Array(12).keys()]);
    expect(await paid()).to.equal(12n);
  });

  it("leaves no gap after a refused send", async () => {
    proxy.inject(SEND, failWith("txpool is full"), 1);
    const one = sender();
    const results = await Promise.allSettled([1, 1, 1].map((value) => one.send({ to, value })));
    expect(results.flatMap((r) => (r.status === "rejected" ? [r.reason.code] : []))).to.eql(["SEND_REFUSED"]);
    expect(await key.getNonce()).to.equal(2);
  });

  it("names a lack of funds", async () => {
    const error = await failure(sender().send({ to, value: 10n ** 21n, gasLimit: 21_000 }));
    expect(error.code).to.equal("INSUFFICIENT_FUNDS");
  });

  it('takes "already known" as success', async () => {
    proxy.inject(SEND, async (_, forward) => (await forward(), failWith("already known")()), 1);
    await sender().send({ to, value: 1 });
    expect(await paid()).to.equal(1n);
  });

  for (const arrived of [true, false]) {
    it(`pays once when the connection drops ${arrived ? "after" : "before"} the node has the transaction`, async () => {
      proxy.inject(SEND, async (_, forward) => (arrived && (await forward()), Promise.reject(HANG_UP)), 1);
      proxy.inject("eth_getTransactionByHash", () => null, 2);
      proxy.inject("eth_getTransactionReceipt", () => null, 2);
      await sender().send({ to, value: 1 });
      expect([await paid(), await key.getNonce()]).to.eql([1n, 1]);
    });
  }

  it("resends the same bytes when a transaction vanishes", async () => {
    proxy.inject(SEND, ([signed]) => keccak256(signed), 2);
    const { hash } = await sender().send({ to, value: 1 });
    expect(sent().map((tx) => tx.hash)).to.eql([hash, hash, hash]);
  });

  it('raises fees past "replacement underpriced", and a contract wrapper gets the mined version', async () => {
    await automine(false);
    const target = new Contract(to, ["function ping() payable"], sender({ stuckAfterMs: 20 }));
    let offers = 0;
    proxy.inject(SEND, async (_, forward) => {
      if (++offers === 2) throw new Error("replacement transaction underpriced");
      const hash = await forward();
      if (offers === 3) await mine();
      return hash;
    });
    const receipt = await (await target.ping({ value: 1 })).wait();
    const [first, second, third] = sent();
    expect(receipt.hash).to.equal(third.hash);
    expect(second.maxFeePerGas!).to.be.above((first.maxFeePerGas! * 11n) / 10n);
    expect(third.maxPriorityFeePerGas!).to.be.above((second.maxPriorityFeePerGas! * 11n) / 10n);
    expect(await paid()).to.equal(1n);
  });

  it("notices when the first version is mined after a replacement was accepted", async () => {
    await automine(false);
    const { hash, receipt } = await sender({ stuckAfterMs: 20 }).submit({ to, value: 1 });
    proxy.inject(SEND, async ([signed]) => (await mine(), keccak256(signed)));
    expect((await receipt).hash).to.equal(hash);
  });

  it("stays under the fee limit, and says that the transaction may still be mined", async () => {
    await automine(false);
    const maxFeePerGas = parseUnits("4", "gwei");
    const error = await failure(sender({ stuckAfterMs: 0, timeoutMs: 600, maxFeePerGas }).send({ to, value: 1 }));
    expect(error.code).to.equal("TRANSACTION_PENDING");
    expect(sent().filter((tx) => tx.maxFeePerGas! > maxFeePerGas)).to.eql([]);
  });

  it("does not outbid another program's pending transaction", async () => {
    await automine(false);
    await key.sendTransaction({ to, value: 10, maxFeePerGas: 10n ** 11n, maxPriorityFeePerGas: 10n ** 10n });
    proxy.inject("eth_getTransactionCount", () => "0x0", 1);
    const { nonce, receipt } = await sender().submit({ to, value: 1 });
    await mine();
    await receipt;
    expect([nonce, await paid()]).to.eql([1, 11n]);
  });

  it("reports a nonce that another program took, and does not send again", async () => {
    proxy.inject(SEND, ([signed]) => keccak256(signed));
    const { receipt } = await sender({ stuckAfterMs: 100 }).submit({ to, value: 1 });
    await until(() => sent().length > 1);
    await key.connect(chain.provider).sendTransaction({ to, value: 10 });
    expect((await failure(receipt)).code).to.equal("TRANSACTION_REPLACED");
    expect(await paid()).to.equal(10n);
  });

  it("reports a revert that Hardhat mines and answers with an error, and carries on", async () => {
    const hardhat = await startLocalChain();
    try {
      const one = new TransactionSender(devAccount(0, hardhat.provider));
      expect((await failure(one.send({ data: "0x5f5ffd", gasLimit: 100_000 }))).code).to.equal("TRANSACTION_REVERTED");
      expect((await one.sendTransaction({ to })).nonce).to.equal(1);
    } finally {
      await hardhat.close();
    }
  });

  it("offers the whole gas cap when the estimator trips over it, but only to a call that works", async () => {
    proxy.inject("eth_estimateGas", failWith("transaction gas limit (25006665) is greater than the cap (16777216)"));
    await sender().send({ to, value: 1 });
    expect((await failure(sender().send({ data: "0x5f5ffd" }))).code).to.equal("CALL_EXCEPTION");
    expect(sent().map(({ gasLimit }) => gasLimit)).to.eql([2n ** 24n]);
  });
});
