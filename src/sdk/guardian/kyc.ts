import { concat, keccak256, toUtf8Bytes } from "ethers";
import { parseHex } from "../values";

/**
 * The `kycHash` of a record: the hash of a secret salt and the record's JSON, with its keys sorted. It is the same at
 * every guardian, so the members of a quorum can hold one record.
 *
 * @example
 * const matches = kycCommitment(record, salt) === (await vault.state()).keys.kycHash;
 */
export function kycCommitment(record: Record<string, unknown>, salt: string): string {
  return keccak256(concat([parseHex(salt, "The salt", 32), toUtf8Bytes(sortedJson(record))]));
}

function sortedJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(sortedJson).join(",")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const fields = Object.entries(value).filter(([, item]) => item !== undefined);
  fields.sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${fields.map(([name, item]) => `${JSON.stringify(name)}:${sortedJson(item)}`).join(",")}}`;
}
