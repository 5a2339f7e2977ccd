import { InvalidInputError } from "../../sdk/errors";
import type { GuardianPart } from "../../services/guardian/service";
import { type CommandGroup, defineCommand } from "../command";
import type { Context } from "../context";
import { serve, serveFlags, type ServeOptions } from "../serving";
import { NODE_FLAGS, type NodeFlags, openNodePart } from "./serve-guardian-node";

interface Options extends ServeOptions, NodeFlags {
  signer?: string;
}

const DEFAULTS = { name: "guardian", port: 8620 };

// Each gives its part of the guardian, or nothing if the flags do not ask for it.
const PARTS: ((context: Context, options: Options) => Promise<GuardianPart | undefined>)[] = [openNodePart];

export const serveGuardian: CommandGroup = (group, terminal) => {
  defineCommand<Options>(group, terminal, {
    usage: "guardian",
    description: "Run a guardian",
    options: {
      "--signer <uri>": "the guardian's key",
      ...NODE_FLAGS,
      ...serveFlags(DEFAULTS),
    },
    examples: [
      "chainfi serve guardian --signer env://GUARDIAN_KEY --network sepolia",
      "chainfi serve guardian --signer env://GUARDIAN_KEY --chains chains.json",
    ],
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
