import { TransactionSender } from "../../src/chain/sender";
import { GuardianOperator } from "../../src/sdk";
import { enterprisePart } from "../../src/services/guardian/enterprise/part";
import { startGuardian } from "../../src/services/guardian/service";
import type { Site } from "./fixture";

/** Starts a guardian service beside the stack's, and returns the credentials of an enterprise that it has enrolled. */
export async function startOwnGuardian(site: Site) {
  const { stack } = site;
  const [key, masterKey, operatorToken] = [await site.account(), "1".repeat(64), "2".repeat(64)];
  const given = { provider: stack.chain.provider, deployment: stack.deployment, masterKey, operatorToken };
  const part = await enterprisePart({ ...given, key: new TransactionSender(key) });
  const database = await stack.database(`guardian${key.index}`);
  const service = await startGuardian({ database, corsOrigins: ["*"] }, [part]);
  stack.onClose(() => service.close());
  return new GuardianOperator(service.url, operatorToken).enrol("Example Ltd");
}
