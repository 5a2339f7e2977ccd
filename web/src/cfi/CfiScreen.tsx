import { CfiNetwork, connect } from "chain-fi";
import { type ReactNode, useCallback } from "react";
import { useChain } from "../app/chain";
import { useLoad } from "../app/hooks";
import { Page } from "../ui/layout";
import { Empty, Loaded } from "../ui/states";
import { FindSwap } from "./FindSwap";
import { SupplyChart } from "./SupplyChart";
import { Swaps } from "./Swaps";

export function CfiScreen(): ReactNode {
  const { cfi } = useChain();
  const open = useCallback(async () => {
    if (!cfi) return undefined;
    const chains = cfi.chains.map(async ({ rpc, ...chain }) => ({ ...chain, provider: await connect(rpc) }));
    return new CfiNetwork({ chains: await Promise.all(chains), guardians: cfi.guardians });
  }, [cfi]);
  return (
    <Page
      title="CFI"
      lead="Move CFI between chains. A swap is delivered or refunded, on the word of a quorum of guardians."
    >
      <Loaded load={useLoad(open)} waiting="Connecting to CFI's chains…">
        {(network) =>
          network ? (
            <>
              <Swaps network={network} />
              <FindSwap network={network} />
              <SupplyChart network={network} />
            </>
          ) : (
            <Empty icon="swap" title="CFI's chains are not set">
              Load a console.json that lists them in <a href="#/settings">Settings</a>.
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}
