/** What `chainfi deploy` puts on a chain, in order. */
import type { InterfaceAbi } from "ethers";
import * as bindings from "../../typechain-types";
import { guardianArguments } from "../sdk/cfi/admin";
import { type GenesisPlan, supplyArguments } from "./genesis";

/** What a contract's constructor arguments may depend on. */
export interface SuiteContext {
  chainId: number;
  /** The holder of every admin role. */
  admin: string;
  genesis?: GenesisPlan;
  /** The address of a contract that comes earlier in the suite. */
  addressOf(name: string): string;
}

export interface SuiteContract {
  name: string;
  binding: { abi: InterfaceAbi; bytecode: string };
  /** Left out of a deployment that has no genesis plan. */
  needsGenesis?: boolean;
  /** The libraries that it is linked to, as `source:Name`. Each comes earlier in the suite, under that name. */
  libraries?: string[];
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
  { name: "StaffApprovals", binding: bindings.StaffApprovals__factory },
  { name: "QuorumKeyFactory", binding: bindings.QuorumKeyFactory__factory },
  { name: "AuditLogger", binding: bindings.AuditLogger__factory },
  { name: "EmergencyResponse", binding: bindings.EmergencyResponse__factory, args: ({ admin }) => [admin] },
  {
    name: "ChainGuardMonitor",
    binding: bindings.ChainGuardMonitor__factory,
    args: ({ addressOf }) => [addressOf("EmergencyResponse")],
  },
  { name: "WithdrawalFee", binding: bindings.WithdrawalFee__factory },
  { name: "PasskeyFactory", binding: bindings.PasskeyFactory__factory },
  { name: "JwtVerifier", binding: bindings.JwtVerifier__factory },
  { name: "JwtGuardRouter", binding: bindings.JwtGuardRouter__factory, args: ({ admin }) => [admin] },
  {
    name: "FastAuth",
    binding: bindings.FastAuth__factory,
    args: ({ admin, addressOf }) => [admin, addressOf("JwtGuardRouter")],
  },
  {
    name: "LoginKeyFactory",
    binding: bindings.LoginKeyFactory__factory,
    args: ({ addressOf }) => [addressOf("FastAuth")],
  },
  { name: "SlhDsaKeyFactory", binding: bindings.SlhDsaKeyFactory__factory },
  { name: "PoseidonT3", binding: bindings.PoseidonT3__factory },
  { name: "SemaphoreVerifier", binding: bindings.SemaphoreVerifier__factory },
  {
    name: "ZKIdentityVerifier",
    binding: bindings.ZKIdentityVerifier__factory,
    libraries: ["poseidon-solidity/PoseidonT3.sol:PoseidonT3"],
    args: ({ addressOf }) => [addressOf("SemaphoreVerifier")],
  },
  {
    name: "GuardianRegistry",
    binding: bindings.GuardianRegistry__factory,
    needsGenesis: true,
    args: ({ admin, genesis }) => [admin, guardianArguments(genesis!.guardians)],
  },
  {
    name: "ChainFiToken",
    binding: bindings.ChainFiToken__factory,
    needsGenesis: true,
    args: ({ admin, genesis, addressOf }) => [
      admin,
      addressOf("GuardianRegistry"),
      addressOf("EmergencyResponse"),
      ...supplyArguments(genesis!.chains),
    ],
  },
  {
    name: "GuardianCirculationSupervisor",
    binding: bindings.GuardianCirculationSupervisor__factory,
    needsGenesis: true,
    args: ({ addressOf }) => [addressOf("ChainFiToken")],
  },
];

/** The part of the suite that a deployment with this plan, or with none, has. */
export function suiteFor(genesis: GenesisPlan | undefined): SuiteContract[] {
  return SUITE.filter(({ needsGenesis }) => genesis || !needsGenesis);
}
