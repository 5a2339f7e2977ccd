/**
 * Builds dist/: everything as CommonJS, again as ES modules so that `import` gets ethers' ESM types and code, and the
 * console as static files.
 */
import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { replaceTscAliasPaths } from "tsc-alias";
import { buildConsole } from "../src/services/console/files";
import { ROOT, run, runScript } from "./lib/run";

runScript(async () => {
  const tsc = require.resolve("typescript/bin/tsc");
  rmSync(join(ROOT, "dist"), { recursive: true, force: true });
  run(process.execPath, [tsc, "-p", "tsconfig.cjs.json"]);
  chmodSync(join(ROOT, "dist/cjs/src/cli/main.js"), 0o755);
  run(process.execPath, [tsc, "-p", "tsconfig.esm.json"]);
  await replaceTscAliasPaths({ configFile: join(ROOT, "tsconfig.esm.json"), resolveFullPaths: true });
  writeFileSync(join(ROOT, "dist/esm/package.json"), '{ "type": "module", "sideEffects": false }\n');
  await buildConsole(join(ROOT, "dist/web"));
});
