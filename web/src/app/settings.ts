/** Where the chain and the services are: from the host's console.json, unless the person has saved their own. */
import {
  type Deployment,
  type Finality,
  type GuardianCredentials,
  InvalidInputError,
  parseDeployment,
  parseVersioned,
} from "chain-fi";
import { Stored } from "./storage";

export interface Settings {
  rpc?: string;
  deployment?: Deployment;
  chainguard?: string;
  cfi?: {
    chains: { name?: string; rpc: string; deployment: Deployment; finality?: Finality }[];
    guardians: string[];
  };
  dev?: DevSettings;
}

/** What the local stack offers. Its keys are public test keys. */
export interface DevSettings {
  accounts: Record<string, string>;
  credentials: GuardianCredentials;
  vaults: Record<string, string>;
}

export const ownSettings = new Stored<Settings | null>("settings", null);

export async function loadSettings(): Promise<Settings> {
  const own = ownSettings.get();
  if (!own) return hostedSettings();
  // A host's broken file must not lock out somebody who has no need of it.
  const hosted = await hostedSettings().catch(() => undefined);
  return {
    ...own,
    dev:
      own.rpc === hosted?.rpc && (own.cfi?.chains ?? []).every(({ rpc }) => isLoopback(rpc)) ? hosted?.dev : undefined,
  };
}

async function hostedSettings(): Promise<Settings> {
  const response = await fetch("console.json", { cache: "no-store" }).catch(() => undefined);
  // Some hosts answer for a missing file with the page itself.
  if (!response?.ok || response.headers.get("content-type")?.includes("html")) return {};
  const document = parseVersioned(await response.text(), "console.json", 1);
  const settings = parseSettings(document, "console.json");
  const onLocalStack = [location.href, settings.rpc].every(isLoopback);
  return { ...settings, dev: onLocalStack ? (document.dev as DevSettings | undefined) : undefined };
}

/** Reads everything but `dev`, which no file that a person loads can turn on. */
export function parseSettings(document: Record<string, unknown>, what: string): Settings {
  const { rpc, deployment, chainguard, cfi } = document;
  return {
    rpc: rpc === undefined ? undefined : parseEndpoint(rpc, `${what}: rpc`),
    deployment: deployment === undefined ? undefined : parseDeployment(deployment, `${what}: deployment`),
    chainguard: chainguard === undefined ? undefined : parseEndpoint(chainguard, `${what}: chainguard`),
    cfi: cfi === undefined ? undefined : parseCfi(cfi, `${what}: cfi`),
  };
}

/** Takes only what the page's policy can allow. The error leaves the text out, as it may hold an API key. */
export function parseEndpoint(value: unknown, what: string): string {
  const text = typeof value === "string" ? value.trim() : "";
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const secure = url?.protocol === "https:" || (url?.protocol === "http:" && isLoopback(text));
  if (secure && /^[a-z0-9.-]+$/.test(url.hostname) && !url.username && !url.password) return text;
  throw new InvalidInputError(`${what} must start with https:// or http://localhost, and hold no user name.`);
}

export function isLoopback(url: string | undefined): boolean {
  return url !== undefined && ["localhost", "127.0.0.1"].includes(new URL(url).hostname);
}

function parseCfi(value: unknown, what: string): Settings["cfi"] {
  const { chains, guardians = [] } = Object(value);
  if (!Array.isArray(chains) || !Array.isArray(guardians)) {
    throw new InvalidInputError(`${what} must hold the lists "chains" and "guardians".`);
  }
  return {
    chains: chains.map((entry, index) => {
      const [{ name, rpc, deployment, finality = "finalized" }, where] = [Object(entry), `${what}.chains[${index}]`];
      if (finality !== "finalized" && !(Number.isInteger(finality) && finality >= 0)) {
        throw new InvalidInputError(`${where}.finality must be "finalized" or a number of blocks.`);
      }
      return {
        name: name === undefined ? undefined : String(name),
        rpc: parseEndpoint(rpc, `${where}.rpc`),
        deployment: parseDeployment(deployment, `${where}.deployment`),
        finality,
      };
    }),
    guardians: guardians.map((url, index) => parseEndpoint(url, `${what}.guardians[${index}]`)),
  };
}
