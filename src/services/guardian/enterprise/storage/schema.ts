/** The tables. Whatever is not an id, a kind, a time or a hash is encrypted, and is looked up by a keyed hash. */
import type { ColumnType, Kysely } from "kysely";

type Int8 = ColumnType<string, number | string, number | string>;

export interface Tables {
  /** One row: whose database this is. */
  identity: { guardian: string; chainId: Int8; masterKeyTag: string };
  enterprises: { id: string; secrets: Buffer; length: Int8; head: string; lastTime: Int8 };
  records: { enterprise: string; tag: string; kind: string; sealedBy: number; sealed: Buffer };
  /** Keeps one KYC hash, and so one vault, from belonging to two enterprises. */
  kycClaims: { tag: string; enterprise: string };
  entries: {
    enterprise: string;
    seq: Int8;
    time: Int8;
    kind: string;
    key: number;
    note: string | null;
    /** The previous hash, the three commitments and the signature. */
    proof: Buffer;
    callerTag: string | null;
    sealedBy: number | null;
    decision: Buffer | null;
    evidence: Buffer | null;
    personal: Buffer | null;
  };
}

export type Db = Kysely<Tables>;

export const MIGRATIONS = [
  `create table identity (
     only_row boolean primary key default true check (only_row),
     guardian text not null, chain_id bigint not null, master_key_tag text not null);
   create table enterprises (
     id text primary key, secrets bytea not null,
     length bigint not null, head text not null, last_time bigint not null);
   create table records (
     enterprise text not null references enterprises, tag text not null, kind text not null,
     sealed_by integer not null, sealed bytea not null,
     primary key (enterprise, tag));
   create table kyc_claims (tag text primary key, enterprise text not null references enterprises);
   create table entries (
     enterprise text not null references enterprises, seq bigint not null, time bigint not null, kind text not null,
     key integer not null, note text, proof bytea not null, caller_tag text,
     sealed_by integer, decision bytea, evidence bytea, personal bytea,
     primary key (enterprise, seq));
   create index on entries (enterprise, time, seq);
   create index on entries (enterprise, sealed_by);`,
];
