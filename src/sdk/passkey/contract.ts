/** The contract that stands for a passkey on a chain. */
import {
  concat,
  Contract,
  getCreate2Address,
  getCreateAddress,
  Interface,
  keccak256,
  type Provider,
  type Signer,
  ZeroHash,
} from "ethers";
import { passkeyAbi, passkeyFactoryAbi } from "../../../typechain-types/abis";
import { addressOf, type Deployment } from "../deployment";
import { unlessReverted } from "../reverts";
import { providerOf, sendTransaction } from "../transactions";

/** A point on P-256, as two 32-byte words. */
export interface PasskeyPoint {
  x: string;
  y: string;
}

/** An ERC-1167 proxy's creation code, around its implementation, when 64 bytes are appended to it. */
const CLONE = ["0x61006d3d81600a3d39f3363d3d373d3d3d363d73", "0x5af43d82803e903d91602b57fd5bf3"];

/**
 * Where a passkey's contract is or will be. It needs no chain, so a device need not take anyone's word for it.
 *
 * @example
 * const device = passkeyAddress(deployment, await createPasskey({ name: "Savings" }));
 */
export function passkeyAddress(deployment: Deployment, { x, y }: PasskeyPoint): string {
  const factory = addressOf(deployment, "PasskeyFactory");
  const implementation = getCreateAddress({ from: factory, nonce: 1 });
  return getCreate2Address(factory, ZeroHash, keccak256(concat([CLONE[0], implementation, CLONE[1], x, y])));
}

/**
 * Creates a passkey's contract unless it exists, and returns its address. Until then its signatures do not count.
 *
 * @example
 * await deployPasskey(owner, deployment, passkey);
 */
export async function deployPasskey(payer: Signer, deployment: Deployment, point: PasskeyPoint): Promise<string> {
  const address = passkeyAddress(deployment, point);
  if ((await providerOf(payer).getCode(address)) === "0x") {
    const data = new Interface(passkeyFactoryAbi).encodeFunctionData("createPasskey", [point.x, point.y]);
    await sendTransaction(payer, { to: addressOf(deployment, "PasskeyFactory"), data }, deployment);
  }
  return address;
}

/**
 * The public key behind an address, or undefined if no passkey's contract is there. It lets a browser that has the
 * passkey, but no record of it, sign again.
 *
 * @example
 * const point = await readPasskey(provider, deployment, (await vault.state()).keys.device);
 */
export async function readPasskey(
  provider: Provider,
  deployment: Deployment,
  address: string,
): Promise<PasskeyPoint | undefined> {
  const found = await unlessReverted<[string, string]>(new Contract(address, passkeyAbi, provider).publicKey());
  const point = found && { x: found[0], y: found[1] };
  return point && passkeyAddress(deployment, point).toLowerCase() === address.toLowerCase() ? point : undefined;
}
