/**
 * `npm run coverage [-- GLOB]` runs the contract tests under solidity-coverage, and fails unless each contract has all
 * of its lines and 95% of its branches covered. It works in a copy, since instrumenting replaces the compiled output.
 */
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { copyOfCheckout } from "../lib/copy";
import { HARDHAT, ROOT, run, runScript } from "../lib/run";

interface Summary {
  lines: { pct: number };
  branches: { pct: number };
}

runScript(() => {
  const cwd = copyOfCheckout({ installed: true });
  // The matrix and the model are slow when traced, and add no line.
  const files = process.argv[2] ?? "test/contracts/**/!(one-key|model).test.ts";
  run(process.execPath, [HARDHAT, "coverage", "--testfiles", files], { cwd });
  cpSync(join(cwd, "coverage"), join(ROOT, "coverage"), { recursive: true });
  const summary: Record<string, Summary> = JSON.parse(
    readFileSync(join(cwd, "coverage/coverage-summary.json"), "utf8"),
  );
  const short = Object.entries(summary).filter(([, { lines, branches }]) => lines.pct < 100 || branches.pct < 95);
  if (short.length > 0) {
    const names = short.map(([file]) => file.replace(/^.*\/contracts\//, ""));
    throw new Error(`Under 100% of lines or 95% of branches: ${names.join(", ")}. See coverage/index.html.`);
  }
});
