import { createKeystore } from "../../signers/keystore";
import { type CommandGroup, defineCommand } from "../command";

export const signerCommands: CommandGroup = (program, terminal) => {
  const signer = program.command("signer").description("Look at keys, and make new ones.");

  defineCommand(signer, terminal, {
    usage: "address <signer>",
    description: "Print the address of a signer: a URI, a name from the config, or a role that has a default.",
    examples: [
      "chainfi signer address env://OWNER_KEY",
      "chainfi signer address awskms://alias/vault-device",
      "chainfi signer address deployer --network sepolia",
    ],
    async run(context, _, given) {
      const isRole = /^[a-z-]{1,24}$/.test(given) && context.signerUri("signer", given) === given;
      const key = await (isRole ? context.signer(given) : context.signer("signer", given));
      const address = await key.getAddress();
      return { json: { address }, text: address };
    },
  });

  defineCommand(signer, terminal, {
    usage: "new <file>",
    description: "Make a key and write it to an encrypted keystore. The password comes from ETH_PASSWORD or a prompt.",
    examples: ["chainfi signer new keys/fallback.json", "chainfi signer new foundry://deployer"],
    async run(_context, _, target) {
      const made = await createKeystore(target, { env: terminal.env, askSecret: terminal.askSecret });
      return { json: made, text: `${made.address}\nUse it as ${made.uri}. Back up the file and its password.` };
    },
  });
};
