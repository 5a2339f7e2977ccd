import type { Network } from "hardhat/types";
import { NETWORKS } from "../../src/chain/networks";

/** The process's variables, with Hardhat's `--network` put the way that the CLI reads it. */
export function networkVariables({ name, config }: Network): NodeJS.ProcessEnv {
  const env = { ...process.env };
  if (!("url" in config)) return env;
  const preset = NETWORKS[name];
  if (preset) env.CHAINFI_NETWORK = name;
  if (config.url !== preset?.rpc) env.CHAINFI_RPC = config.url;
  return env;
}
