/** Fields and answers that several routes share. */
import { z } from "zod";
import { fields } from "../../../base/routes";

/** The last second of the year 9999. */
const LAST_TIME = 253_402_300_799;

export const time = z.int().min(0).max(LAST_TIME).describe("Unix seconds");
export const timeInQuery = z.coerce.number().pipe(time);

export const name = fields.text(200).refine((text) => text.trim() !== "", "it is empty");

export const page = {
  before: z.coerce.number().int().min(1).optional().describe("Gives the entries before this one"),
  limit: z.coerce.number().int().min(1).max(1_000).default(100),
};

/** An answer that one of the SDK's types describes. */
export function sdkType<Type>(typeName: string): z.ZodType<Type> {
  return z.custom<Type>().describe(`The SDK's type ${typeName}`);
}
