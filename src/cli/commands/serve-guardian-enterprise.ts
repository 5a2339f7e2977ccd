import { InvalidInputError } from "../../sdk/errors";
import { DAY, parseDuration } from "../../sdk/time";
import type { GuardianPart } from "../../services/guardian/service";
import type { Context } from "../context";

export interface EnterpriseFlags {
  signer?: string;
  anchorEvery?: string;
  allowPrivate?: boolean;
  kycGroups?: string;
}

export const ENTERPRISE_FLAGS = {
  "--anchor-every <duration>": "how often to anchor the audit trails that have grown (default: 10m)",
  "--allow-private": "let enterprises name identity providers on private addresses, or over plain HTTP",
  "--kyc-groups <ids>": "accept zero-knowledge proofs for these KYC groups, separated by commas (default: none)",
};

/** The guardian supervises enterprise vaults when it has a master key. */
export async function openEnterprisePart(
  context: Context,
  options: EnterpriseFlags,
): Promise<GuardianPart | undefined> {
  const { CHAINFI_MASTER_KEY: masterKey, CHAINFI_OPERATOR_TOKEN: operatorToken } = context.terminal.env;
  if (!masterKey) return undefined;
  const anchorEvery = parseDuration(options.anchorEvery ?? "10m", "--anchor-every");
  if (anchorEvery < 1 || anchorEvery > 7 * DAY) throw new InvalidInputError("--anchor-every must be from 1s to 7d.");
  const { enterprisePart } = await import("../../services/guardian/enterprise/part");
  const [provider, key] = [await context.provider(), await context.signer("guardian", options.signer)];
  const address = await key.getAddress();
  if ((await provider.getBalance(address)) === 0n) {
    context.progress(`Warning: ${address} has no ETH, so no audit trail can be anchored until it has.`);
  }
  return enterprisePart({
    ...{ provider, key, masterKey, deployment: context.deployment() },
    operatorToken: operatorToken?.trim() || undefined,
    anchorIntervalMs: anchorEvery * 1000,
    outbound: { allowPrivate: options.allowPrivate },
    kycGroups: options.kycGroups?.split(",").map((id) => id.trim()),
  });
}
