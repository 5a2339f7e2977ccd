import type { Context } from "./context";

/** Asks a yes-or-no question. Undefined if nobody is there to answer, so that each caller picks its own default. */
export async function confirmed(context: Context, question: string): Promise<boolean | undefined> {
  const answer = await context.terminal.ask?.(`${question} [y/N] `);
  return answer === undefined ? undefined : /^y(es)?$/i.test(answer.trim());
}
