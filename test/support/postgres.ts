import { execFile, execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { Client } from "pg";
import { freePort } from "../../src/dev/local-chain";

export { freePort };

export interface PrivatePostgres {
  /** Its `postgres` database. `createDatabase(url)` makes more. */
  url: string;
  /** Stops it as a crash would. Committed data survives. */
  stop(): Promise<void>;
  /** Starts it again on the same port. */
  start(): Promise<void>;
  /** Stops it and deletes its files. */
  close(): Promise<void>;
}

/** Starts a PostgreSQL server of its own on loopback, with the default durability. It needs PostgreSQL installed. */
export async function startPostgres(): Promise<PrivatePostgres> {
  const folder = mkdtempSync(join(tmpdir(), "chainfi-postgres-"));
  // PostgreSQL refuses to run as root.
  const user = process.getuid?.() === 0 ? { uid: idOfPostgres("-u"), gid: idOfPostgres("-g") } : undefined;
  if (user) chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder };
  const data = join(folder, "data");
  const port = await freePort();
  const run = async (name: string, args: string[]): Promise<void> => {
    await promisify(execFile)(program(name), ["-D", data, ...args], options);
  };
  const settings = `-p ${port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''`;
  const start = (): Promise<void> => run("pg_ctl", ["-w", "-l", join(folder, "log"), "-o", settings, "start"]);
  const remove = (): void => {
    process.off("exit", remove);
    if (existsSync(join(data, "postmaster.pid"))) {
      execFileSync(program("pg_ctl"), ["-D", data, "-m", "immediate", "stop"], { ...options, stdio: "ignore" });
    }
    rmSync(folder, { recursive: true, force: true });
  };
  process.on("exit", remove);
  await run("initdb", ["-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"]);
  await start();
  return {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    start,
    stop: () => run("pg_ctl", ["-w", "-m", "immediate", "stop"]),
    close: async () => remove(),
  };
}

/** Makes a database with a random name on the server at `serverUrl`. */
export async function createDatabase(serverUrl: string) {
  const name = `test_${randomBytes(6).toString("hex")}`;
  const run = async (statement: string) => {
    const client = new Client(serverUrl);
    await client.connect();
    await client.query(statement).finally(() => client.end());
  };
  await run(`create database ${name}`);
  const url = new URL(serverUrl);
  url.pathname = `/${name}`;
  return { url: url.href, drop: () => run(`drop database ${name} with (force)`) };
}

/** Debian keeps the server's programs off the PATH. */
function program(name: string): string {
  const root = "/usr/lib/postgresql";
  const versions = existsSync(root) ? readdirSync(root).sort((a, b) => Number(b) - Number(a)) : [];
  const folders = [...versions.map((version) => join(root, version, "bin")), ...(process.env.PATH ?? "").split(":")];
  const found = folders.map((folder) => join(folder, name)).find(existsSync);
  if (!found) throw new Error(`This needs PostgreSQL's ${name}. Install PostgreSQL (apt-get install postgresql).`);
  return found;
}

function idOfPostgres(flag: string): number {
  return Number(execFileSync("id", [flag, "postgres"], { encoding: "utf8" }));
}
