/** Reading and acting, each with its waiting and its failure. */
import { useEffect, useRef, useState } from "react";

export interface Load<Value> {
  /** Absent until the first answer. It stays while a later reading is under way or has failed. */
  result?: { value: Value };
  error?: unknown;
  retry(): void;
}

/** Reads from scratch when `read` changes, and again in the background when `revision` does. */
export function useLoad<Value>(read: () => Promise<Value>, revision?: unknown): Load<Value> {
  const [state, setState] = useState<{ read: unknown } & Omit<Load<Value>, "retry">>();
  const again = useRef(() => {});

  useEffect(() => {
    let [stopped, running, stale] = [false, false, false];
    // One reading at a time, so that a fast chain cannot pile them up or land them out of order.
    again.current = async () => {
      stale = true;
      if (running) return;
      for (running = true; stale && !stopped;) {
        stale = false;
        const outcome = await read().then(
          (value) => ({ result: { value }, error: undefined }),
          (error: unknown) => ({ error }),
        );
        if (!stopped) setState((last) => ({ ...(last?.read === read && last), read, ...outcome }));
      }
      running = false;
    };
    return () => void (stopped = true);
  }, [read]);
  useEffect(() => void again.current(), [read, revision]);

  const retry = (): void => {
    setState((last) => last && { ...last, error: undefined });
    again.current();
  };
  return state?.read === read ? { ...state, retry } : { retry };
}

export interface Task {
  busy: boolean;
  error?: unknown;
  /** Does nothing while an earlier run is under way. The signal aborts on `stop`, or when the screen is left. */
  run(work: (signal: AbortSignal) => unknown): void;
  stop(): void;
}

export function useTask(): Task {
  const [state, setState] = useState<{ busy: boolean; error?: unknown }>({ busy: false });
  const running = useRef<AbortController>(undefined);
  useEffect(() => () => running.current?.abort(), []);
  return {
    ...state,
    async run(work) {
      if (running.current) return;
      const { signal } = (running.current = new AbortController());
      setState({ busy: true });
      try {
        await work(signal);
        setState({ busy: false });
      } catch (error) {
        setState({ busy: false, error: error === signal.reason ? undefined : error });
      } finally {
        running.current = undefined;
      }
    },
    stop: () => running.current?.abort(),
  };
}
