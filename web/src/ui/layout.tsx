import { type ReactNode, useEffect, useId, useRef } from "react";
import { Icon } from "./Icon";
import type { Tone } from "./states";

export function Brand(): ReactNode {
  return (
    <a className="brand" href="#/">
      <img src="icon.svg" alt="" width={28} height={28} />
      Chain-Fi
    </a>
  );
}

interface PageProps {
  title: string;
  lead?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

let isFirstPage = true;

/** A screen. After a move from another, its heading takes the focus so that a keyboard or a reader starts there. */
export function Page({ title, lead, actions, children }: PageProps): ReactNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => void (document.title = `${title} · Chain-Fi`), [title]);
  useEffect(() => {
    if (!isFirstPage) heading.current?.focus({ preventScroll: true });
    isFirstPage = false;
    scrollTo(0, 0);
  }, []);
  return (
    <>
      <div className="page-head">
        <div className="grow">
          <h1 ref={heading} tabIndex={-1}>
            {title}
          </h1>
          {lead && <div className="lead">{lead}</div>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </div>
      {children}
    </>
  );
}

export function Card({ title, actions, children }: Omit<PageProps, "lead">): ReactNode {
  const id = useId();
  return (
    <section className="card stack" aria-labelledby={id}>
      <div className="row">
        <h2 id={id} className="grow">
          {title}
        </h2>
        {actions}
      </div>
      {children}
    </section>
  );
}

/** One numbered part of a guided path. Put them in an `ol` of class "steps". */
export function Step({ title, done, children }: { title: string; done?: boolean; children?: ReactNode }): ReactNode {
  return (
    <li className={done ? "step done" : "step"}>
      <span className="step-mark">{done && <Icon name="check" />}</span>
      <div className="stack">
        <h2>
          {title}
          {done && <span className="unseen"> (done)</span>}
        </h2>
        {children}
      </div>
    </li>
  );
}

export function Badge({ tone, children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return <span className={`badge ${tone ?? ""}`}>{children}</span>;
}

export function Facts({ items }: { items: [name: string, value: ReactNode][] }): ReactNode {
  return (
    <dl className="facts">
      {items.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** On a narrow screen each row becomes a list of labelled values. */
export function Table({ label, columns, rows }: { label: string; columns: string[]; rows: ReactNode[][] }): ReactNode {
  return (
    <table aria-label={label} className={columns.length > 2 ? "folds" : undefined}>
      <thead>
        <tr>
          {columns.map((column) => (
            <th key={column} scope="col">
              {column}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((cells, row) => (
          <tr key={row}>
            {cells.map((cell, column) => (
              <td key={column} data-label={columns[column]}>
                <div>{cell}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** A share from 0 to 1. The figures are always beside it as text. */
export function Meter({ share, tone = "info" }: { share: number; tone?: Tone }): ReactNode {
  return (
    <div className={`meter ${tone}`} aria-hidden="true">
      <span style={{ width: `${100 * Math.min(1, Math.max(0, share))}%` }} />
    </div>
  );
}
