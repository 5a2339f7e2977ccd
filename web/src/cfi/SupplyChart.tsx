import { CFI_DECIMALS, type CfiNetwork, type ChainSupply } from "chain-fi";
import { type ReactNode, useCallback } from "react";
import { useHead } from "../app/chain";
import { useLoad } from "../app/hooks";
import { amountText, shareOf } from "../ui/Described";
import { Badge, Card, Table } from "../ui/layout";
import { Loaded, Notice } from "../ui/states";

/** Together they are the chain's share of the genesis. A swap in flight is in its source's token vault already. */
const SERIES: [name: string, amountOf: (chain: ChainSupply) => bigint][] = [
  ["Held", (chain) => chain.nativeSupply],
  ["In the token vault", (chain) => chain.vaultedSupply],
  ["Mintable", (chain) => chain.mintAllowance],
  ["Credits in flight", (chain) => chain.pendingCredits],
];

export const cfiText = (amount: bigint): string => amountText(amount, { symbol: "CFI", decimals: CFI_DECIMALS });

export function SupplyChart({ network }: { network: CfiNetwork }): ReactNode {
  const load = useLoad(
    useCallback(() => network.supply(), [network]),
    useHead().revision,
  );
  const balanced = load.result?.value.verdict === "balanced";
  return (
    <Card title="Supply per chain" actions={balanced && <Badge tone="success">The books balance</Badge>}>
      <Loaded load={load} waiting="Reading every chain…">
        {({ chains, verdict, problems, total, genesis, swapsInFlight }) => {
          const totalOf = (chain: ChainSupply): bigint =>
            SERIES.reduce((sum, [, amountOf]) => sum + amountOf(chain), 0n);
          const most = chains.map(totalOf).reduce((a, b) => (a > b ? a : b));
          const nameOf = ({ chainId }: ChainSupply): string => network.chain(chainId).name;
          return (
            <>
              {verdict !== "balanced" && (
                <Notice tone={verdict === "breach" ? "danger" : "warning"} title="The books do not balance" live>
                  {problems.join(" ")}{" "}
                  {verdict === "breach"
                    ? "Start no swap, and tell the guardians."
                    : "A node may only be behind: look again shortly."}
                </Notice>
              )}
              <div
                className="chart"
                role="img"
                aria-label="A bar for each chain's supply. The table below has the figures."
              >
                {chains.map((chain) => (
                  <div key={chain.chainId}>
                    <div className="row">
                      <strong className="grow">{nameOf(chain)}</strong>
                      <span className="hint">{cfiText(totalOf(chain))}</span>
                    </div>
                    <div className="bar">
                      {SERIES.map(([name, amountOf], index) => {
                        const width = `${100 * shareOf(amountOf(chain), most)}%`;
                        return (
                          amountOf(chain) > 0n && (
                            <span key={name} className={`series${index}`} style={{ width }} title={name} />
                          )
                        );
                      })}
                    </div>
                  </div>
                ))}
                <div className="row legend">
                  {SERIES.map(([name], index) => (
                    <span key={name}>
                      <i className={`series${index}`} /> {name}
                    </span>
                  ))}
                </div>
              </div>
              <Table
                label="Supply per chain"
                columns={["Chain", ...SERIES.map(([name]) => name)]}
                rows={chains.map((chain) => [nameOf(chain), ...SERIES.map(([, amountOf]) => cfiText(amountOf(chain)))])}
              />
              <p className="hint">
                {cfiText(total)} in all, of {cfiText(genesis)} at genesis. Swaps in flight come to{" "}
                {cfiText(swapsInFlight)}.
              </p>
            </>
          );
        }}
      </Loaded>
    </Card>
  );
}
