/** Seeded tokens and mutations of them, put to the Solidity verifier and to jose and JSON.parse. */
import { expect } from "chai";
import { hexlify } from "ethers";
import { createLocalJWKSet, jwtVerify } from "jose";
import { seeded } from "../../support/random";
import { AUDIENCE, ISSUER, testKey } from "../../support/tokens";

type Random = ReturnType<typeof seeded>;

const NOW = 1_800_000_000;
const CHARACTERS = [...'abcXYZ019 |@/\\"{}[]:,\n\t\0\x7féß€\u2028\uFEFF😀'];
const PIECES = [
  ...[...'"\\{}[],:.-+eE0 9u\t\0'].map((character) => Buffer.from(character)),
  ...['"sub":"mallory",', ',"exp":1', "\\u0022", "\\ud800", "null", "e9", "/*"].map((text) => Buffer.from(text)),
  ...["80", "c0a2", "e2", "eda080", "efbbbf", "ff"].map((hex) => Buffer.from(hex, "hex")),
];

/** Writes JSON in any of the spellings that the format allows. */
function writer({ below, chance, pick }: Random) {
  const space = () => (chance(0.2) ? pick([" ", "\r\n", "\t", "  "]) : "");
  const escaped = (character: string) =>
    character.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const spell = (c: string) =>
    chance(0.05) ? escaped(c) : c === "/" ? pick(["/", "\\/"]) : JSON.stringify(c).slice(1, -1);
  const string = (value: string) => `"${[...value].map(spell).join("")}"`;
  const list = (items: string[], [open, close]: string) =>
    open + (items.map((item) => space() + item + space()).join(",") || space()) + close;
  const object = (members: string[][]) =>
    list(
      members.map(([name, v]) => `${string(name)}${space()}:${space()}${v}`),
      "{}",
    );
  const some = <T>(most: number, make: () => T) => Array.from({ length: below(most + 1) }, make);
  const text = (most = 40) => some(most, () => pick(CHARACTERS)).join("");
  const time = (n: number) => pick([`${n}`, `${n}.${below(1000)}`, `${n / 1e9}E9`, `${n}0e-1`]);
  const value = (depth: number): string =>
    pick([
      () => string(text()),
      () => pick(["true", "false", "null", "0", "-1.5e-3", `${below(1e6)}`]),
      () =>
        list(
          some(depth, () => value(depth - 1)),
          "[]",
        ),
      () => object(some(depth, () => [pick(["sub", "exp", "iss", "fatxn", text(3)]), value(depth - 1)])),
    ])();
  return { string, list, object, some, text, time, value };
}

function generate(random: Random) {
  const { string, list, object, some, text, time, value } = writer(random);
  const payload = some(12, () => random.below(256));
  const members = [
    ["iss", string(ISSUER)],
    ["sub", string(`u${text()}`)],
    ["aud", random.chance(0.5) ? string(AUDIENCE) : list([text(), AUDIENCE].map(string), "[]")],
    ["exp", time(NOW + 2 + random.below(3))],
    ["fatxn", list(payload.map(String), "[]")],
    ...some(1, () => ["nbf", time(NOW - 2 - random.below(3))]),
    ...some(1, () => ["iat", time(NOW)]),
    ...some(4, () => 0).map((_, i) => [`${i}${text(5)}`, value(3)]),
  ].map((member) => ({ member, place: random.below(100) }));
  const claims = object(members.sort((a, b) => a.place - b.place).map(({ member }) => member));
  const header = object([["alg", string("RS256")], ...some(1, () => ["kid", string("one")]), ["typ", string("JWT")]]);
  return { header: Buffer.from(header), claims: Buffer.from(claims), payload };
}

function mutate(bytes: Buffer, { below, pick }: Random) {
  const at = below(bytes.length);
  const [added, dropped] = pick<[Buffer, number]>([
    [pick(PIECES), below(2)],
    [Buffer.alloc(0), 1 + below(3)],
    [Buffer.of(bytes[at] ^ (1 << below(8))), 1],
    [bytes.subarray(at, at + below(30)), 0],
  ]);
  return Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + dropped)]);
}

/** Mutations are signed again, so that they reach the parser, except those of the token's own text. */
export async function compareWithJose(
  { verifier, parts }: { verifier: any; parts: any },
  { seed, tokens, mutations }: { seed: number; tokens: number; mutations: number },
) {
  const random = seeded(seed);
  const { jwk, onChain, signRaw } = testKey();
  const jwks = createLocalJWKSet({ keys: [jwk] });
  const rules = { issuer: ISSUER, audience: AUDIENCE, algorithms: ["RS256"], currentDate: new Date(NOW * 1000) };
  const unlessRefused = (error: Error) => void expect(error.message).to.include("TokenRefused");
  const counts = { accepted: 0, refusedByBoth: 0, refusedOnlyHere: 0 };

  const compare = async (token: Buffer, payload: number[]) => {
    const label = `seed ${seed}: ${token.toString("latin1")}`;
    const subject = await verifier.check(token, [onChain], ISSUER, AUDIENCE, NOW).catch(unlessRefused);
    const theirs = await jwtVerify(token, jwks, { ...rules, requiredClaims: ["exp", "sub"] }).catch(() => undefined);
    counts[subject !== undefined ? "accepted" : theirs ? "refusedOnlyHere" : "refusedByBoth"]++;
    if (subject === undefined) return false;
    expect(subject, label).to.equal(theirs?.payload.sub);

    const json = Buffer.from(token.toString().split(".")[1], "base64url");
    const claims = JSON.parse(json.toString());
    const [floor, ceiling] = await parts.time(json, "exp");
    expect(claims.exp, label).to.be.within(Number(floor), Number(ceiling));
    const bound = await parts.equalsBytes(json, "fatxn", Buffer.from(payload)).catch(unlessRefused);
    if (bound) expect(claims.fatxn, label).to.deep.equal(payload);
    const name = random.pick(Object.keys(claims));
    const text = await parts.text(json, name).catch(unlessRefused);
    if (text !== undefined) expect(text, label).to.equal(hexlify(Buffer.from(claims[name])));
    return bound;
  };

  for (let i = 0; i < tokens; i++) {
    const { header, claims, payload } = generate(random);
    const token = Buffer.from(signRaw(claims, header));
    expect(await compare(token, payload), `seed ${seed}: ${header} ${claims}`).to.equal(true);
    for (let j = 0; j < mutations; j++) {
      const where = random.below(8);
      if (where === 0) await compare(mutate(token, random), payload);
      else if (where === 1) await compare(Buffer.from(signRaw(claims, mutate(header, random))), payload);
      else await compare(Buffer.from(signRaw(mutate(claims, random), header)), payload);
    }
  }
  expect(counts.accepted, "mutations that are still valid").to.be.above(tokens);
  expect(counts.refusedByBoth).to.be.above(0);
  return counts;
}
