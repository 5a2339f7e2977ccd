import {
  type GuardianClient,
  MICA_NOTICE,
  parseTime,
  type Report,
  reportCsv,
  reportHtml,
  type ReportLayout,
  reportSections,
} from "chain-fi";
import { type ReactNode, useState } from "react";
import { useTask } from "../app/hooks";
import { Button, Field, Form, Select } from "../ui/controls";
import { Words } from "../ui/Described";
import { download } from "../ui/files";
import { Card, Table } from "../ui/layout";
import { Empty, Loading, Notice } from "../ui/states";
import { GuardianPage } from "./Credentials";

const LAYOUTS = [
  ["standard", "Standard"],
  ["mica", "By MiCA article"],
];

const dayOf = (milliseconds: number): string => new Date(milliseconds).toISOString().slice(0, 10);

export function ReportScreen(): ReactNode {
  return (
    <GuardianPage
      title="Reports"
      lead="A period's volumes, risks and incidents, which the guardian reconciles with the chain."
    >
      {({ client }) => <Reports client={client} />}
    </GuardianPage>
  );
}

function Reports({ client }: { client: GuardianClient }): ReactNode {
  const [from, setFrom] = useState(() => dayOf(Date.now() - 30 * 86_400_000));
  const [to, setTo] = useState(() => dayOf(Date.now()));
  const [layout, setLayout] = useState("standard");
  const [report, setReport] = useState<Report>();
  const task = useTask();
  const make = async (): Promise<void> => {
    setReport(undefined);
    setReport(await client.report(parseTime(from, "The first day"), parseTime(to, "The last day", { end: true })));
  };
  return (
    <>
      <Card title="Period">
        <Form task={task} onSubmit={make}>
          <div className="inline wraps">
            <Field label="First day (UTC)" type="date" value={from} max={to} onChange={setFrom} required />
            <Field label="Last day (UTC)" type="date" value={to} min={from} onChange={setTo} required />
            <Select label="Layout" value={layout} onChange={setLayout} options={LAYOUTS} />
            <Button kind="primary" type="submit" busy={task.busy}>
              Make the report
            </Button>
          </div>
        </Form>
      </Card>
      {report && <Shown report={report} layout={layout as ReportLayout} />}
      {task.busy && <Loading>The guardian is making the report…</Loading>}
      {!report && !task.busy && <Empty icon="file">Choose a period of up to 366 days.</Empty>}
    </>
  );
}

function Shown({ report, layout }: { report: Report; layout: ReportLayout }): ReactNode {
  const name = `report-${dayOf(1000 * report.from)}`;
  const files = (
    <div className="row">
      <Button icon="download" onClick={() => download(`${name}.html`, reportHtml(report, layout), "text/html")}>
        HTML
      </Button>
      <Button icon="download" onClick={() => download(`${name}.csv`, reportCsv(report, layout), "text/csv")}>
        CSV
      </Button>
    </div>
  );
  return (
    <>
      {report.reconciliation.balanced ? (
        <Notice tone="success" title="Balanced" action={files} live>
          The audit trail agrees with the chain for this period.
        </Notice>
      ) : (
        <Notice tone="warning" title="Not balanced" action={files} live>
          The audit trail does not explain all that the chain shows. See the flags.
        </Notice>
      )}
      {layout === "mica" && <Notice tone="info">{MICA_NOTICE}</Notice>}
      {reportSections(report, layout).map((section) => (
        <Card key={section.title} title={section.title}>
          {section.tables.map(({ title, columns, rows }) => (
            <div key={title} className="report stack tight">
              <h3>{title}</h3>
              {rows.length === 0 ? (
                <p className="hint">None.</p>
              ) : (
                <Table
                  label={title}
                  columns={columns}
                  rows={rows.map((row) => row.map((cell) => <Words text={cell} short />))}
                />
              )}
            </div>
          ))}
        </Card>
      ))}
    </>
  );
}
