import { type CfiNetwork, ChainFiError, type StartedSwap, type SwapStage, type SwapStatus } from "chain-fi";
import { type ReactNode, useEffect, useState } from "react";
import { useAccounts } from "../app/accounts";
import { useHead } from "../app/chain";
import { useTask } from "../app/hooks";
import { Address } from "../ui/Address";
import { Button } from "../ui/controls";
import { Words } from "../ui/Described";
import { Failure, Loading } from "../ui/states";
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
  const [payer] = useAccounts().accounts;
  const { refresh } = useHead();
  const [status, setStatus] = useState<SwapStatus>();
  const [error, setError] = useState<unknown>();
  const task = useTask();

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
  const settle = async (): Promise<void> => {
    if (!payer) throw new ChainFiError("NO_SENDER", "Connect any account that has ETH for gas on that chain.");
    if (isRefund) await network.refund(started, payer.signer.connect(from.provider));
    else await network.claim(started, payer.signer.connect(to.provider));
  };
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
        <div className="row">
          <Button busy={task.busy} onClick={() => task.run(settle)}>
            {isRefund ? "Refund it myself" : "Deliver it myself"}
          </Button>
        </div>
      )}
      <Failure error={error} retry={() => setError(undefined)} />
      <Failure error={task.error} />
    </article>
  );
}
