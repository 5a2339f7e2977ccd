/** Loading, empty and failed: the states that every screen has. */
import type { ReactNode } from "react";
import { explain } from "../app/errors";
import type { Load } from "../app/hooks";
import { Icon, type IconName } from "./Icon";

export type Tone = "info" | "success" | "warning" | "danger";

const ICONS: Record<Tone, IconName> = { info: "info", success: "check", warning: "alert", danger: "alert" };

interface NoticeProps {
  tone: Tone;
  title?: string;
  /** Has a screen reader announce it. */
  live?: boolean;
  action?: ReactNode;
  children?: ReactNode;
}

export function Notice({ tone, title, live, action, children }: NoticeProps): ReactNode {
  return (
    <div className={`notice ${tone}`} role={live ? (tone === "danger" ? "alert" : "status") : undefined}>
      <Icon name={ICONS[tone]} />
      <div className="notice-body">
        <div className="grow">
          {title && <strong className="block">{title}</strong>}
          {children}
        </div>
        {action}
      </div>
    </div>
  );
}

export function Failure({ error, retry }: { error: unknown; retry?(): void }): ReactNode {
  if (error === undefined) return null;
  const action = retry && (
    <button type="button" className="button" onClick={retry}>
      Try again
    </button>
  );
  return (
    <Notice tone="danger" live action={action}>
      <span className="lines">{explain(error)}</span>
    </Notice>
  );
}

export function Loading({ children = "Loading…" }: { children?: ReactNode }): ReactNode {
  return (
    <p className="loading" role="status">
      <span className="spinner" />
      <span>{children}</span>
    </p>
  );
}

export function Empty({ icon, title, children }: { icon?: IconName; title?: string; children: ReactNode }): ReactNode {
  return (
    <div className="empty">
      {icon && <Icon name={icon} />}
      {title && <strong>{title}</strong>}
      <div>{children}</div>
    </div>
  );
}

interface LoadedProps<Value> {
  load: Load<Value>;
  waiting?: string;
  children(value: Value): ReactNode;
}

export function Loaded<Value>({ load: { result, error, retry }, waiting, children }: LoadedProps<Value>): ReactNode {
  return (
    <>
      <Failure error={error} retry={retry} />
      {result ? children(result.value) : error === undefined && <Loading>{waiting}</Loading>}
    </>
  );
}
