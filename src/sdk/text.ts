import { InvalidInputError } from "./errors";

/**
 * Decodes a text file as editors and shells save it: UTF-8 or UTF-16, with or without a byte-order mark. Bytes that
 * are not valid become U+FFFD, which no address, number or hex field accepts, so a note in a legacy code page is
 * harmless and cannot change a value.
 */
export function decodeText(bytes: Uint8Array, what: string): string {
  const [first, second] = bytes;
  let encoding = "utf-8";
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) encoding = "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) encoding = "utf-16be";
  const text = new TextDecoder(encoding).decode(bytes);
  if (text.includes("\0")) throw new InvalidInputError(`${what} is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
  return text;
}
