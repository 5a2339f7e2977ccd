/** What the tour's steps share. */
import { parseEther } from "ethers";
import type { Vault } from "../sdk/vault/vault";
import type { LocalStack } from "./stack";

export type Say = (line: string) => void;

/** One step of the tour. It throws unless the chain shows what it says. */
export interface TourStep {
  title: string;
  run(stack: LocalStack, say: Say): Promise<void>;
}

export function check(condition: boolean, problem: string): asserts condition {
  if (!condition) throw new Error(problem);
}

/** Gives a new vault 10 ETH, and lists it under `name`. */
export async function fund(stack: LocalStack, name: string, vault: Vault, say: Say): Promise<void> {
  await (await stack.account("deployer").sendTransaction({ to: vault.address, value: parseEther("10") })).wait();
  stack.vaults[name] = vault.address;
  say(`Created the vault ${vault.address} and gave it 10 ETH.`);
}

/** Sends 1 ETH from the vault, and checks that it arrived. */
export async function sendOneEther(stack: LocalStack, vault: Vault, signers: string, say: Say): Promise<void> {
  const [to, amount] = [stack.account("recipient").address, parseEther("1")];
  const before = await vault.provider.getBalance(to);
  const { gasUsed } = await vault.transfer({ to, amount });
  check((await vault.provider.getBalance(to)) === before + amount, "the recipient was not paid");
  say(`Sent 1 ETH to ${to}, co-signed by ${signers} (${gasUsed.toLocaleString("en-US")} gas).`);
}
