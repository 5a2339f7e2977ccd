import {
  type ApprovalRequest,
  type ChainGuardSession,
  describeOperation,
  isMessage,
  type PasskeySigner,
  type Risk,
} from "chain-fi";
import { type ReactNode, useCallback, useEffect, useState } from "react";
import { useChain } from "../app/chain";
import { useLoad, useTask } from "../app/hooks";
import { requestCode } from "../signing/Signers";
import { Button, Check } from "../ui/controls";
import { Described, Words } from "../ui/Described";
import { Badge, Meter } from "../ui/layout";
import { Failure, Loaded, Notice, type Tone } from "../ui/states";
import { TimeLeft } from "../ui/time";

export interface Answer {
  tone: Tone;
  title: string;
  text: string;
}

interface RequestCardProps {
  request: ApprovalRequest;
  /** Its place in the list. */
  position: number;
  session: ChainGuardSession;
  device: PasskeySigner;
  onAnswer(answer: Answer): void;
}

/** How long a card must stand still before it takes an approval, so that a server cannot swap it under a finger. */
const SETTLE_MS = 1_000;

/** Give it the request's id as its key: the id is the digest, so another operation starts a fresh card. */
export function RequestCard({ request: latest, position, session, device, onAnswer }: RequestCardProps): ReactNode {
  const { provider, deployment } = useChain();
  // The one copy that is both described and signed.
  const [request] = useState(latest);
  const [{ operation }, code] = [request, requestCode(request.id)];
  const [understood, setUnderstood] = useState(false);
  const [approving, rejecting] = [useTask(), useTask()];
  const described = useLoad(
    useCallback(
      () =>
        describeOperation(operation, { provider, deployment }).then(
          (description) => ({ description, offline: false }),
          async () => ({ description: await describeOperation(operation, { deployment }), offline: true }),
        ),
      [operation, provider, deployment],
    ),
  );
  const warned = described.result?.value.description.warnings.length !== 0;
  const [settledAt, setSettledAt] = useState<number>();
  useEffect(() => {
    const timer = described.result && setTimeout(() => setSettledAt(position), SETTLE_MS);
    return () => {
      clearTimeout(timer);
      setSettledAt(undefined);
    };
  }, [described.result, position]);

  const approve = async (): Promise<void> => {
    const { status, reason = "" } = await session.approve(request, device);
    if (status === "refused") onAnswer({ tone: "warning", title: `ChainGuard refused ${code}`, text: reason });
    else onAnswer({ tone: "success", title: `Approved ${code}`, text: "The owner's screen takes it from here." });
  };
  const reject = async (): Promise<void> => {
    await session.reject(request.id);
    const text = "If it was not yours, another of the vault's keys is in the wrong hands: freeze the vault.";
    onAnswer({ tone: "warning", title: `Rejected ${code}`, text });
  };

  return (
    <article className={described.result && warned ? "card stack alarming" : "card stack"} aria-label="Request">
      <div className="row">
        <h2 className="grow">
          Code <code>{code}</code>
        </h2>
        {!isMessage(operation.action) && (
          <Badge>
            Good for <TimeLeft until={Number(operation.deadline)} />
          </Badge>
        )}
      </div>
      <Loaded load={described} waiting="Decoding it…">
        {({ description, offline }) => (
          <>
            <Described description={description} />
            <p className="hint">Decoded on this device, from the data that you would sign.</p>
            {offline && <Notice tone="warning">The node did not answer, so tokens are in base units.</Notice>}
          </>
        )}
      </Loaded>
      {latest.risk && <RiskReasons risk={latest.risk} />}
      {described.result && warned && (
        <Check checked={understood} onChange={setUnderstood}>
          I have read the warning, and I mean to do this.
        </Check>
      )}
      <Failure error={approving.error ?? rejecting.error} />
      <div className="halves">
        <Button busy={rejecting.busy} onClick={() => rejecting.run(reject)}>
          Reject
        </Button>
        <Button
          kind="primary"
          busy={approving.busy}
          disabled={settledAt !== position || (warned && !understood)}
          onClick={() => approving.run(approve)}
        >
          Approve
        </Button>
      </div>
    </article>
  );
}

/** The server's opinion. It is set apart, as the one thing on the card that the device cannot check. */
function RiskReasons({ risk: { score, reasons } }: { risk: Risk }): ReactNode {
  const tone = score >= 60 ? "danger" : score >= 30 ? "warning" : "success";
  return (
    <div className="panel stack tight">
      <div className="row">
        <h3 className="grow">The server's risk score</h3>
        <Badge tone={tone}>{score} of 100</Badge>
      </div>
      <Meter share={score / 100} tone={tone} />
      {reasons.length === 0 && <p className="hint">It sees nothing unusual.</p>}
      {reasons.map(({ points, text }, index) => (
        <p key={index} className="hint">
          <strong>+{points}</strong> <Words text={text} short />
        </p>
      ))}
    </div>
  );
}
