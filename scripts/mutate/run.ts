/** Runs the vault's tests once for each check that is switched off. It is started by `hardhat run` in the copy. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { toBeHex } from "ethers";
import { network } from "hardhat";
import Mocha from "mocha";
import { ROOT, runScript } from "../lib/run";

const TESTS = join(ROOT, "test/contracts/vault");
const NONE = 0xffff;
let off = NONE;

// Going back to a fixture's snapshot also takes the coinbase back.
const { provider } = network;
const request = provider.request.bind(provider);
provider.request = async (args) => {
  const result = await request(args);
  if (args.method === "evm_revert" || args.method === "evm_snapshot") {
    await request({ method: "hardhat_setCoinbase", params: [toBeHex(off, 20)] });
    await request({ method: "evm_mine" });
  }
  return result;
};

/** The title of the first test that fails. The check's own file runs first, and the long matrix and model not at all. */
async function firstFailure(check = ""): Promise<string | undefined> {
  const own = check.replace(/\.sol.*/, ".test.ts");
  const files = readdirSync(TESTS).filter((file) => /^[A-Z].*\.test\.ts$/.test(file));
  const mocha = new Mocha({ bail: true, timeout: 0, reporter: Mocha.reporters.Base });
  for (const file of files.sort((a, b) => Number(b === own) - Number(a === own))) mocha.addFile(join(TESTS, file));
  let failed: string | undefined;
  await new Promise((resolve) => mocha.run(resolve).on("fail", (test) => (failed ??= test.fullTitle())));
  mocha.dispose();
  return failed;
}

runScript(async () => {
  const checks: [number, string][] = JSON.parse(readFileSync(join(ROOT, "checks.json"), "utf8"));
  const baseline = await firstFailure();
  if (baseline) throw new Error(`With every check in place, this fails: ${baseline}`);
  let caught = 0;
  for (const [id, check] of checks) {
    off = id;
    const failed = await firstFailure(check);
    console.log(`${check}\n    ${failed ? `fails: ${failed}` : "NO TEST FAILS"}`);
    if (failed) caught++;
  }
  console.log(`A test fails without ${caught} of ${checks.length} checks.`);
  if (caught < checks.length) process.exitCode = 1;
});
