import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { getAddress, id } from "ethers";
import { scratchFolder } from "./cli";

/** An account that has never been paid. */
export const payee = (index: number) => getAddress(id(`payee ${index}`).slice(0, 42));

/** Writes a CSV file of rows under the full header, in a new folder unless `path` is given. */
export function payoutFile(rows: string[], path = join(scratchFolder(), "pay.csv")) {
  writeFileSync(path, ["token_type,token_address,receiver,amount,id", ...rows].join("\n"));
  return path;
}
