import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { SUITE } from "../../src/chain/suite";
import { devAccount, type LocalChain } from "../../src/dev/local-chain";
import { startAnvil } from "../support/anvil";
import { chainfi, scratchFolder } from "../support/cli";
import { failWith, killWhileSending, startRpcProxy } from "../support/rpc-proxy";

describe("an interrupted deployment", () => {
  const deployer = devAccount(0);
  const env = { KEY: deployer.privateKey };
  let anvil: LocalChain, out: string;
  const args = (chain: { url: string }) => ["deploy", "--rpc", chain.url, "--signer", "env://KEY", "--out", out];
  const deploy = (chain: { url: string }) => chainfi(args(chain), env);
  const record = () => JSON.parse(readFileSync(out, "utf8"));
  const nonce = () => anvil.provider.getTransactionCount(deployer.address);

  beforeEach(async () => ([anvil, out] = [await startAnvil(), join(scratchFolder(), "record.json")]));
  afterEach(() => anvil.close());

  it("resumes after stopping at every step, and then changes nothing", async () => {
    const proxy = await startRpcProxy(anvil.url);
    let allowed = 0;
    proxy.inject("eth_sendRawTransaction", (_, forward) => (allowed-- > 0 ? forward() : failWith("stopped")()));
    let runs = 0;
    do [allowed, runs] = [1, runs + 1];
    while ((await deploy(proxy)).code !== 0 && runs <= SUITE.length);
    await proxy.close();
    expect([runs, await nonce()]).to.eql([SUITE.length, SUITE.length]);
    const written = readFileSync(out, "utf8");
    expect(Object.values(record().contracts).map((c: any) => c.blockNumber)).to.eql(SUITE.map((_, i) => i + 1));

    expect((await deploy(anvil)).code).to.equal(0);
    expect([readFileSync(out, "utf8"), await nonce()]).to.eql([written, SUITE.length]);
  });

  it("creates nothing twice after a kill with a creation on its way", async () => {
    const proxy = await startRpcProxy(anvil.url);
    for (const arrives of [true, false, true]) await killWhileSending(proxy, args(proxy), env, arrives);
    await proxy.close();
    expect((await deploy(anvil)).stderr).to.include("ChainFiVaultFactory is already at");
    expect(await nonce()).to.equal(SUITE.length);
  });
});
