import { ContractFactory, type Signer } from "ethers";
import { addressOf, type Deployment } from "../sdk/deployment";
import { SUITE, type SuiteContext } from "./suite";

export interface DeployOptions {
  /** The holder of every admin role. The deployer, by default. */
  admin?: string;
  /** Creation code to use in place of the bindings', so that tests deploy what was just compiled or instrumented. */
  bytecodeOf?(name: string): string;
  onProgress?(message: string): void;
}

/** Deploys the whole suite and returns its record. */
export async function deploySuite(signer: Signer, options: DeployOptions = {}): Promise<Deployment> {
  const chainId = Number((await signer.provider!.getNetwork()).chainId);
  const record: Deployment = { formatVersion: 1, chainId, contracts: {} };
  const context: SuiteContext = {
    chainId,
    admin: options.admin ?? (await signer.getAddress()),
    addressOf: (name) => addressOf(record, name),
  };
  for (const { name, binding, args } of SUITE) {
    options.onProgress?.(`Deploying ${name}`);
    const factory = new ContractFactory(binding.abi, options.bytecodeOf?.(name) ?? binding.bytecode, signer);
    const contract = await factory.deploy(...(args?.(context) ?? []));
    const receipt = await contract.deploymentTransaction()!.wait();
    record.contracts[name] = { address: await contract.getAddress(), blockNumber: receipt!.blockNumber };
  }
  return record;
}
