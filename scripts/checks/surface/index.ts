/**
 * `npm run check:surface [-- NAME…] [--update]` compares what other programs depend on with compatibility/surface/.
 * Each line there is one promise. `--update` records new ones, and never drops one.
 */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, runScript } from "../../lib/run";
import { cliSurface } from "./cli";
import { abiSurface, signedTypeSurface } from "./contracts";
import { errorCodeSurface } from "./error-codes";
import { exportSurface } from "./exports";
import { routeSurface } from "./routes";
import { storageSurface } from "./storage";

const SURFACES: Record<string, () => string[] | Promise<string[]>> = {
  abis: abiSurface,
  "signed-types": signedTypeSurface,
  exports: exportSurface,
  cli: cliSurface,
  "error-codes": errorCodeSurface,
  openapi: routeSurface,
  storage: storageSurface,
};

/** Returns what is wrong with one surface, if anything. */
async function check(name: string, update: boolean): Promise<string | undefined> {
  const path = join(ROOT, "compatibility/surface", `${name}.txt`);
  const recorded = new Set(existsSync(path) ? readFileSync(path, "utf8").split(/\r?\n/).filter(Boolean) : []);
  const current = new Set(await SURFACES[name]());
  const lost = [...recorded].filter((line) => !current.has(line)).map((line) => `\n  - ${line}`);
  const added = [...current].filter((line) => !recorded.has(line)).map((line) => `\n  + ${line}`);
  if (lost.length > 0) return `${name}: released lines were removed or changed.${[...lost, ...added].join("")}`;
  if (update) writeFileSync(path, `${[...current].sort().join("\n")}\n`);
  else if (added.length > 0)
    return `${name}: new lines. If they are meant, record them with --update.${added.join("")}`;
  console.log(`${name}: ${current.size} lines hold.`);
  return undefined;
}

runScript(async () => {
  const args = process.argv.slice(2);
  const [named, known] = [args.filter((arg) => arg !== "--update"), Object.keys(SURFACES)];
  const unknown = named.find((name) => !known.includes(name));
  if (unknown) throw new Error(`There is no surface "${unknown}". Choose from ${known.join(", ")}.`);
  const problems: (string | undefined)[] = [];
  for (const name of named.length > 0 ? named : known) problems.push(await check(name, args.includes("--update")));
  if (problems.some(Boolean)) throw new Error(problems.filter(Boolean).join("\n"));
});
