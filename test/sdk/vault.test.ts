import { time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { concat, id, JsonRpcProvider, parseEther, Signature, toBeHex, VoidSigner, ZeroAddress, N } from "ethers";
import { ethers } from "hardhat";
import {
  createVault,
  limitCalls,
  openVault,
  PolicyRefusedError,
  predictVaultAddress,
  readLimits,
  settingCalls,
} from "../../src/sdk";
import { thrown } from "../support/refusals";
import { overHttp } from "../support/suite";
import { callTo, DAY, KYC, loadVault, MODES, type VaultFixture, wallet } from "../support/vault";

for (const mode of MODES) {
  describe(`SDK: a ${mode} Vault`, () => {
    let f: VaultFixture;
    beforeEach(async () => (f = await loadVault(mode)));

    it("transfers ETH, ERC-20, ERC-721 and ERC-1155, and tells of it in its history", async () => {
      const [art, items]: any[] = [
        await ethers.deployContract("MockERC721"),
        await ethers.deployContract("MockERC1155"),
      ];
      await art.mint(f.vault.address, 7);
      await items.mint(f.vault.address, 8, 5);
      const to = f.recipient.address;
      await f.vault.transfer({ to, amount: parseEther("1.5") });
      await f.vault.transfer({ to, token: f.token, amount: 25_000_000n });
      await f.vault.transfer({ to, token: art, tokenId: 7n });
      await f.vault.transfer({ to, token: items, tokenId: 8n, amount: 2n });
      expect([await f.token.balanceOf(to), await art.ownerOf(7), await items.balanceOf(to, 8)]).to.deep.equal([
        25_000_000n,
        to,
        2n,
      ]);
      expect((await f.vault.history()).map(({ summary }) => summary)).to.deep.equal([
        `Send 1.5 ETH to ${to}`,
        `Send 25 USDC to ${to} (token ${f.token.target})`,
        `Send NFT #7 to ${to} (collection ${art.target})`,
        `Send 2 of NFT #8 to ${to} (collection ${items.target})`,
      ]);
      expect(await f.vault.history({ limit: 1 })).to.have.length(1);
    });

    it("withdraws to the owner, all of an asset unless told otherwise", async () => {
      await f.vault.withdraw({ token: f.token, amount: 1n });
      await f.vault.withdraw({ token: f.token });
      await f.vault.withdraw();
      expect([await f.token.balanceOf(f.owner), await f.vault.balance()]).to.deep.equal([1_000_000_000n, 0n]);
    });

    it("queues, lists, cancels and executes", async () => {
      const [kept, dropped] = [await f.vault.queue([f.pay]), await f.vault.queue([f.pay, f.pay])];
      expect(await f.vault.queued()).to.deep.equal([kept, dropped]);
      await (await openVault(f.vault, { fallback: f.fallback, relayer: f.stranger })).cancelQueued(dropped.id);
      await thrown(f.vault.cancelQueued(dropped.id), "NOT_ALLOWED", /not queued/);
      await thrown(f.vault.executeQueued(kept.id), "TooEarly", /Try again from 20/);
      await thrown(f.vault.executeQueued(9n), "NOT_ALLOWED", /never queued/);
      await time.increase(DAY);
      await f.vault.executeQueued(kept.id);
      expect([await f.vault.queued(), await f.vault.balance()]).to.deep.equal([[], parseEther("100") - 1n]);
      const events = (await f.vault.history()).map(({ event }) => event);
      expect(events).to.deep.equal(["Queued", "Queued", "QueuedCancelled", "QueuedExecuted"]);
    });

    it("recovers a lost owner, with a history that still reads across a new KYC hash", async () => {
      await f.vault.call(f.pay);
      const rescue = await openVault(f.vault, f.drive.pick("device", "fallback", "guardian"));
      await rescue.freeze();
      const pending = await rescue.proposeKeyChange({
        owner: wallet(7),
        ...(mode === "enterprise" && { kycHash: id("new") }),
      });
      expect([pending.keys.owner, pending.userKeys]).to.deep.equal([wallet(7).address, 2]);
      await time.increaseTo(pending.readyAt);
      await rescue.completeKeyChange();
      const vault = await openVault(f.vault, { ...f.drive.keys, owner: wallet(7), deployment: f.deployment });
      await thrown(vault.call(f.pay), "VaultFrozen");
      await vault.unfreeze("device");
      await vault.call(f.pay);
      const history = await vault.history();
      expect([history[0].calls, history.at(-1)!.calls]).to.deep.equal([[f.pay], [f.pay]]);
    });
  });
}

describe("SDK: Vault", () => {
  const chain = overHttp();
  let f: VaultFixture;
  beforeEach(async () => (f = await loadVault()));
  /** A key that counts how often it is asked, and may spoil what it returns. */
  const asked = (key: any, reshape = (signature: string) => signature) => {
    const signer = Object.assign(new VoidSigner(key.address), {
      count: 0,
      signTypedData: async (...args: unknown[]) => (signer.count++, reshape(await key.signTypedData(...args))),
      signMessage: async (message: Uint8Array) => (signer.count++, reshape(await key.signMessage(message))),
    });
    return signer;
  };

  it("creates a vault once, where it predicted, and refuses keys that cannot work", async () => {
    const keys = { owner: f.owner.address, device: f.device.address, fallback: f.fallback.address };
    const predicted = await predictVaultAddress(ethers.provider, f.deployment, keys, id("two"));
    const create = (more: object) => createVault(f.deployment, { ...keys, owner: f.owner, salt: id("two"), ...more });
    expect([(await create({})).address, (await create({})).address]).to.deep.equal([predicted, predicted]);
    await thrown(create({ fallback: f.device }), "INVALID_INPUT", /device and the fallback must be different/);
    await thrown(create({ guardian: f.guardian }), "INVALID_INPUT", /both a guardian and a non-zero KYC hash/);
    await thrown(create({ owner: f.owner.address }), "NO_SENDER");
    await thrown(createVault({ ...f.deployment, chainId: 1 }, { ...keys, owner: f.owner }), "WRONG_CHAIN");
  });

  it("makes one transfer straight after another through a provider with ethers' cache", async () => {
    // Longer than the default, so that a slow machine meets it too.
    const provider = new JsonRpcProvider(chain.url, undefined, { cacheTimeout: 500 });
    const vault = await openVault(f.vault, { owner: f.owner.connect(provider), device: f.device });
    for (let i = 0; i < 3; i++) await vault.call(f.pay);
    provider.destroy();
    expect(await f.contract.nonce()).to.equal(3);
  });

  it("says what is wrong with a vault or a key when it is opened", async () => {
    for (const address of [f.stranger, f.token]) await thrown(openVault(address, { owner: f.owner }), "NOT_A_VAULT");
    await thrown(openVault(f.vault, { owner: f.device }), "WRONG_SIGNER", /is not the owner of this vault/);
    await thrown(openVault(f.vault, { owner: f.owner.connect(null) }), "NO_PROVIDER");
  });

  it("asks nobody to sign what would fail, or what lacks another key", async () => {
    const device = asked(f.device);
    const vault = await openVault(f.vault, { owner: f.owner, device });
    const to = f.recipient;
    await thrown(
      vault.transfer({ to, amount: parseEther("101") }),
      "InsufficientBalance",
      /holds 100 ETH.*needs 101 ETH/,
    );
    const tooMuch = vault.transfer({ to, token: f.token, amount: 10n ** 10n });
    await thrown(tooMuch, "ERC20InsufficientBalance", /has 1000 USDC left, and a transfer needs 10000 USDC/);
    await thrown(vault.transfer({ to, token: f.stranger, amount: 1n }), "TokenCallFailed");
    await thrown(vault.call(settingCalls(vault.address).setTimelock(DAY)), "SlowLaneOnly");
    await thrown(vault.queue([settingCalls(vault.address).setTimelock(1)]), "TimelockOutOfRange");
    await thrown(vault.proposeKeyChange({ fallback: wallet(7).address }), "MISSING_SIGNATURE", /newFallback/);
    expect(device.count).to.equal(0);
  });

  it("refuses a transfer that would lose the funds, and a misspelt call", async () => {
    await thrown(f.vault.transfer({ to: ZeroAddress, amount: 1n }), "INVALID_INPUT", /zero address/);
    await thrown(f.vault.transfer({ to: f.token, token: f.token, amount: 1n }), "INVALID_INPUT", /own contract/);
    await thrown(f.vault.transfer({ to: f.recipient, token: f.token, tokenId: 1n }), "INVALID_INPUT", /is neither/);
    await thrown(
      f.vault.call({ target: f.recipient.address, value: 1n } as any),
      "INVALID_INPUT",
      /only target, amount/,
    );
  });

  it("loses nothing to a callee that fakes a good simulation", async () => {
    const liar = await ethers.deployContract("MockReply", [
      f.contract.interface.encodeErrorResult("SimulationSucceeded"),
      true,
    ]);
    await thrown(f.vault.call({ target: liar.target as string, amount: 1n }), "SimulationSucceeded");
    expect([await f.contract.nonce(), await f.vault.balance()]).to.deep.equal([0n, parseEther("100")]);
  });

  const forms: Record<string, (signature: Signature) => string> = {
    "v of 0 or 1": ({ r, s, yParity }) => concat([r, s, toBeHex(yParity, 1)]),
    "high s": ({ r, s, v }) => concat([r, toBeHex(N - BigInt(s), 32), toBeHex(55 - v)]),
    "64 bytes": ({ compactSerialized }) => compactSerialized,
  };
  for (const [name, reshape] of Object.entries(forms)) {
    it(`works with wallets that sign with ${name}`, async () => {
      const [device, fallback] = [f.device, f.fallback].map((key) =>
        asked(key, (good) => reshape(Signature.from(good))),
      );
      const vault = await openVault(f.vault, { owner: f.owner, device, fallback });
      for (let i = 0; i < 4; i++) await vault.call(f.pay);
      await vault.freeze("fallback");
      expect(await vault.state()).to.deep.include({ nonce: 4n, frozenBy: ["fallback"] });
    });
  }

  it("works with keys that a node holds, except as the guardian", async () => {
    const [owner, device, fallback, guardian] = (await ethers.getSigners()).slice(1, 5);
    const vault = await openVault(f.vault, { owner, device, fallback });
    await vault.call(f.pay);
    await thrown(vault.proposeKeyChange({ guardian, kycHash: KYC }), "CANNOT_SIGN");
    expect((await vault.proposeKeyChange({ guardian: f.guardian, kycHash: KYC })).userKeys).to.equal(3);
    await vault.cancelKeyChange();
    expect((await vault.state()).pendingKeyChange).to.equal(undefined);
  });

  it("proposes no key that cannot sign, unless told to", async () => {
    const broken = { getAddress: async () => wallet(7).address, signDigest: async () => toBeHex(1, 65) };
    await thrown(f.vault.proposeKeyChange({ device: broken }), "KEY_CANNOT_SIGN");
    const pending = await f.vault.proposeKeyChange({ device: wallet(7).address }, { checkNewKeys: false });
    expect(pending.keys.device).to.equal(wallet(7).address);
    await thrown(f.vault.proposeKeyChange({ device: wallet(8) }), "NOT_ALLOWED", /3 user keys is pending/);
  });

  it("names the policy that refused and why, and the same calls can be queued", async () => {
    const change = async (changes: object) => limitCalls(ethers.provider, f.deployment, f.vault.address, changes);
    await f.vault.batch(
      await change({ limits: [{ token: f.token, daily: 30_000_000n, perTransaction: 20_000_000n }] }),
    );
    const send = (amount: bigint) => callTo(f.token, "transfer", f.recipient.address, amount);
    await f.vault.call(send(20_000_000n));
    const error = await thrown(f.vault.call(send(15_000_000n)), "OverDailyLimit");
    expect(error).to.be.instanceOf(PolicyRefusedError);
    expect(error.message).to.match(/SpendingLimits refused.*spends 15 USDC, and 10 USDC is left.*can still be queued/);
    await thrown(f.vault.batch(await change({ allow: [f.stranger] })), "WouldLoosen");
    await thrown(f.vault.signMessage("hello"), "NOT_ALLOWED", /slow lane/);

    const { id, readyAt } = await f.vault.queue([send(15_000_000n), ...(await change({ allow: [f.stranger] }))]);
    await time.increaseTo(readyAt);
    await f.vault.executeQueued(id);
    expect(await readLimits(ethers.provider, f.deployment, f.vault.address)).to.deep.equal({
      limits: [{ token: f.token.target, perTransaction: 20_000_000n, daily: 30_000_000n, left: 30_000_000n }],
      allowed: [f.stranger.address],
    });
  });
});
