import {
  type AuditEntry,
  type AuditLevel,
  type AuditVerdict,
  type Deployment,
  type GuardianClient,
  plainText,
  ServiceError,
} from "chain-fi";
import type { Provider } from "ethers";
import { type ReactNode, useCallback, useState } from "react";
import { useChain } from "../app/chain";
import { useLoad, useTask } from "../app/hooks";
import { Address, shortAddress } from "../ui/Address";
import { Button } from "../ui/controls";
import { Words } from "../ui/Described";
import { download } from "../ui/files";
import { Badge, Card, Table } from "../ui/layout";
import { Empty, Failure, Loaded, Notice } from "../ui/states";
import { Time } from "../ui/time";
import { GuardianPage } from "./Credentials";

const PAGE = 25;
const KEPT = 1_000;
const OUTCOMES = { signed: "Signed", refused: "Refused", done: "Done" };

interface Checked {
  verdict: AuditVerdict;
  /** The latest of the very entries that were checked, newest first. */
  entries: AuditEntry[];
}

export function AuditScreen(): ReactNode {
  return (
    <GuardianPage
      title="Audit trail"
      lead="Each of the guardian's decisions, checked here against the chain's anchors."
    >
      {({ client }) => <Trail client={client} />}
    </GuardianPage>
  );
}

/** It asks for no personal data, and makes do with the lowest level if the credentials have no more. */
async function check(client: GuardianClient, provider: Provider, deployment: Deployment): Promise<Checked> {
  const at = async (level: AuditLevel): Promise<Checked> => {
    const entries: AuditEntry[] = [];
    const verdict = await client.verifyAudit(provider, deployment, level, (entry) => {
      if (entries.push(entry) > KEPT) entries.shift();
    });
    return { verdict, entries: entries.reverse() };
  };
  return at("logs").catch((error: unknown) => {
    if (error instanceof ServiceError && error.code === "INSUFFICIENT_SCOPE") return at("activity");
    throw error;
  });
}

function Trail({ client }: { client: GuardianClient }): ReactNode {
  const { provider, deployment } = useChain();
  const [round, setRound] = useState(0);
  const [shown, setShown] = useState(PAGE);
  const saving = useTask();
  const load = useLoad(
    useCallback(
      async () => ({ round, ...(await check(client, provider, deployment)) }),
      [client, provider, deployment, round],
    ),
  );
  const save = async (level: AuditLevel): Promise<void> =>
    download("audit.jsonl", await new Response(await client.exportAudit(level)).blob(), "application/x-ndjson");

  return (
    <Loaded load={load} waiting="Downloading the trail and checking it…">
      {({ verdict, entries }) => (
        <>
          <Verdict verdict={verdict} again={<Button onClick={() => setRound(round + 1)}>Check again</Button>} />
          <Card
            title="Entries"
            actions={
              <Button icon="download" busy={saving.busy} onClick={() => saving.run(() => save(verdict.level))}>
                Export
              </Button>
            }
          >
            <Failure error={saving.error} />
            {entries.length === 0 ? (
              <Empty>There is no entry to show.</Empty>
            ) : (
              <Table
                label="Entries"
                columns={["Entry", "Time", "What", "Outcome", "Proof"]}
                rows={entries.slice(0, shown).map((entry) => cellsOf(entry, verdict))}
              />
            )}
            {entries.length > shown && <Button onClick={() => setShown(shown + PAGE)}>Show older entries</Button>}
            <p className="hint">
              {verdict.entries > KEPT && `An export has the entries before the last ${KEPT}. `}
              Give your auditors the trail's id: <Address value={client.trail} />
            </p>
          </Card>
        </>
      )}
    </Loaded>
  );
}

function Verdict({
  verdict: { problem, entries, anchored },
  again,
}: {
  verdict: AuditVerdict;
  again: ReactNode;
}): ReactNode {
  if (problem?.kind === "unanchored") {
    return (
      <Notice tone="warning" title="Not anchored yet" action={again} live>
        {problem.message}
      </Notice>
    );
  }
  if (problem) {
    return (
      <Notice tone="danger" title="The trail does not verify" action={again} live>
        {problem.message} Export it as evidence, and take it up with the guardian's operator.
      </Notice>
    );
  }
  return (
    <Notice tone="success" title="Verified" action={again} live>
      All {entries} entries are intact and signed, and {anchored === entries ? "all" : anchored} are anchored on the
      chain.
      {anchored < entries && " The rest stand on the guardian's word until its next anchor."}
    </Notice>
  );
}

function cellsOf({ seq, time, kind, decision }: AuditEntry, { ok, anchored }: AuditVerdict): ReactNode[] {
  const tone = decision?.outcome === "refused" ? "danger" : decision?.outcome === "signed" ? "success" : undefined;
  return [
    seq,
    <Time at={time} />,
    <>
      <code>{plainText(kind, 60)}</code>
      {decision?.vault && <p className="hint">Vault {shortAddress(decision.vault)}</p>}
      {decision?.reason && (
        <p className="hint">
          <Words text={plainText(decision.reason, 300)} short />
        </p>
      )}
    </>,
    decision ? <Badge tone={tone}>{OUTCOMES[decision.outcome]}</Badge> : "Not shown",
    !ok ? "Unverified" : seq <= anchored ? "Anchored" : "Signed only",
  ];
}
