import { ChainFiError } from "chain-fi";
import {
  AbstractSigner,
  BrowserProvider,
  type Eip1193Provider,
  JsonRpcSigner,
  type Provider,
  type Signer,
  toQuantity,
  type TransactionRequest,
  type TransactionResponse,
} from "ethers";

/** A browser wallet's account that reads through the console's node, and moves the wallet to that chain to sign. */
export class WalletSigner extends AbstractSigner<Provider> {
  constructor(
    private readonly wallet: Eip1193Provider,
    private readonly address: string,
    provider: Provider,
  ) {
    super(provider);
  }

  async getAddress(): Promise<string> {
    return this.address;
  }

  connect(provider: Provider): WalletSigner {
    return new WalletSigner(this.wallet, this.address, provider);
  }

  async sendTransaction(transaction: TransactionRequest): Promise<TransactionResponse> {
    // Wallets word a revert as they please, and the node gives its data.
    await this.estimateGas(transaction);
    const { chainId } = await this.provider.getNetwork();
    return (await this.#onChain()).sendTransaction({ ...transaction, chainId });
  }

  async signTransaction(transaction: TransactionRequest): Promise<string> {
    return (await this.#onChain()).signTransaction(transaction);
  }

  async signMessage(message: string | Uint8Array): Promise<string> {
    return (await this.#onChain()).signMessage(message);
  }

  async signTypedData(...data: Parameters<Signer["signTypedData"]>): Promise<string> {
    return (await this.#onChain()).signTypedData(...data);
  }

  async #onChain(): Promise<JsonRpcSigner> {
    const network = await this.provider.getNetwork();
    const isThere = async (): Promise<boolean> =>
      BigInt(await this.wallet.request({ method: "eth_chainId" })) === network.chainId;
    if (!(await isThere())) {
      const params = [{ chainId: toQuantity(network.chainId) }];
      await this.wallet.request({ method: "wallet_switchEthereumChain", params }).catch(() => undefined);
      if (!(await isThere())) {
        throw new ChainFiError("WALLET_ELSEWHERE", `Switch the wallet to chain ${network.chainId}, and try again.`);
      }
    }
    const provider = new BrowserProvider(this.wallet, network, { cacheTimeout: -1, pollingInterval: 1_000 });
    return new JsonRpcSigner(provider, this.address);
  }
}
