import { parsePort } from "../serving";
import { type CommandGroup, defineCommand } from "../command";

/** How the person who started this process runs other commands. */
const CHAINFI = __filename.endsWith(".ts") ? "npm run -s chainfi --" : "npx chainfi";

export const devCommands: CommandGroup = (program, terminal) => {
  defineCommand<{ once?: boolean; port?: string; json?: boolean }>(program, terminal, {
    usage: "dev",
    description: "Start a local chain with everything deployed, take a tour of it, and stay up until Ctrl-C.",
    options: {
      "--once": "exit after the tour, non-zero if a step failed",
      "--port <number>": "the chain's port; a free one is used if it is busy (default: 8545)",
    },
    examples: ["chainfi dev", "chainfi dev --once"],
    async run(context, options) {
      const { LocalStack } = await import("../../dev/stack");
      const { prepareConsole } = await import("../../dev/console");
      const { runTour } = await import("../../dev/tour");
      const say = options.json ? context.progress : (line: string): void => terminal.stdout(`${line}\n`);
      const stack = await LocalStack.start(parsePort(options.port ?? 8545), say);
      try {
        const openConsole = options.once ? undefined : prepareConsole(stack);
        const steps = await runTour(stack);
        await openConsole?.();
        const { urls, vaults, deployment } = stack;
        const json = { rpc: stack.chain.url, chainId: stack.chain.chainId, urls, vaults, deployment, steps };
        if (options.once) return { json, text: `\nAll ${steps.length} steps of the tour passed.` };

        const envFile = stack.writeEnvFile();
        const width = Math.max(...Object.keys(urls).map((name) => name.length));
        const lines = [
          "\nThe local stack is up:",
          ...Object.entries(urls).map(([name, url]) => `  ${name.padEnd(width)}  ${url}`),
          `\nOpen the console at ${urls.console}`,
          "\nOr go on in another terminal in this folder:",
          `  source ${envFile}`,
          ...[...stack.nextCommands, "--help"].map((command) => `  ${CHAINFI} ${command}`),
          "\nIts keys are public test keys, and nothing is kept. Press Ctrl-C to stop.",
        ];
        const interrupted = terminal.interrupted();
        context.print({ json: { ...json, envFile }, text: lines.join("\n") });
        await interrupted;
      } finally {
        await stack.close();
      }
    },
  });
};
