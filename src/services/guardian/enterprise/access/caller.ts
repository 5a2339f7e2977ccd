import type { Personal } from "../../../../sdk/audit/entry";
import type { Enterprise } from "../storage/enterprise";

/** Who is making a request, as its access token shows. */
export interface Caller {
  enterprise: Enterprise;
  scopes: Set<string>;
  identity: NonNullable<Personal["caller"]>;
  /** Such as "POST /signatures". */
  endpoint: string;
}
