export interface IssuerTables {
  signingKeys: { serial: number; kid: string; n: string; sealed: string; signsFrom: number };
  /** Tokens asked for in each minute. A user is a keyed hash of the subject. */
  usage: { userTag: string; minute: number; count: number };
}

export const MIGRATIONS = [
  `create table signing_keys (
     serial integer primary key,
     kid text not null unique,
     n text not null,
     sealed text not null,
     signs_from double precision not null
   );
   create table usage (user_tag text, minute integer, count integer not null, primary key (minute, user_tag));`,
];
