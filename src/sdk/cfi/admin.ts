/** Changes to a chain's guardians, routes and limit. Each is worked out as the next transaction that it needs. */
import { encodeBytes32String, keccak256 } from "ethers";
import type { ChainFiToken, GuardianRegistry } from "../../../typechain-types";
import { ChainFiError } from "../errors";
import { chainTime, formatTime } from "../time";
import type { CfiChain, GuardianSet } from "./chain";

export interface AdminStep {
  /** `schedule` announces the change. The same request gives `make` once its wait is over. */
  step: "schedule" | "make" | "vote";
  changeId: string;
  to: string;
  data: string;
}

type Members = GuardianSet["guardians"];

/** Guardians as the registry takes them. */
export function guardianArguments(guardians: Members): GuardianRegistry.GuardianStruct[] {
  return guardians.map(({ address, region, ...turn }) => ({
    account: address,
    region: encodeBytes32String(region),
    ...turn,
  }));
}

export async function rotationStep({ registry }: CfiChain, guardians: Members): Promise<AdminStep> {
  const data = registry.interface.encodeFunctionData("rotate", [guardianArguments(guardians)]);
  const [[endorsements], quorum] = await Promise.all([registry.votesOn(keccak256(data)), registry.quorum()]);
  if (endorsements >= quorum) return delayedStep(registry, data);
  const advice = ` It has ${endorsements} of the ${quorum} endorsements that would cut its wait to two days.`;
  return delayedStep(registry, data, Number(await registry.UNENDORSED_DELAY()), advice);
}

/** A guardian's endorsement or veto of the scheduled rotation to `guardians`. */
export async function voteStep({ registry }: CfiChain, guardians: Members, endorse: boolean): Promise<AdminStep> {
  const changeId = keccak256(registry.interface.encodeFunctionData("rotate", [guardianArguments(guardians)]));
  const data = registry.interface.encodeFunctionData("vote", [changeId, endorse]);
  return { step: "vote", changeId, to: await registry.getAddress(), data };
}

/** `token` is by default the route's own, or for a new route this chain's address. */
export async function routeStep(
  chain: CfiChain,
  chainId: number,
  maxAmount: bigint,
  token?: string,
): Promise<AdminStep> {
  const route = (await chain.books()).routes.get(chainId);
  token ??= route?.token ?? chain.address;
  const data = chain.token.interface.encodeFunctionData("setRoute", [chainId, token, maxAmount]);
  const tightens = route?.token === token && maxAmount <= route.maxAmount;
  return tightens ? makeStep(chain.address, data) : delayedStep(chain.token, data);
}

export async function limitStep({ token, address }: CfiChain, limit: bigint): Promise<AdminStep> {
  const data = token.interface.encodeFunctionData("setPayoutLimit", [limit]);
  return limit <= (await token.payoutLimit()) ? makeStep(address, data) : delayedStep(token, data);
}

function makeStep(to: string, data: string): AdminStep {
  return { step: "make", changeId: keccak256(data), to, data };
}

async function delayedStep(
  contract: ChainFiToken | GuardianRegistry,
  data: string,
  extraDelay = 0,
  advice = "",
): Promise<AdminStep> {
  const make = makeStep(await contract.getAddress(), data);
  const [scheduled, grace, now] = await Promise.all([
    contract.changeReadyAt(make.changeId),
    contract.ADMIN_GRACE_PERIOD(),
    chainTime(contract.runner!.provider!),
  ]);
  const readyAt = Number(scheduled) + extraDelay;
  if (scheduled === 0n || now > readyAt + Number(grace)) {
    return { ...make, step: "schedule", data: (await contract.schedule.populateTransaction(data)).data };
  }
  if (now >= readyAt) return make;
  throw new ChainFiError("NOT_READY", `The change is scheduled, and can be made from ${formatTime(readyAt)}.${advice}`);
}
