/**
 * `npm run check:package [-- tarball|git]` installs the package into empty projects outside the checkout, and uses it
 * there as a dApp builder would.
 */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { dependencies, devDependencies } from "../../package.json";
import { copyOfCheckout, temporaryFolder } from "../lib/copy";
import { ROOT, run, runScript } from "../lib/run";

const CHAINFI = "node_modules/.bin/chainfi";

/** Every entry point, typed and loaded. It is compiled once as an ES module and once as CommonJS. */
const IMPORTS = `
import { ChainFiError } from "chain-fi";
import { chainFiVaultAbi } from "chain-fi/abis";
import { ChainFiVault__factory } from "chain-fi/bindings";
import { createKycIdentity, createPostQuantumKey, openSigner } from "chain-fi/signers";
import { Wallet } from "ethers";
import { encodeFunctionData } from "viem";

const data = encodeFunctionData({ abi: chainFiVaultAbi, functionName: "setTimelock", args: [86400n] });
// @ts-expect-error viem knows the vault's functions from the ABI's type.
void (() => encodeFunctionData({ abi: chainFiVaultAbi, functionName: "noSuchFunction" }));
const vault = ChainFiVault__factory.connect(Wallet.createRandom().address, Wallet.createRandom());
if (vault.interface.encodeFunctionData("setTimelock", [86400n]) !== data) throw new Error("The ABIs differ.");
openSigner("nothing://").catch((error) => {
  if (!(error instanceof ChainFiError)) throw error;
});

// The post-quantum library is an ES module only, and Semaphore is not installed here.
const secrets = { env: {}, askSecret: async () => "password" };
createPostQuantumKey("key-" + process.pid + ".json", secrets).then(({ uri }) => openSigner(uri, secrets));
createKycIdentity("identity.json", secrets).then(
  () => Promise.reject(new Error("Semaphore is not optional.")),
  (error) => error.code === "MISSING_PACKAGE" || Promise.reject(error),
);
`;

const SOURCES: Record<string, () => string> = {
  tarball() {
    const cwd = copyOfCheckout({ installed: true });
    npm(cwd, "pack", "--ignore-scripts=false");
    return join(
      cwd,
      readdirSync(cwd).find((file) => file.endsWith(".tgz"))!,
    );
  },
  git() {
    const cwd = copyOfCheckout({ installed: false });
    const author = ["-c", "user.name=check", "-c", "user.email=check@example.com", "-c", "commit.gpgsign=false"];
    for (const args of [
      ["init", "-q"],
      ["add", "."],
      [...author, "commit", "-qm", "Package"],
    ])
      run("git", args, { cwd });
    return `git+${pathToFileURL(cwd)}`;
  },
};

function npm(cwd: string, ...args: string[]): void {
  run("npm", [...args, "--loglevel=error", "--no-audit", "--no-fund", "--prefer-offline"], { cwd });
}

/** Runs `work` with the variables that a running `chainfi dev` offers. */
async function withLocalStack(cwd: string, work: (env: NodeJS.ProcessEnv) => void): Promise<void> {
  const child = spawn(process.execPath, [CHAINFI, "dev", "--json", "--port", "0"], {
    cwd,
    stdio: ["ignore", "pipe", "ignore"],
  });
  const exited = once(child, "exit");
  try {
    let output = "";
    for await (const chunk of child.stdout.iterator({ destroyOnReturn: false })) {
      if ((output += chunk).endsWith("\n}\n")) break;
    }
    const { envFile, urls, error } = JSON.parse(output);
    if (error) throw new Error(error.message);
    if (!(await (await fetch(urls.console)).text()).includes("<script")) throw new Error("The console is not served.");
    const variables = readFileSync(join(cwd, envFile), "utf8").matchAll(/^export (\w+)='(.*)'$/gm);
    work({ ...process.env, ...Object.fromEntries([...variables].map(([, name, value]) => [name, value])) });
  } finally {
    child.kill();
    await exited;
  }
}

async function useIn(cwd: string, source: string): Promise<void> {
  const tools = (["hardhat", "typescript", "viem", "@types/node"] as const).map(
    (name) => `${name}@${devDependencies[name]}`,
  );
  writeFileSync(join(cwd, "package.json"), '{ "name": "dapp", "private": true }\n');
  npm(cwd, "install", source, `ethers@${dependencies.ethers}`, ...tools);
  run(process.execPath, [CHAINFI, "dev", "--once", "--port", "0"], { cwd });

  const example = /```ts\n([^]*?)```/.exec(readFileSync(join(ROOT, "README.md"), "utf8"))![1];
  const files = { "example.mts": example, "imports.mts": IMPORTS, "imports.cts": IMPORTS };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const options = ["--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2022"];
  run(process.execPath, ["node_modules/typescript/bin/tsc", ...options, ...Object.keys(files)], { cwd });
  for (const file of ["imports.mjs", "imports.cjs"]) run(process.execPath, [file], { cwd });
  await withLocalStack(cwd, (env) => run(process.execPath, ["example.mjs"], { cwd, env }));

  const sources = createRequire(join(cwd, "package.json")).resolve("chain-fi/contracts/vault/IPolicy.sol");
  if (existsSync(join(sources, "../../mocks"))) throw new Error("The package holds the mocks.");

  // With this platform, esbuild fails on any import of a Node module.
  const stdin = { contents: 'export * from "chain-fi";', resolveDir: cwd };
  const bundle = await build({ stdin, bundle: true, platform: "browser", format: "esm", write: false, metafile: true });
  const foreign = Object.entries(bundle.metafile.inputs)
    .filter(([file]) => file.includes("node_modules/chain-fi/"))
    .flatMap(([, { imports }]) => imports.map(({ original = "." }) => original))
    .find((name) => name !== "ethers" && !name.startsWith("."));
  if (foreign) throw new Error(`The SDK imports ${foreign}, and may import only ethers.`);
}

runScript(async () => {
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SOURCES)) {
    if (!(name in SOURCES)) throw new Error(`There is no source "${name}". Choose tarball or git.`);
    console.log(`Installing from the ${name} source`);
    await useIn(temporaryFolder(), SOURCES[name]());
    console.log(`The package works from the ${name} source.`);
  }
});
