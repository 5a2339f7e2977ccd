import type { Kysely } from "kysely";
import { migrate } from "../base/migrations";
import { createService, type RunningService, type Service, type ServiceSettings } from "../base/service";

/** What a part of the guardian is given to add its routes and tasks to. */
export interface GuardianHost {
  service: Service<unknown>;
  /** Migrates and opens a schema that is the part's alone. */
  tables<Tables>(part: string, migrations: string[]): Promise<Kysely<Tables>>;
}

/** One of the guardian's jobs. They share a port and a database, and no tables. */
export type GuardianPart = (host: GuardianHost) => Promise<unknown>;

const SPEC = { name: "guardian", description: "Co-signs for enterprise vaults and cross-chain swaps.", migrations: [] };

export async function startGuardian(settings: ServiceSettings, parts: GuardianPart[]): Promise<RunningService> {
  const service = await createService(SPEC, settings);
  const tables = async <Tables>(part: string, migrations: string[]): Promise<Kysely<Tables>> => {
    const name = `${SPEC.name}_${part}`;
    const db = settings.database.tables<Tables>(name);
    await migrate(db, settings.database.schemaName(name), migrations);
    return db;
  };
  for (const part of parts) await part({ service, tables });
  return service.listen();
}
