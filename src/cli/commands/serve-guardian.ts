import { InvalidInputError } from "../../sdk/errors";
import type { GuardianPart } from "../../services/guardian/service";
import { type CommandGroup, defineCommand } from "../command";
import type { Context } from "../context";
import { serve, serveFlags, type ServeOptions } from "../serving";

interface Options extends ServeOptions {
  signer?: string;
}

const DEFAULTS = { name: "guardian", port: 8620 };

// Each gives its part of the guardian, or nothing if the flags do not ask for it.
const PARTS: ((context: Context, options: Options) => Promise<GuardianPart | undefined>)[] = [];

export const serveGuardian: CommandGroup = (group, terminal) => {
  defineCommand<Options>(group, terminal, {
    usage: "guardian",
    description: "Run a guardian",
    options: {
      "--signer <uri>": "the guardian's key",
      ...serveFlags(DEFAULTS),
    },
    examples: ["chainfi serve guardian --signer env://GUARDIAN_KEY --network sepolia"],
    async run(context, options) {
      const parts: GuardianPart[] = [];
      for (const open of PARTS) {
        const part = await open(context, options);
        if (part) parts.push(part);
      }
      if (parts.length === 0) throw new InvalidInputError("The guardian has no chain to work on. See --help.");
      const { startGuardian } = await import("../../services/guardian/service");
      await serve(context, options, DEFAULTS, (settings) => startGuardian(settings, parts));
    },
  });
};
