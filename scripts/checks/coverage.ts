/**
 * `npm run coverage [-- GLOB]` runs the contract tests under solidity-coverage, and fails unless they cover every line
 * and 95% of all branches. It works in a copy, since instrumenting replaces the compiled output.
 */
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { copyOfCheckout } from "../lib/copy";
import { HARDHAT, ROOT, run, runScript } from "../lib/run";

type Summary = Record<"total", Record<"lines" | "branches", { covered: number; total: number }>>;

runScript(() => {
  const cwd = copyOfCheckout({ installed: true });
  // The matrix and the model are slow when traced, and add no line.
  const files = process.argv[2] ?? "test/contracts/**/!(one-key|model).test.ts";
  run(process.execPath, [HARDHAT, "coverage", "--testfiles", files], { cwd });
  cpSync(join(cwd, "coverage"), join(ROOT, "coverage"), { recursive: true });
  const { total }: Summary = JSON.parse(readFileSync(join(cwd, "coverage/coverage-summary.json"), "utf8"));
  const { lines, branches } = total;
  const result = `${lines.covered} of ${lines.total} lines and ${branches.covered} of ${branches.total} branches`;
  if (lines.covered < lines.total || branches.covered < 0.95 * branches.total) {
    throw new Error(`Only ${result} are covered. See coverage/index.html.`);
  }
  console.log(`${result} are covered.`);
});
