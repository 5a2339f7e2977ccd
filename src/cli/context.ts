import type { JsonRpcProvider, Signer } from "ethers";
import { readText } from "../chain/files";
import { connect } from "../chain/provider";
import { TransactionSender } from "../chain/sender";
import { type Deployment, parseDeployment } from "../sdk/deployment";
import { InvalidInputError } from "../sdk/errors";
import type { DigestSigner } from "../sdk/keys";
import { openSigner } from "../signers/registry";
import type { Output } from "./command";
import type { Terminal } from "./terminal";

export interface CommonOptions {
  rpc?: string;
  network?: string;
  deployment?: string;
  json?: boolean;
}

/** What a running command works with. Everything is opened on first use, so offline commands need no chain. */
export class Context {
  #provider?: Promise<JsonRpcProvider>;

  constructor(
    readonly terminal: Terminal,
    readonly options: CommonOptions,
    readonly print: (output: Output) => void,
  ) {}

  /** Tells the person what is going on. It goes to standard error, which keeps --json output clean. */
  readonly progress = (message: string): void => this.terminal.stderr(`${message}\n`);

  /** Whether a chain was named, for commands that can do with or without one. */
  get hasChain(): boolean {
    return this.#rpcUrl() !== undefined;
  }

  /** Whether a deployment record was named. */
  get hasDeployment(): boolean {
    return this.deploymentPath !== undefined;
  }

  async provider(): Promise<JsonRpcProvider> {
    const url = this.#rpcUrl();
    if (url === undefined) throw new InvalidInputError("Name the chain with --rpc URL or --network NAME.");
    return (this.#provider ??= connect(url));
  }

  deployment(path = this.deploymentPath): Deployment {
    if (path === undefined) throw new InvalidInputError("Name the deployment record with --deployment FILE.");
    return parseDeployment(readText(path, "the deployment record"), path);
  }

  /** The signer for a role. If a chain was named, it is connected and sends through the transaction sender. */
  async signer(role: string, uri: string | undefined): Promise<Signer & DigestSigner> {
    if (uri === undefined) throw new InvalidInputError(`The ${role} needs a signer URI such as env://NAME.`);
    const provider = this.hasChain ? await this.provider() : null;
    const key = await openSigner(uri, { provider, env: this.terminal.env });
    return provider ? new TransactionSender(key, { onProgress: this.progress }) : key;
  }

  async close(): Promise<void> {
    (await this.#provider?.catch(() => undefined))?.destroy();
  }

  #rpcUrl(): string | undefined {
    return this.options.rpc ?? this.terminal.env.CHAINFI_RPC;
  }

  get deploymentPath(): string | undefined {
    return this.options.deployment ?? this.terminal.env.CHAINFI_DEPLOYMENT;
  }
}
