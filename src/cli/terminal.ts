import { createInterface } from "node:readline/promises";
import { askSecret } from "../signers/prompt";

/** Everything that a command takes from the process, so that tests can run commands in-process. */
export interface Terminal {
  env: NodeJS.ProcessEnv;
  stdout(text: string): void;
  stderr(text: string): void;
  /** Asks the person a question. Absent when nobody is there to answer. */
  ask?(question: string): Promise<string>;
  /** As `ask`, without showing the answer. */
  askSecret?: (question: string) => Promise<string>;
  /** Resolves on Ctrl-C or SIGTERM. Calling it takes over those signals. */
  interrupted(): Promise<void>;
}

export function processTerminal(): Terminal {
  // A reader such as `head` may close the pipe early, which is no failure of ours.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : 1));
  return {
    env: process.env,
    stdout: (text) => process.stdout.write(text),
    stderr: (text) => process.stderr.write(text),
    ask: process.stdin.isTTY ? ask : undefined,
    askSecret: process.stdin.isTTY ? askSecret : undefined,
    interrupted: () =>
      new Promise((resolve) => {
        process.once("SIGINT", resolve).once("SIGTERM", resolve);
      }),
  };
}

async function ask(question: string): Promise<string> {
  const lines = createInterface({ input: process.stdin, output: process.stderr });
  try {
    return await lines.question(question);
  } finally {
    lines.close();
  }
}
