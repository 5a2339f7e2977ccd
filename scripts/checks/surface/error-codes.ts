import { matchesIn } from "./sources";

/** The `code` of each error that the SDK, the CLI and the services raise. */
export function errorCodeSurface(): string[] {
  return matchesIn("src", ".ts", /(?:new \w*(?:Error|Refusal)|super)\(\s*(?:\d+,\s*)?"([A-Z][A-Z_]+)",/g);
}
