import { type CfiNetwork, type StartedSwap, type SwapStage, type SwapStatus } from "chain-fi";
import { type ReactNode, useEffect, useState } from "react";
import { useHead } from "../app/chain";
import { Address } from "../ui/Address";
import { Words } from "../ui/Described";
import { Failure, Loading } from "../ui/states";
import { SettleByHand } from "./SettleByHand";
import { cfiText } from "./SupplyChart";

const DELIVERY: Partial<Record<SwapStage, string>> = {
  confirming: "Confirming",
  signing: "Signing",
  deliverable: "Delivering",
  delivered: "Delivered",
};
const REFUND: Partial<Record<SwapStage, string>> = {
  expired: "Expired",
  refundable: "Refunding",
  refunded: "Refunded",
};

/** Follows one swap to its end. */
export function SwapStages({ network, ...props }: { network: CfiNetwork; started: StartedSwap }): ReactNode {
  const [started] = useState(props.started);
  const { refresh } = useHead();
  const [status, setStatus] = useState<SwapStatus>();
  const [error, setError] = useState<unknown>();

  useEffect(() => {
    if (error !== undefined) return;
    const leaving = new AbortController();
    network
      .watch(started, { signal: leaving.signal, pollMs: 1_000, onChange: setStatus })
      .then(refresh, (failure: unknown) => leaving.signal.aborted || setError(failure));
    return () => leaving.abort();
  }, [network, started, error, refresh]);

  const [from, to] = [network.chain(started.swap.sourceChainId), network.chain(started.swap.targetChainId)];
  const isRefund = status !== undefined && status.stage in REFUND;
  const stages = Object.entries(isRefund ? REFUND : DELIVERY);
  const reached = stages.findIndex(([stage]) => stage === status?.stage);
  const title = `${cfiText(started.swap.amount)} from ${from.name} to ${to.name}`;
  return (
    <article className="panel stack tight" aria-label={title}>
      <div className="row">
        <strong className="grow">{title}</strong>
        <Address value={started.id} />
      </div>
      <ol className={status?.settled ? "stages settled" : "stages"}>
        {stages.map(([stage, name], index) => (
          <li
            key={stage}
            className={index < reached ? "passed" : undefined}
            aria-current={index === reached ? "step" : undefined}
          >
            {name}
          </li>
        ))}
      </ol>
      {status ? (
        <p className="hint" role="status">
          <Words text={status.summary} short />
        </p>
      ) : (
        error === undefined && <Loading />
      )}
      {status?.signatures && !status.waitsFor && (
        <SettleByHand key={status.stage} network={network} status={status} onSettled={setStatus} />
      )}
      <Failure error={error} retry={() => setError(undefined)} />
    </article>
  );
}
