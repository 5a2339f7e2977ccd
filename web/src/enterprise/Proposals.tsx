import {
  ChainFiError,
  type Description,
  describeOperation,
  formatDuration,
  type Proposal,
  readStaff,
  type Roster,
  StaffDesk,
} from "chain-fi";
import type { Signer } from "ethers";
import { type ReactNode, useCallback } from "react";
import { useAccounts } from "../app/accounts";
import { useChain, useHead } from "../app/chain";
import { useLoad, useTask } from "../app/hooks";
import { PaymentForm } from "../owner/Send";
import type { OpenVault } from "../owner/vault";
import { callsAction, useSigning } from "../signing/SigningProvider";
import { Address } from "../ui/Address";
import { Button } from "../ui/controls";
import { Described } from "../ui/Described";
import { Badge, Card } from "../ui/layout";
import { Empty, Failure, Loaded, type Tone } from "../ui/states";
import { Countdown, SkipWait } from "../ui/time";

const STATUSES: Record<Proposal["status"], [text: string, tone?: Tone]> = {
  pending: ["Needs approval", "warning"],
  waiting: ["Approved"],
  ready: ["Approved"],
  executed: ["Ran", "success"],
  cancelled: ["Cancelled"],
  void: ["Void"],
};

export function Proposals({ vault }: OpenVault): ReactNode {
  const { provider, deployment } = useChain();
  const { revision, refresh } = useHead();
  const { accounts } = useAccounts();
  const read = useCallback(async () => {
    const roster = deployment.contracts.StaffApprovals && (await readStaff(provider, deployment, vault.address));
    if (!roster) return undefined;
    const desk = new StaffDesk(provider, deployment, vault.address);
    const items = (await desk.proposals(20)).map(async (proposal) => {
      const operation = { vault: vault.address, action: callsAction(proposal.calls) };
      return { proposal, description: await describeOperation(operation, { provider, deployment }) };
    });
    return { roster, desk, items: await Promise.all(items) };
  }, [provider, deployment, vault]);

  return (
    <Loaded load={useLoad(read, revision)} waiting="Reading the proposals…">
      {(staff) => {
        if (!staff) {
          return (
            <Empty icon="shield" title="This vault has no staff">
              With staff, one member proposes a payment and managers approve it before the vault's keys can run it. Name
              the first members with <code>chainfi staff set</code>.
            </Empty>
          );
        }
        const { roster, desk, items } = staff;
        const me = accounts.find(({ address }) => roster.members.some(({ account }) => account === address));
        const asMember = async (work: (member: Signer) => Promise<unknown>): Promise<void> => {
          if (!me) throw new ChainFiError("NO_SENDER", "Connect the account of one of the vault's staff.");
          await work(me.signer);
          refresh();
        };
        return (
          <div className="columns">
            <Card title="Proposals">
              {items.length === 0 && <Empty>Nobody has proposed anything yet.</Empty>}
              {items.map((item) => (
                <Item
                  key={`${item.proposal.id}/${me?.address}`}
                  {...item}
                  desk={desk}
                  roster={roster}
                  asMember={asMember}
                />
              ))}
            </Card>
            <div className="stack">
              <Staff roster={roster} me={me?.address} />
              <Card title="Propose a payment">
                <PaymentForm
                  vault={vault}
                  submit="Propose"
                  onCall={(call) => asMember((member) => desk.propose(member, [call]))}
                />
              </Card>
            </div>
          </div>
        );
      }}
    </Loaded>
  );
}

interface ItemProps {
  proposal: Proposal;
  description: Description;
  desk: StaffDesk;
  roster: Roster;
  asMember(work: (member: Signer) => Promise<unknown>): Promise<void>;
}

function Item({ proposal, description, desk, roster, asMember }: ItemProps): ReactNode {
  const { id, status, proposer, approvers, calls, readyAt, expiresAt } = proposal;
  const start = useSigning();
  const task = useTask();
  const isApproved = status === "waiting" || status === "ready";
  const act = (work: (member: Signer) => Promise<unknown>): void => task.run(() => asMember(work));
  return (
    <article className="panel stack tight" aria-label={`Proposal ${id}`}>
      <div className="row">
        <strong className="grow">Proposal {`${id}`}</strong>
        {isApproved ? (
          <Countdown readyAt={readyAt!} expiresAt={expiresAt} />
        ) : (
          <Badge tone={STATUSES[status][1]}>{STATUSES[status][0]}</Badge>
        )}
      </div>
      <Described description={description} />
      <p className="hint">
        By <Address value={proposer} />
        {(isApproved || status === "pending") && ` with ${approvers.length} of ${roster.approvalsNeeded} approvals`}
      </p>
      {(isApproved || status === "pending") && (
        <div className="row">
          {status === "pending" ? (
            <Button kind="primary" busy={task.busy} onClick={() => act((member) => desk.approve(member, proposal))}>
              Approve
            </Button>
          ) : (
            <Button
              kind="primary"
              onClick={() => start({ title: `Run proposal ${id}`, vault: desk.vault, action: callsAction(calls) })}
            >
              Run it
            </Button>
          )}
          <Button onClick={() => act((member) => desk.cancel(member, id))}>Cancel it</Button>
          {status === "waiting" && <SkipWait until={readyAt!} />}
        </div>
      )}
      <Failure error={task.error} />
    </article>
  );
}

function Staff({ roster: { members, approvalsNeeded, delay }, me }: { roster: Roster; me?: string }): ReactNode {
  return (
    <Card title="Staff">
      <p className="hint">
        A proposal needs the approval of{" "}
        {approvalsNeeded === 1 ? "another manager" : `${approvalsNeeded} other managers`}
        {delay > 0 && `, and then waits ${formatDuration(delay)}`}.
      </p>
      <ul className="rows">
        {members.map(({ account, rank }) => (
          <li key={account}>
            <span className="grow">
              <Address value={account} />
            </span>
            {account === me && <Badge tone="success">You</Badge>}
            <Badge>{rank}</Badge>
          </li>
        ))}
      </ul>
    </Card>
  );
}
