/** The console, set up for the local stack. */
import { parseEther, toQuantity } from "ethers";
import { readText } from "../chain/files";
import { type ConsoleFiles, consoleFiles } from "../services/console/files";
import { closeServer, consoleServer } from "../services/console/server";
import { devAccount, listenOnFreePort } from "./local-chain";
import type { LocalStack } from "./stack";

const PORT = 8600;
/** The first indexes past the 20 accounts that the chain funds and the tour allots. */
const SPARES = [20, 21, 22];

/** Starts to build the console, and returns what serves it once the tour has started everything that it talks to. */
export function prepareConsole(stack: LocalStack): () => Promise<void> {
  const building = new AbortController();
  stack.onClose(() => building.abort());
  const files = consoleFiles(building.signal);
  // A failure is reported when the files are needed.
  files.catch(() => undefined);
  return async () => serveConsole(stack, await files);
}

export async function serveConsole(stack: LocalStack, files: ConsoleFiles, port = PORT): Promise<void> {
  const { chain, deployment, env, urls, vaults } = stack;
  const read = (path: string): Record<string, unknown> => JSON.parse(readText(path, "the local stack's file"));
  const spares = SPARES.map((index) => devAccount(index));
  for (const { address } of spares) {
    await chain.provider.send("hardhat_setBalance", [address, toQuantity(parseEther("100"))]);
  }
  const { chains, guardians } = read(env.CHAINFI_CHAINS) as { chains: { deployment: string }[]; guardians: string[] };
  const server = consoleServer(files, {
    rpc: chain.url,
    deployment,
    chainguard: urls.chainguard,
    cfi: { chains: chains.map((entry) => ({ ...entry, deployment: read(entry.deployment) })), guardians },
    dev: {
      accounts: {
        Owner: env.OWNER_KEY,
        Device: env.DEVICE_KEY,
        Fallback: env.FALLBACK_KEY,
        "CFI holder": env.HOLDER_KEY,
        ...Object.fromEntries(spares.map(({ privateKey }, index) => [`Spare ${index + 1}`, privateKey])),
      },
      credentials: read(env.CHAINFI_CREDENTIALS),
      vaults,
    },
  });
  urls.console = `http://localhost:${await listenOnFreePort(server, port)}`;
  stack.onClose(() => closeServer(server));
}
