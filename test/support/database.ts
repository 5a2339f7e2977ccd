import { type Database, openDatabase } from "../../src/services/base/database";
import { createDatabase } from "./postgres";

export { createDatabase };

let embedded: Promise<Database> | undefined;
let sections = 0;

/**
 * An empty database: a new one on the server in TEST_DATABASE_URL, or else a section of one PGlite that all tests
 * share, since starting it takes seconds. Close it when done. Give it to two services to make two instances.
 */
export async function testDatabase(): Promise<Database> {
  const server = process.env.TEST_DATABASE_URL;
  if (!server) return (await (embedded ??= startEmbedded())).section(`t${++sections}`);

  const { url, drop } = await createDatabase(server);
  const database = await openDatabase({ url });
  const close = database.close.bind(database);
  database.close = () => close().then(drop);
  return database;
}

async function startEmbedded() {
  const database = await openDatabase();
  // PGlite's timers would keep the test run alive.
  stopEmbedded = () => database.close();
  return database;
}

let stopEmbedded: (() => Promise<void>) | undefined;
if (typeof after === "function") after(() => stopEmbedded?.());
