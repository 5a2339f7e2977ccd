import type { JsonRpcApiProvider } from "ethers";

export interface NetworkPreset {
  chainId: number;
  /** A public endpoint. It is rate-limited, so name your own for real work. */
  rpc: string;
  explorer?: string;
}

/** The networks that `--network` knows without a config file. */
export const NETWORKS: Record<string, NetworkPreset> = {
  localhost: { chainId: 31337, rpc: "http://127.0.0.1:8545" },
  sepolia: {
    chainId: 11155111,
    rpc: "https://ethereum-sepolia-rpc.publicnode.com",
    explorer: "https://sepolia.etherscan.io",
  },
  "base-sepolia": { chainId: 84532, rpc: "https://sepolia.base.org", explorer: "https://sepolia.basescan.org" },
  "arbitrum-sepolia": {
    chainId: 421614,
    rpc: "https://sepolia-rollup.arbitrum.io/rpc",
    explorer: "https://sepolia.arbiscan.io",
  },
  "op-sepolia": {
    chainId: 11155420,
    rpc: "https://sepolia.optimism.io",
    explorer: "https://sepolia-optimism.etherscan.io",
  },
};

/** Whether the node is a development chain, under whatever chain id. */
export async function isDevChain(provider: JsonRpcApiProvider): Promise<boolean> {
  if ([31337n, 1337n].includes((await provider.getNetwork()).chainId)) return true;
  const client: unknown = await provider.send("web3_clientVersion", []).catch(() => "");
  return /^(HardhatNetwork|anvil)\b/i.test(String(client));
}
