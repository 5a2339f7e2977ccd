import { readdirSync, rmSync, writeFileSync } from "node:fs";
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

/** Rows that pay these amounts of a token, one to each payee from the first. */
export const tokenRows = (token: any, amounts: number[]) =>
  amounts.map((amount, index) => `,${token.target},${payee(index)},${amount}`);

/** What the first payees hold of a token with six decimals, in whole tokens. */
export const tokensReceived = (token: any, count: number) =>
  Promise.all([...Array(count).keys()].map(async (index) => Number(await token.balanceOf(payee(index))) / 1e6));

export function loseFirstNote(file: string) {
  const folder = join(`${file}.progress`, readdirSync(`${file}.progress`)[0]);
  rmSync(join(folder, readdirSync(folder).sort()[0]));
}
