/** Gathers what a score needs from the chain and the database. */
import { ZeroAddress } from "ethers";
import { balanceOf, nftStandard } from "../../sdk/assets";
import type { Risk } from "../../sdk/chainguard/api";
import { addressOf } from "../../sdk/deployment";
import { callsOf, type Operation } from "../../sdk/operation/operation";
import { currentNonce } from "../../sdk/operation/prepare";
import { unlessReverted } from "../../sdk/reverts";
import { DAY } from "../../sdk/time";
import { HttpError } from "../base/errors";
import type { Guard } from "./guard";
import { ambiguousTargets, type Move, movesOf } from "./risk/moves";
import { scoreRisk, type Situation } from "./risk/score";
import type { Db, Row } from "./tables";

export type Exposure = Pick<Situation, "moves" | "balances">;

/** Each one costs a call to the node. */
const MAX_CONTRACTS = 64;

/** Targets that the fast lane can only tighten. */
export function ownContracts({ options: { deployment } }: Guard, vault: string): string[] {
  return [vault, addressOf(deployment, "SpendingLimits"), addressOf(deployment, "ChainGuardMonitor")];
}

/**
 * What an operation's calls would move, out of what the vault holds. It must be the vault's next operation, or a
 * thief could collect attestations for several and have each scored as if it were alone.
 */
export async function readExposure(guard: Guard, operation: Operation): Promise<Exposure> {
  const { provider } = guard;
  const calls = callsOf(operation.action);
  const ambiguous = requireFew(ambiguousTargets(calls));
  const standards = await Promise.all(ambiguous.map((target) => nftStandard(provider, target)));
  const nfts = ambiguous.filter((_, index) => standards[index] === "erc721");
  const moves = movesOf(calls, ownContracts(guard, operation.vault), nfts);
  const assets = requireFew([...new Set(moves.map(({ asset }) => asset))]);
  const [nonce, ...held] = await Promise.all([
    currentNonce(provider, operation),
    ...assets.map((asset) => {
      const balance = balanceOf(provider, operation.vault, asset);
      return asset === ZeroAddress ? balance : unlessReverted(balance);
    }),
  ]);
  if (nonce !== BigInt(operation.nonce)) {
    const message = `The operation has nonce ${operation.nonce}, and the vault is at ${nonce}. Prepare it again.`;
    throw new HttpError(409, "STALE_OPERATION", message);
  }
  return {
    moves,
    balances: new Map(assets.map((asset, i) => [asset, held[i] === undefined ? undefined : Number(held[i])])),
  };
}

export async function assess(
  db: Db,
  subject: { vault: Row<"vaults">; device: Row<"devices">; nonce: string; now: number },
  exposure: Exposure,
): Promise<Risk> {
  const { vault, device, nonce, now } = subject;
  // Of the requests that share a nonce only one can run, so those at this nonce do not count against it.
  const recent = await db
    .selectFrom("requests")
    .select(["acceptedAt as at", "moves"])
    .where("vault", "=", vault.address)
    .where("acceptedAt", ">", now - DAY)
    .where("nonce", "<", nonce)
    .$narrowType<{ at: number; moves: Move[] }>()
    .execute();
  return scoreRisk({
    ...exposure,
    now,
    recent,
    device,
    profile: vault.profile,
    fallback: vault.keys.fallback.toLowerCase(),
  });
}

function requireFew(contracts: string[]): string[] {
  if (contracts.length <= MAX_CONTRACTS) return contracts;
  const message = `The operation touches ${contracts.length} contracts, and the limit is ${MAX_CONTRACTS}. Split it.`;
  throw new HttpError(413, "TOO_MANY_CONTRACTS", message);
}
