import { type ComponentProps, type ReactNode, useId } from "react";
import type { Task } from "../app/hooks";
import { Icon, type IconName } from "./Icon";
import { Failure } from "./states";

interface ButtonProps extends ComponentProps<"button"> {
  kind?: "primary" | "danger" | "quiet";
  icon?: IconName;
  /** It keeps the focus while it works, which a disabled button would drop. */
  busy?: boolean;
}

export function Button({ kind, icon, busy, children, ...rest }: ButtonProps): ReactNode {
  return (
    <button type="button" className={`button ${kind ?? ""}`} aria-disabled={busy || undefined} {...rest}>
      {busy ? <span className="spinner" /> : icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

/** Runs `onSubmit` as the task, and shows what it throws. */
export function Form(props: { task: Task; onSubmit(signal: AbortSignal): unknown; children: ReactNode }): ReactNode {
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        props.task.run(props.onSubmit);
      }}
    >
      {props.children}
      <Failure error={props.task.error} />
    </form>
  );
}

interface Labelled {
  label: string;
  hint?: ReactNode;
  value: string;
  onChange(value: string): void;
}

type FieldProps = Labelled & Omit<ComponentProps<"input">, keyof Labelled>;

export function Field({ label, hint, onChange, ...rest }: FieldProps): ReactNode {
  const id = useId();
  return (
    <Labels id={id} label={label} hint={hint}>
      <input
        id={id}
        aria-describedby={hint ? `${id}-hint` : undefined}
        autoComplete="off"
        autoCapitalize="off"
        spellCheck={false}
        onChange={(event) => onChange(event.target.value)}
        {...rest}
      />
    </Labels>
  );
}

export function AddressField(props: FieldProps): ReactNode {
  return (
    <Field className="mono" placeholder="0x…" required {...props} onChange={(text) => props.onChange(text.trim())} />
  );
}

export function AmountField(props: FieldProps): ReactNode {
  return <Field inputMode="decimal" placeholder="0.0" required {...props} />;
}

export function Select({ label, hint, value, onChange, options }: Labelled & { options: string[][] }): ReactNode {
  const id = useId();
  return (
    <Labels id={id} label={label} hint={hint}>
      <select
        id={id}
        aria-describedby={hint ? `${id}-hint` : undefined}
        value={value}
        onChange={(event) => onChange(event.target.value)}
      >
        {options.map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </select>
    </Labels>
  );
}

export function Check(props: { checked: boolean; onChange(checked: boolean): void; children: ReactNode }): ReactNode {
  return (
    <label className="check">
      <input type="checkbox" checked={props.checked} onChange={(event) => props.onChange(event.target.checked)} />
      <span>{props.children}</span>
    </label>
  );
}

interface ChoicesProps<Value> {
  label: string;
  value: NoInfer<Value> | undefined;
  onChange(value: NoInfer<Value>): void;
  options: [value: Value, title: string, text: string][];
}

export function Choices<Value extends string>({ label, value, onChange, options }: ChoicesProps<Value>): ReactNode {
  const name = useId();
  return (
    <div className="tiles" role="radiogroup" aria-label={label}>
      {options.map(([option, title, text]) => (
        <label key={option} className="choice">
          <input type="radio" name={name} checked={option === value} onChange={() => onChange(option)} />
          <span>
            <strong>{title}</strong> <span className="hint">{text}</span>
          </span>
        </label>
      ))}
    </div>
  );
}

function Labels(props: { id: string; label: string; hint?: ReactNode; children: ReactNode }): ReactNode {
  return (
    <div className="field">
      <label htmlFor={props.id}>{props.label}</label>
      {props.children}
      {props.hint && (
        <p id={`${props.id}-hint`} className="hint">
          {props.hint}
        </p>
      )}
    </div>
  );
}
