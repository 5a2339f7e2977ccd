import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export interface ServiceProcess {
  url: string;
  pid: number;
  /** The end of its standard error. */
  log(): string;
  /** Signals it and returns its exit code, which is null after SIGKILL. */
  kill(signal?: NodeJS.Signals): Promise<number | null>;
}

const ROOT = join(__dirname, "..", "..");

let cli = ["--import", "tsx", join(ROOT, "src/cli/main.ts")];

/** Node's arguments for running the CLI. */
export const cliArguments = (): string[] => cli;

/** From now on, runs what `npm run build` made. Running from source adds a compiler to each process's memory. */
export function useBuiltCli(): void {
  cli = [join(ROOT, "dist/cjs/src/cli/main.js")];
}

/** Runs `chainfi serve ...args` as one process of its own, and resolves once it listens. */
export async function spawnService(args: string[], env: Record<string, string>): Promise<ServiceProcess> {
  const child = spawn(process.execPath, [...cli, "serve", ...args, "--json"], {
    cwd: ROOT,
    env: { PATH: process.env.PATH, ...env },
  });
  const abandon = (): void => void child.kill("SIGKILL");
  process.on("exit", abandon);
  const exited = once(child, "exit").finally(() => process.off("exit", abandon));
  let log = "";
  let output = "";
  child.stderr.on("data", (chunk) => (log = (log + chunk).slice(-20_000)));
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on("data", (chunk) => {
      const match = /"url": "(.+)"/.exec((output += chunk));
      if (match) resolve(match[1]);
    });
    void exited.then(() => reject(new Error(`chainfi serve ${args[0]} exited: ${log}`)));
  });
  return {
    url,
    pid: child.pid!,
    log: () => log,
    kill: async (signal = "SIGTERM") => {
      child.kill(signal);
      return (await exited)[0];
    },
  };
}

/** Repeats `probe` until it returns something truthy without throwing, and returns that. */
export async function eventually<Value>(
  probe: () => Promise<Value> | Value,
  timeoutMs = 60_000,
): Promise<NonNullable<Value>> {
  let failure: unknown = new Error(`Still false after ${timeoutMs} ms: ${probe}`);
  for (const end = Date.now() + timeoutMs; Date.now() < end; await sleep(25)) {
    try {
      const value = await probe();
      if (value) return value;
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
}
