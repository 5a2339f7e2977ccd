/** What `chainfi deploy` puts on a chain, in order. */
import type { InterfaceAbi } from "ethers";
import * as bindings from "../../typechain-types";

/** What a contract's constructor arguments may depend on. */
export interface SuiteContext {
  chainId: number;
  /** The holder of every admin role. */
  admin: string;
  /** The address of a contract that comes earlier in the suite. */
  addressOf(name: string): string;
}

export interface SuiteContract {
  name: string;
  binding: { abi: InterfaceAbi; bytecode: string };
  args?(context: SuiteContext): unknown[];
}

export const SUITE: SuiteContract[] = [
  { name: "ChainFiVault", binding: bindings.ChainFiVault__factory },
  {
    name: "ChainFiVaultFactory",
    binding: bindings.ChainFiVaultFactory__factory,
    args: ({ addressOf }) => [addressOf("ChainFiVault")],
  },
  { name: "SpendingLimits", binding: bindings.SpendingLimits__factory },
  { name: "EmergencyResponse", binding: bindings.EmergencyResponse__factory, args: ({ admin }) => [admin] },
];
