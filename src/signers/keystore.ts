/** `keystore://` and `foundry://`: where the file is, and where its password comes from. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { Wallet } from "ethers";
import { createPrivateJson, readBytes, readText } from "../chain/files";
import { ChainFiError, InvalidInputError } from "../sdk/errors";
import type { DigestSigner } from "../sdk/keys";
import { decodeText } from "../sdk/text";
import { localKey } from "./key-signer";
import { encryptKeystore, parseKeystore } from "./keystore-format";
import { malformed, type SignerOptions, type SignerScheme } from "./scheme";

const MIB = 2 ** 20;
const PROMPTS = 3;
const NO_PASSWORD = "Set ETH_PASSWORD to the path of a file that holds it, or run this in a terminal.";

interface Place {
  path: string;
  passwordFile?: string;
}

/** `keystore://PATH`: a Web3 Secret Storage file. */
export const keystoreScheme: SignerScheme = (location, context) => open(locate("keystore", location, context), context);

/** `foundry://account` or `foundry:///dir/account`: a keystore that `cast wallet` keeps. */
export const foundryScheme: SignerScheme = (location, context) => open(locate("foundry", location, context), context);

/**
 * Makes a random key and writes it, encrypted, to a path or to a `keystore://` or `foundry://` URI.
 *
 * @example
 * const { address, uri } = await createKeystore("keys/fallback.json");
 */
export async function createKeystore(
  target: string,
  options: SignerOptions = {},
): Promise<{ address: string; path: string; uri: string }> {
  const [, scheme = "keystore", location] = /^(?:(\w+):\/\/)?(.*)$/s.exec(target)!;
  if (scheme !== "keystore" && scheme !== "foundry") {
    throw new InvalidInputError("A new key goes to a file, or to a keystore:// or foundry:// URI.");
  }
  const place = locate(scheme, location, options);
  if (existsSync(place.path)) throw new InvalidInputError(`${place.path} exists, and a key is never overwritten.`);
  const password = await newPassword(place, options);
  const account = Wallet.createRandom();
  createPrivateJson(place.path, await encryptKeystore(account, password));
  return { address: account.address, path: place.path, uri: `${scheme}://${location}` };
}

function locate(scheme: "keystore" | "foundry", location: string, options: SignerOptions): Place {
  const { env = process.env, baseDir = "." } = options;
  const home = env.HOME || homedir();
  const absolute = (path: string): string =>
    resolve(
      baseDir,
      path.replace(/^~(?=\/)/, () => home),
    );
  const [name, passwordFile] = location.split("?password-file=") as [string, string?];
  const form = scheme === "keystore" ? "keystore://PATH" : "foundry://ACCOUNT or foundry:///DIR/ACCOUNT";
  const bare = !/[/\\]/.test(name);
  const relative = !bare && !/^(\/|~\/|[a-z]:)/i.test(name);
  if (name === "" || /[/\\]$|\?/.test(name) || passwordFile === "" || (scheme === "foundry" && relative)) {
    throw malformed(scheme, `${form}, with ?password-file=PATH if need be`);
  }
  return {
    path: scheme === "foundry" && bare ? join(home, ".foundry", "keystores", name) : absolute(name),
    passwordFile: passwordFile ? absolute(passwordFile) : env.ETH_PASSWORD || undefined,
  };
}

async function open(place: Place, options: SignerOptions): Promise<DigestSigner> {
  const { path } = place;
  const keystore = parseKeystore(readText(path, "the keystore", MIB), path);
  for await (const password of passwords(place, options)) {
    const privateKey = await keystore.decrypt(password);
    if (privateKey === undefined) continue;
    const key = localKey(privateKey, path);
    // The MAC does not cover the IV, so only the address shows that it was changed.
    if (!keystore.address || (await key.getAddress()).toLowerCase() === `0x${keystore.address}`) return key;
    throw new InvalidInputError(`${path} is damaged: its key does not match its address.`);
  }
  if (!place.passwordFile && !options.askSecret) {
    throw new ChainFiError("NO_PASSWORD", `${path} needs a password. ${NO_PASSWORD}`);
  }
  throw new ChainFiError("WRONG_PASSWORD", `The password does not open ${path}.`);
}

/** The likeliest first: tools differ in what they trim from a password file, and in whether they normalise. */
async function* passwords({ path, passwordFile }: Place, options: SignerOptions): AsyncGenerator<Uint8Array> {
  if (passwordFile) {
    const { raw, text } = readPasswordFile(passwordFile);
    yield* encodings([text.trimEnd(), text.split(/\r\n?|\n/)[0], text], raw);
  }
  for (let asked = 0; options.askSecret && asked < PROMPTS; asked++) {
    yield* encodings([await options.askSecret(`${asked > 0 ? "That was wrong. " : ""}Password for ${path}: `)]);
  }
}

function encodings(texts: string[], ...others: Buffer[]): Buffer[] {
  const forms = texts.flatMap((text) => [text, ...["NFKC", "NFC", "NFD", "NFKD"].map((form) => text.normalize(form))]);
  const all = [...forms.map((form) => Buffer.from(form)), ...others];
  return all.filter((each, index) => all.findIndex((other) => other.equals(each)) === index);
}

async function newPassword({ path, passwordFile }: Place, options: SignerOptions): Promise<string> {
  let password: string;
  if (passwordFile) {
    const { raw, text } = readPasswordFile(passwordFile);
    password = text.trimEnd();
    if (password.includes("\uFFFD") && !raw.includes("\uFFFD")) {
      throw new InvalidInputError("The password file is not UTF-8 text. Save it as UTF-8.");
    }
  } else {
    if (!options.askSecret) throw new ChainFiError("NO_PASSWORD", `A new keystore needs a password. ${NO_PASSWORD}`);
    password = await options.askSecret(`New password for ${path}: `);
    if (password !== (await options.askSecret("Again: "))) throw new InvalidInputError("The two passwords differ.");
  }
  if (password === "") throw new InvalidInputError("The password is empty, which would leave the key unprotected.");
  return password;
}

function readPasswordFile(path: string): { raw: Buffer; text: string } {
  try {
    const raw = readBytes(path, "the password file", MIB);
    return { raw, text: decodeText(raw, path) };
  } catch {
    // The path is left out, since people put the password itself there.
    throw new InvalidInputError(
      "Cannot read the password file as text. ETH_PASSWORD and password-file take the path of a file, not the password.",
    );
  }
}
