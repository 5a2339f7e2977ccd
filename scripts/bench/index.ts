/** `npm run bench -- NAME` runs scripts/bench/NAME.bench.ts; with no name, all of them. A miss exits non-zero. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { HARDHAT, run, runScript } from "../lib/run";

const SUFFIX = ".bench.ts";

runScript(() => {
  const known = readdirSync(__dirname)
    .filter((file) => file.endsWith(SUFFIX))
    .map((file) => file.slice(0, -SUFFIX.length));
  const names = process.argv.length > 2 ? process.argv.slice(2) : known;
  const unknown = names.find((name) => !known.includes(name));
  if (unknown) throw new Error(`There is no benchmark "${unknown}". Choose from: ${known.join(", ")}.`);
  for (const name of names) {
    run(process.execPath, [HARDHAT, "run", join(__dirname, name + SUFFIX)]);
  }
});
