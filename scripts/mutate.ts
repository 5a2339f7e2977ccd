/**
 * `npm run mutate` removes each authorisation check of the vault in turn, in a copy of the checkout, and reports those
 * that no test misses. It compiles once: every check gets a switch that reads which one is off from the chain's
 * coinbase address.
 */
import { spawnSync } from "node:child_process";
import { appendFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { copyOfCheckout } from "./lib/copy";
import { HARDHAT, run, runScript } from "./lib/run";

const FOLDER = "contracts/vault";
const TESTS = "test/contracts/vault";

/** Every `require`, and every call of a function that only checks. */
const STATEMENT = /(?<![\w.])(require|_require[A-Z]\w*|_authorizeSpending|KeyRules\.validate)\([^;{]*\);/g;
/** The refusals of `isValidSignature`, which answers instead of reverting. */
const ANSWER = /(?<=if \().*(?=\) return (INVALID|false);)/g;
const MODIFIER = /(?<=\s)(onlySelf|nonReentrant)(?=\s)/g;

/** Rewrites one file, and adds each check's place and text to `checks`. */
function addSwitches(file: string, source: string, checks: string[]): string {
  const edits = [STATEMENT, ANSWER, MODIFIER].flatMap((pattern) =>
    [...source.matchAll(pattern)].map((match) => ({ pattern, text: match[0], at: match.index })),
  );
  let result = source;
  for (const { pattern, text, at } of edits.sort((a, b) => b.at - a.at)) {
    const id = checks.push(`${file}:${source.slice(0, at).split("\n").length} ${text.replace(/\s+/g, " ")}`);
    const on = `block.coinbase != address(${id})`;
    const switched =
      pattern === STATEMENT ? `{ if (${on}) ${text} }` : pattern === ANSWER ? `${on} && (${text})` : `${text}If(${on})`;
    result = result.slice(0, at) + switched + result.slice(at + text.length);
  }
  return result.replace(/\b(internal|private) pure\b/g, "$1 view");
}

const SWITCHED_MODIFIERS = `
    modifier onlySelfIf(bool on) { if (on) _onlySelf(); _; }
    function _onlySelf() private view onlySelf {}
    bool private transient _busy;
    modifier nonReentrantIf(bool on) { if (on) _enter(); _; if (on) _busy = false; }
    function _enter() private { if (_busy) revert ReentrancyGuardReentrantCall(); _busy = true; }
`;

function prepare(cwd: string): string[] {
  const checks: string[] = [];
  for (const file of readdirSync(join(cwd, FOLDER))) {
    const path = join(cwd, FOLDER, file);
    let source = addSwitches(file, readFileSync(path, "utf8"), checks);
    if (file === "VaultAuth.sol") source = source.replace(/}\s*$/, `${SWITCHED_MODIFIERS}}\n`);
    writeFileSync(path, source);
  }
  appendFileSync(
    join(cwd, "hardhat.config.ts"),
    `Object.assign(config.networks.hardhat, {
      allowUnlimitedContractSize: true,
      coinbase: "0x" + Number(process.env.CHECK_OFF ?? 0xffff).toString(16).padStart(40, "0"),
    });`,
  );
  run(process.execPath, [HARDHAT, "compile"], { cwd, stdio: ["ignore", "ignore", "inherit"] });
  return checks;
}

/** Runs the check's own test file first, as that is where a failure is likeliest. */
function testsPass(cwd: string, check: string, id?: number): boolean {
  const own = check.replace(/\.sol.*/, ".test.ts");
  const quick = readdirSync(join(cwd, TESTS)).filter((file) => /^[A-Z].*\.test\.ts$/.test(file));
  const files = [...new Set([own, ...quick])].map((file) => join(TESTS, file)).filter((f) => existsSync(join(cwd, f)));
  const env = { ...process.env, ...(id && { CHECK_OFF: `${id}` }) };
  const result = spawnSync(process.execPath, [HARDHAT, "test", "--no-compile", "--bail", ...files], { cwd, env });
  if (result.status !== 0 && !/\d+ failing/.test(`${result.stdout}`)) throw new Error(`${result.stderr}`);
  return result.status === 0;
}

runScript(() => {
  const cwd = copyOfCheckout({ installed: true });
  const checks = prepare(cwd);
  if (!testsPass(cwd, "")) throw new Error("The tests fail with every check in place.");
  const only = process.argv.slice(2);
  const chosen = checks.filter((check) => only.length === 0 || only.some((text) => check.includes(text)));
  const survivors = chosen.filter((check) => {
    const survived = testsPass(cwd, check, checks.indexOf(check) + 1);
    console.log(`${survived ? "NOT MISSED" : "missed    "}  ${check}`);
    return survived;
  });
  console.log(`A test fails without ${chosen.length - survivors.length} of ${chosen.length} checks.`);
  if (survivors.length > 0) process.exitCode = 1;
});
