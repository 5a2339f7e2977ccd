import { spawnSync, type SpawnSyncOptions } from "node:child_process";
import { join } from "node:path";

/** The root of the checkout. */
export const ROOT = join(__dirname, "..", "..");

/** Runs a script's body, and turns a failure into one message and a non-zero exit. */
export function runScript(body: () => Promise<void> | void): void {
  Promise.resolve()
    .then(body)
    .catch((error: unknown) => {
      console.error(error instanceof Error ? error.message : error);
      process.exitCode = 1;
    });
}

/** Runs a program to its end with its output shown, and throws if it fails. */
export function run(program: string, args: string[], options: SpawnSyncOptions = {}): void {
  const { status, error } = spawnSync(program, args, { cwd: ROOT, stdio: "inherit", ...options });
  if (status !== 0) throw new Error(`${[program, ...args].join(" ")} failed: ${error?.message ?? `exit ${status}`}`);
}

/** Hardhat's command line, to be run with `process.execPath`. */
export const HARDHAT = require.resolve("hardhat/internal/cli/cli");
