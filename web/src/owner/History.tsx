import type { HistoryEntry } from "chain-fi";
import { type ReactNode, useCallback, useState } from "react";
import { useLoad } from "../app/hooks";
import { Address } from "../ui/Address";
import { Button } from "../ui/controls";
import { Words } from "../ui/Described";
import { Icon, type IconName } from "../ui/Icon";
import { Card } from "../ui/layout";
import { Empty, Loaded } from "../ui/states";
import { Time } from "../ui/time";
import type { OpenVault } from "./vault";

const PAGE = 25;

export function History(open: OpenVault): ReactNode {
  const [limit, setLimit] = useState(PAGE);
  return (
    <Card title="History">
      <p className="hint">Read from the vault's own events, which leave out deposits.</p>
      <HistoryList {...open} limit={limit} onMore={() => setLimit(limit + PAGE)} />
    </Card>
  );
}

export function HistoryList(props: OpenVault & { limit: number; short?: boolean; onMore?(): void }): ReactNode {
  const { vault, activity, limit, short, onMore } = props;
  const read = useCallback(async () => (await vault.history({ limit })).reverse(), [vault, limit]);
  return (
    <Loaded load={useLoad(read, activity)} waiting="Reading the vault's events…">
      {(entries) => (
        <>
          {entries.length === 0 && <Empty>The vault has done nothing yet.</Empty>}
          {entries.length > 0 && (
            <ul className="rows">
              {entries.map((entry, index) => (
                <Entry key={index} entry={entry} short={short} />
              ))}
            </ul>
          )}
          {onMore && entries.length === limit && <Button onClick={onMore}>Show older entries</Button>}
        </>
      )}
    </Loaded>
  );
}

function Entry({ entry, short }: { entry: HistoryEntry; short?: boolean }): ReactNode {
  const { event, summary, details, warnings, timestamp, transactionHash } = entry;
  return (
    <li className="entry">
      <span className="disc">
        <Icon name={iconOf(event)} />
      </span>
      <div className="grow">
        <p>
          <Words text={summary} short={short} />
        </p>
        {!short && details.length + warnings.length > 0 && (
          <details>
            <summary>Details</summary>
            <ul>
              {[...warnings, ...details].map((line, index) => (
                <li key={index}>
                  <Words text={line} />
                </li>
              ))}
            </ul>
          </details>
        )}
        <p className="hint">
          <Time at={timestamp} />{" "}
          {!short && (
            <>
              in <Address value={transactionHash} />
            </>
          )}
        </p>
      </div>
    </li>
  );
}

function iconOf(event: string): IconName {
  if (event.endsWith("Executed")) return "send";
  if (event.startsWith("Queued")) return "clock";
  if (event.startsWith("Key")) return "key";
  return /frozen/i.test(event) ? "freeze" : "sliders";
}
