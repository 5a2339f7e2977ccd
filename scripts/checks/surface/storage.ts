/** What outlives a release: the storage of upgradeable contracts, and the services' databases. */
import { id } from "ethers";
import { openDatabase } from "../../../src/services/base/database";
import * as chainguard from "../../../src/services/chainguard/tables";
import * as enterprise from "../../../src/services/guardian/enterprise/storage/schema";
import * as network from "../../../src/services/guardian/network/store";
import * as issuer from "../../../src/services/issuer/tables";
import { compile } from "../../lib/solc";

const UPGRADEABLE = {
  ChainFiVault: "contracts/vault",
  KeyAttestation: "contracts/identity",
  Auth0Guard: "contracts/identity/guards",
  CustomIssuerGuard: "contracts/identity/guards",
  FirebaseGuard: "contracts/identity/guards",
};

interface Variable {
  label: string;
  slot: string;
  offset: number;
  type: string;
}
interface Layout {
  storage: Variable[];
  types: Record<string, { label: string; members?: Variable[]; key?: string; value?: string; base?: string }>;
}

/** One line for each value that is stored, with its place and its type, however deep it lies. */
function flatten({ storage, types }: Layout): string[] {
  const describe = (path: string, type: string): string[] => {
    const { label, members, key, value, base } = types[type];
    if (members) return members.flatMap((m) => describe(`${path}.${m.label}@${m.slot}+${m.offset}`, m.type));
    if (key) return describe(`${path}[${types[key].label}]`, value!);
    return base ? describe(`${path}(${label})`, base) : [`${path}: ${label}`];
  };
  const first = BigInt(storage[0].slot);
  return [
    `starts at 0x${first.toString(16)}`,
    ...storage.flatMap(({ label, slot, offset, type }) => describe(`${label}@${BigInt(slot) - first}+${offset}`, type)),
  ];
}

function layouts(): string[] {
  return Object.entries(UPGRADEABLE).flatMap(([name, folder]) => {
    const file = `${folder}/${name}.sol`;
    const { contracts } = compile<{ contracts: Record<string, Record<string, { storageLayout: Layout }>> }>(file, {
      outputSelection: { [file]: { [name]: ["storageLayout"] } },
    });
    return flatten(contracts[file][name].storageLayout).map((line) => `${name} ${line}`);
  });
}

/** A database that has run a migration never runs it again, so its text may not change. */
function migrations(): string[] {
  return Object.entries({ chainguard, enterprise, network, issuer }).flatMap(([name, { MIGRATIONS }]) =>
    MIGRATIONS.map((text, index) => `${name} migration ${index + 1}: ${id(text).slice(0, 18)}`),
  );
}

/** PostgreSQL opens only the folders that its own major version wrote. */
async function embeddedVersion(): Promise<string> {
  const database = await openDatabase();
  const { rows } = await database.execute("show server_version").finally(() => database.close());
  return `the embedded database is PostgreSQL ${parseInt((rows[0] as { server_version: string }).server_version)}`;
}

export async function storageSurface(): Promise<string[]> {
  return [...layouts(), ...migrations(), await embeddedVersion()];
}
