/** The same delivery through Hyperlane. Its package is 460 MB, so it is read from a folder and is no dependency. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import {
  concat,
  type Contract,
  ContractFactory,
  getBytes,
  id,
  keccak256,
  solidityPacked,
  solidityPackedKeccak256,
  toBeHex,
  ZeroAddress,
  zeroPadValue,
} from "ethers";
import { ethers } from "hardhat";
import { cfi, guardianKeys } from "../../../test/support/cfi";

const [ORIGIN, HERE] = [10, 31337];
const MESSAGE_VERSION = 3;

/** Gas for `Mailbox.process` to mint a `HypERC20` to an existing holder, under a 3-of-4 message-id multisig. */
export async function hyperlaneDelivery(
  folder = process.env.HYPERLANE_CORE,
): Promise<{ gas: number; note: string } | undefined> {
  if (!folder) return undefined;
  const [owner, recipient] = await ethers.getSigners();
  // The bindings import ethers 5, so only their two constants are taken.
  const deploy = async (name: string, ...args: unknown[]): Promise<Contract> => {
    const source = readFileSync(join(folder, "dist/typechain/factories/contracts", `${name}__factory.js`), "utf8");
    const constants = source.slice(source.indexOf("const _abi"), source.indexOf("const isSuperArgs"));
    const [abi, bytecode] = JSON.parse(runInNewContext(`${constants}; JSON.stringify([_abi, _bytecode])`));
    return (await new ContractFactory(abi, bytecode, owner).deploy(...args)) as Contract;
  };
  const validators = guardianKeys(4).sort((a, b) => (BigInt(a.address) < BigInt(b.address) ? -1 : 1));
  const set = [validators.map(({ address }) => address), 3];
  const factory = await deploy("isms/multisig/StaticMultisigIsm.sol/StaticMessageIdMultisigIsmFactory");
  const ism: string = await factory.deploy.staticCall(...set);
  await factory.deploy(...set);
  const [mailbox, hook] = [await deploy("Mailbox", HERE), await deploy("test/TestPostDispatchHook")];
  await mailbox.initialize(owner, ism, hook, hook);
  const token = await deploy("token/HypERC20", 18, 1, 1, mailbox);
  await token.initialize(cfi(1000), "Token", "TKN", ZeroAddress, ZeroAddress, owner);
  await token.transfer(recipient, cfi(1));
  const [router, tree, root] = [zeroPadValue(await token.getAddress(), 32), id("tree"), id("root")];
  await token.enrollRemoteRouter(ORIGIN, router);

  const message = solidityPacked(
    ["uint8", "uint32", "uint32", "bytes32", "uint32", "bytes32", "bytes32", "uint256"],
    [MESSAGE_VERSION, 1, ORIGIN, router, HERE, router, zeroPadValue(recipient.address, 32), cfi("1.2345")],
  );
  const domain = solidityPackedKeccak256(["uint32", "bytes32", "string"], [ORIGIN, tree, "HYPERLANE"]);
  const checkpoint = keccak256(concat([domain, root, toBeHex(1, 4), keccak256(message)]));
  const signatures = validators.slice(0, 3).map((key) => key.signMessageSync(getBytes(checkpoint)));
  const { gasUsed } = await (await mailbox.process(concat([tree, root, toBeHex(1, 4), ...signatures]), message)).wait();
  if ((await token.balanceOf(recipient)) !== cfi("2.2345")) throw new Error("Hyperlane did not pay the recipient.");
  const { version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  return { gas: Number(gasUsed), note: `core ${version}, without proxies or a rate limit` };
}
