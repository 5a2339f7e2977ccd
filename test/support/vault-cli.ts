import { expect } from "chai";
import { join } from "node:path";
import { writeJson } from "../../src/chain/files";
import { chainfi, scratchFolder } from "./cli";
import { overHttp } from "./suite";
import { loadVault, type Mode, type VaultFixture, wallet } from "./vault";

export const SPENDERS = "--owner env://OWNER --device env://DEVICE";

/**
 * A fresh vault for each test, and a shell that names it. Call it inside `describe`. A command line is split at
 * spaces, and a word that ends in .json is a file in the test's own folder.
 */
export function vaultShell(mode: Mode = "decentralized") {
  const chain = overHttp();
  let folder: string;
  const shell = {
    f: {} as VaultFixture,
    env: {} as Record<string, string>,
    path: (name: string) => join(folder, name),
    run: (line: string, env = shell.env, answers?: string[]) =>
      chainfi(
        line.split(" ").map((word) => (/^[\w-]+\.json$/.test(word) ? shell.path(word) : word)),
        env,
        { answers },
      ),
    async ok(line: string, env = shell.env, answers?: string[]) {
      const result = await shell.run(line, env, answers);
      expect(result.code, result.stderr).to.equal(0);
      return result;
    },
    json: async (line: string) => (await shell.ok(`${line} --json`)).json(),
    async fails(line: string, message: RegExp, answers?: string[]) {
      const { code, stderr } = await shell.run(line, shell.env, answers);
      expect(stderr)
        .to.match(message)
        .and.not.to.match(/\n\s+at /);
      expect(code).not.to.equal(0);
    },
    /** Signs a file on a machine that has one key and no network. */
    signOffline: (file: string, key: string) => shell.ok(`op sign ${file} --signer env://KEY`, { KEY: shell.env[key] }),
  };
  beforeEach(async () => {
    Object.assign(shell.f, await loadVault(mode));
    folder = scratchFolder();
    writeJson(shell.path("deployment.json"), shell.f.deployment);
    const names = ["OWNER", "DEVICE", "FALLBACK", "GUARDIAN", "RECIPIENT", "STRANGER", "NEW"];
    shell.env = {
      ...Object.fromEntries(names.map((name, index) => [name, wallet(index + 1).privateKey])),
      CHAINFI_RPC: chain.url,
      CHAINFI_DEPLOYMENT: shell.path("deployment.json"),
      CHAINFI_VAULT: shell.f.vault.address,
    };
  });
  return shell;
}
