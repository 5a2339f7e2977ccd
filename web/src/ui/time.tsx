import { formatDuration, formatTime } from "chain-fi";
import type { ReactNode } from "react";
import { useChain, useHead, useNow } from "../app/chain";
import { useTask } from "../app/hooks";
import { Button } from "./controls";
import { Icon } from "./Icon";

const DAY = 86_400;

/** In the reader's own time zone. */
export function Time({ at }: { at: number }): ReactNode {
  const text = new Date(1000 * at).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  return <time title={formatTime(at)}>{text}</time>;
}

/** The time left on the chain's clock. */
export function TimeLeft({ until }: { until: number }): ReactNode {
  const left = Math.max(0, until - useNow());
  const clock = new Date(1000 * (left % DAY)).toISOString().slice(11, 19);
  return (
    <span role="timer" title={formatTime(until)}>
      {left < DAY ? clock : `${formatDuration(left - (left % DAY))} ${clock}`}
    </span>
  );
}

export type Phase = "waiting" | "ready" | "expired";

interface Window {
  readyAt: number;
  expiresAt: number;
}

export function usePhase({ readyAt, expiresAt }: Window): Phase {
  const now = useNow();
  return now < readyAt ? "waiting" : now <= expiresAt ? "ready" : "expired";
}

/** Counts down to when something can run, and then to when it lapses. */
export function Countdown(window: Window): ReactNode {
  const phase = usePhase(window);
  if (phase === "expired") return <span className="badge danger">Expired</span>;
  return (
    <span className={`badge ${phase === "ready" ? "success" : "warning"}`}>
      <Icon name={phase === "ready" ? "check" : "clock"} />
      {phase === "ready" ? "Ready, lapses in " : "Ready in "}
      <TimeLeft until={phase === "ready" ? window.expiresAt : window.readyAt} />
    </span>
  );
}

/** On the local stack, moves the chain's clock on so that a wait can be tried out. */
export function SkipWait({ until }: { until: number }): ReactNode {
  const { provider, dev } = useChain();
  const { refresh } = useHead();
  const task = useTask();
  const skip = async (): Promise<void> => {
    const { timestamp } = (await provider.getBlock("latest"))!;
    await provider.send("evm_increaseTime", [Math.max(0, until - timestamp)]);
    await provider.send("evm_mine", []);
    refresh();
  };
  if (!dev) return null;
  return (
    <Button kind="quiet" busy={task.busy} onClick={() => task.run(skip)}>
      Skip the wait (local stack)
    </Button>
  );
}
