import { FetchRequest, type JsonRpcPayload, JsonRpcProvider, type JsonRpcResult, Network } from "ethers";
import { ChainFiError, messageOf } from "../sdk/errors";
import { parseRpcUrl, providerOptions } from "./provider";

const REQUEST_TIMEOUT_MS = 20_000;

/**
 * A provider for a known chain with several endpoints, which keeps to one until it fails. It starts while all of them
 * are down, and checks each one's chain id before first believing it.
 */
export class FailoverProvider extends JsonRpcProvider {
  readonly #endpoints: { url: URL; verified: boolean }[];
  readonly #chainId: number;
  #current = 0;

  constructor(urls: string[], chainId: number) {
    const network = new Network("unknown", chainId);
    const endpoints = urls.map((url) => ({ url: parseRpcUrl(url), verified: false }));
    super(urls[0], network, providerOptions(network, endpoints[0].url));
    this.#endpoints = endpoints;
    this.#chainId = chainId;
  }

  /** Moves to the next endpoint, for a caller that has found the answers of this one stale or incomplete. */
  failOver(): void {
    this.#current = (this.#current + 1) % this.#endpoints.length;
  }

  override async _send(payload: JsonRpcPayload | JsonRpcPayload[]): Promise<JsonRpcResult[]> {
    for (let tries = 1; ; tries++) {
      const endpoint = this.#endpoints[this.#current];
      try {
        if (!endpoint.verified) await this.#verify(endpoint.url);
        endpoint.verified = true;
        return await post(endpoint.url, payload);
      } catch (error) {
        if (endpoint === this.#endpoints[this.#current]) this.failOver();
        if (tries >= this.#endpoints.length) throw error;
      }
    }
  }

  async #verify(url: URL): Promise<void> {
    const [{ result }] = await post(url, { jsonrpc: "2.0", id: 0, method: "eth_chainId", params: [] });
    if (Number(result) === this.#chainId) return;
    const actual = result ? `is on chain ${Number(result)}` : "gives no chain id";
    throw new ChainFiError("WRONG_CHAIN", `The node at ${url.origin} ${actual}, and should be on ${this.#chainId}.`);
  }
}

/** Errors show only the URL's origin: the rest may hold an API key. */
async function post(url: URL, payload: JsonRpcPayload | JsonRpcPayload[]): Promise<JsonRpcResult[]> {
  const request = new FetchRequest(url.href);
  request.timeout = REQUEST_TIMEOUT_MS;
  request.body = payload;
  try {
    const response = await request.send();
    response.assertOk();
    return [response.bodyJson as JsonRpcResult | JsonRpcResult[]].flat();
  } catch (error) {
    throw new ChainFiError("RPC_UNREACHABLE", `No chain answers at ${url.origin}: ${messageOf(error)}`);
  }
}
