/**
 * Vaults keep their storage across upgrades, so a release may only append to the recorded layout. After appending,
 * record the new layout with `--update`.
 */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { writeJson } from "../../src/chain/files";
import { ROOT, runScript } from "../lib/run";
import { compile } from "../lib/solc";

const FILE = "contracts/vault/ChainFiVault.sol";
const RECORD = join(ROOT, "scripts/checks/storage-layout.json");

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

runScript(() => {
  const { contracts } = compile<{ contracts: Record<string, Record<string, { storageLayout: Layout }>> }>(FILE, {
    outputSelection: { [FILE]: { ChainFiVault: ["storageLayout"] } },
  });
  const layout = flatten(contracts[FILE].ChainFiVault.storageLayout);
  const recorded: string[] = existsSync(RECORD) ? JSON.parse(readFileSync(RECORD, "utf8")).layout : [];
  const lost = recorded.filter((line) => !layout.includes(line));
  if (lost.length > 0) throw new Error(`The vault's storage has moved or changed:\n  ${lost.join("\n  ")}`);
  if (process.argv.includes("--update")) writeJson(RECORD, { formatVersion: 1, layout });
  else if (layout.length > recorded.length) throw new Error("The vault has new storage. Record it with --update.");
  console.log(`The vault's storage layout holds: ${layout.length - 1} values.`);
});
