import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../lib/run";

/** The first group of each match of `pattern` in a folder's files, mocks aside. */
export function matchesIn(folder: string, extension: string, pattern: RegExp): string[] {
  return readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(extension) && !file.startsWith("mocks"))
    .flatMap((file) => [...readFileSync(join(ROOT, folder, file), "utf8").matchAll(pattern)].map((match) => match[1]));
}
