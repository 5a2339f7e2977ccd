/** An operation in a link's fragment, which a browser sends to no server. */
import { InvalidInputError, type Operation, parseOperation } from "chain-fi";
import { decodeBase64, encodeBase64, toUtf8Bytes, toUtf8String } from "ethers";
import { pageUrl } from "../app/route";

export function operationLink(operation: Operation): string {
  const encoded = encodeBase64(toUtf8Bytes(JSON.stringify(operation)));
  return `${pageUrl()}#/sign/${encoded.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

/** Takes a whole link, or the part after its last slash. */
export function operationFromLink(link: string): Operation {
  let json: string;
  try {
    json = toUtf8String(decodeBase64(link.trim().split("/").at(-1)!.replaceAll("-", "+").replaceAll("_", "/")));
  } catch {
    throw new InvalidInputError("The link does not hold an operation. Copy all of it again.");
  }
  return parseOperation(json, "The link's operation");
}
