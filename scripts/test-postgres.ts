/** Runs the services' tests against a PostgreSQL server that it starts for them, and not the embedded database. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { startPostgres } from "../test/support/postgres";
import { run, runScript } from "./lib/run";

const FOLDER = join("test", "services");

runScript(async () => {
  const names = readdirSync(FOLDER, { recursive: true, encoding: "utf8" }).filter((name) =>
    /\.(test|slow)\.ts$/.test(name),
  );
  const postgres = await startPostgres();
  process.env.TEST_DATABASE_URL = postgres.url;
  try {
    run(process.execPath, [
      require.resolve("hardhat/internal/cli/cli"),
      "test",
      ...names.sort().map((name) => join(FOLDER, name)),
    ]);
  } finally {
    await postgres.close();
  }
});
