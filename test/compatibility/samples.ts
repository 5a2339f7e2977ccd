import { readFileSync } from "node:fs";
import { join } from "node:path";

/** The files that the first release wrote. `expected.json` holds what it said of them. */
export const samplePath = (name: string) => join(__dirname, "../../compatibility/samples/v1", name);
export const sampleText = (name: string) => readFileSync(samplePath(name), "utf8");
export const sample = (name: string) => JSON.parse(sampleText(name));
export const expected = sample("expected.json");
