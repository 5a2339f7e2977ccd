/** Time and peak memory of other processes. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { cliArguments } from "../../test/support/serve";
import { ROOT } from "../lib/run";

const TICKS_PER_SECOND = 100;

/** On Linux a process's maxRSS starts at its parent's, so the kernel's own figure is used where there is one. */
const PRINT_PEAK = `data:text/javascript,${encodeURIComponent(String.raw`
  import { existsSync, readFileSync } from "node:fs";
  const status = () => (existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "");
  process.on("exit", () => console.error("peak " + (/VmHWM:\s*(\d+)/.exec(status())?.[1] ?? process.resourceUsage().maxRSS)));
`)}`;

/** Runs the CLI in a process of its own. */
export async function chainfi(
  args: string[],
  env: Record<string, string>,
): Promise<{ out: string; err: string; seconds: number; mb: number }> {
  const started = performance.now();
  const command = ["--import", PRINT_PEAK, ...cliArguments(), ...args];
  const child = spawn(process.execPath, command, { cwd: ROOT, env: { ...process.env, ...env } });
  const [out, err] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
  const kilobytes = Math.max(...[...err.matchAll(/^peak (\d+)$/gm)].map(([, peak]) => Number(peak)));
  return { out, err, seconds: (performance.now() - started) / 1000, mb: (kilobytes * 1024) / 1e6 };
}

/** The most that a running process has had resident, on Linux. */
export function peakMegabytesOf(pid: number): number {
  return Math.round((Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))![1]) * 1024) / 1e6);
}

/** The CPU time that a running process has used, on Linux. */
export function cpuSecondsOf(pid: number): number {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11, 13);
  return (Number(user) + Number(system)) / TICKS_PER_SECOND;
}
