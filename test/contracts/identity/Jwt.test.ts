import { loadFixture } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { hexlify } from "ethers";
import { ethers } from "hardhat";
import { refused } from "../../support/refusals";
import { AUDIENCE, ISSUER, testKey } from "../../support/tokens";
import { compareWithJose } from "./differential";

const MALFORMED = "the token's JSON is malformed";
const NOT_SEGMENTS = "the token is not three base64url segments";
const NOW = 1_800_000_000;
const utf8 = (text: string) => Buffer.from(text);

async function deployed() {
  const verifier: any = await ethers.deployContract("JwtVerifier");
  const parts: any = await ethers.deployContract("MockJwtParts");
  const check = (token: string, keys = [testKey().onChain]) => verifier.check(utf8(token), keys, ISSUER, AUDIENCE, NOW);
  return { verifier, parts, check };
}

describe("The JWT verifier", () => {
  it("reads tokens as real issuers write them", async () => {
    const { check } = await loadFixture(deployed);
    const claims = `\r\n{ "iss" : "https:\\/\\/login.example.com\\/",\t"aud": [ "other", "${AUDIENCE}" ],
      "nested": {"sub": "mallory", "sub": [1, {"exp": 0}]}, "note": "\\",\\"sub\\":\\"mallory",
      "exp": 1.900000000E9, "nbf": ${NOW - 1}.75, "iat": ${NOW + 60}, "\\u0073ub": "auth0|zo\\u00eb" } `;
    expect(await check(testKey().signRaw(claims))).to.equal("auth0|zoë");
    const large = testKey("large", 4096);
    expect(await check(large.token(), [testKey().onChain, large.onChain])).to.equal("alice");
  });

  it("takes 7 KB and no more", async () => {
    const { check } = await loadFixture(deployed);
    const sized = (length: number) => {
      const header = { typ: "JWT" };
      const spare = length - testKey().token({ pad: "" }, header).length;
      const pads = [0, 1, -1].map((more) => "x".repeat(Math.floor(spare * 0.75) + more));
      return pads.map((pad) => testKey().token({ pad }, header)).find((token) => token.length === length)!;
    };
    expect(await check(sized(7168))).to.equal("alice");
    await refused(check("x".repeat(7169)), "TokenRefused", "the token is over 7168 bytes");
  });

  it("names what is wrong with a token", async () => {
    const { check } = await loadFixture(deployed);
    const { token, signRaw } = testKey();
    const [header, claims, signature] = token().split(".");
    const cases: [string, string][] = [
      ...["none", "HS256", "PS256", "rs256"].map((alg): [string, string] => [token({}, { alg }), '"alg" is not RS256']),
      [token({}, { crit: ["b64"] }), '"crit" is not supported'],
      [token({}, { kid: "" }), '"kid" is empty'],
      [token({}, { kid: 1 }), '"kid" is not a string'],
      [token({}, { kid: "two" }), 'no key has this "kid"'],
      [testKey("two").token({}, { kid: "one", jwk: testKey("two").jwk }), "the signature is not valid"],
      [`${header}.${token({ sub: "bob" }).split(".")[1]}.${signature}`, "the signature is not valid"],
      [`${header}.${claims}.`, "the signature is not valid"],
      ...["", `${header}.${claims}`, `${token()}.`, `${token()}==`, `${token()}\0`, ` ${token()}`, "A.A.A"].map(
        (text): [string, string] => [text, NOT_SEGMENTS],
      ),
      [token({ iss: ISSUER.slice(0, -1) }), '"iss" names another issuer'],
      [token({ aud: "other" }), '"aud" names another audience'],
      [token({ aud: [] }), '"aud" names another audience'],
      [token({ aud: [[AUDIENCE]] }), '"aud" is not a string'],
      [token({ exp: undefined, nested: { exp: NOW + 1 } }), '"exp" is missing'],
      [token({ exp: `${NOW + 1}` }), '"exp" is not a time'],
      [token({ exp: NOW }), "the token has expired"],
      [token({ exp: NOW + 0.5 }), "the token has expired"],
      [token({ nbf: NOW + 0.5 }), 'the token is not valid yet ("nbf")'],
      [token({ iat: null }), '"iat" is not a time'],
      [token({ sub: 7 }), '"sub" is not a string'],
      [token({ sub: "" }), '"sub" is empty or over 256 bytes'],
      [token({ sub: "s".repeat(257) }), '"sub" is empty or over 256 bytes'],
      [signRaw('{"sub":"alice","s\\u0075b":"bob"}'), '"sub" is a duplicate'],
      [signRaw("{}", '{"alg":"none","alg":"RS256"}'), '"alg" is a duplicate'],
    ];
    for (const [text, reason] of cases) await refused(check(text), "TokenRefused", reason);
    expect(await check(token({ nbf: NOW, exp: NOW + 1 }))).to.equal("alice");
  });

  it("decodes base64url as Node does, at every length, and knows the alphabet from all other bytes", async () => {
    const { parts } = await loadFixture(deployed);
    const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
    const bytes = Buffer.from(alphabet + alphabet, "base64url");
    for (let length = 0; length < 30; length++) {
      const wanted = [0, 30, 60].map((more) => bytes.subarray(0, length + more));
      const [decoded] = await parts.split(utf8(wanted.map((part) => part.toString("base64url")).join(".")));
      expect([...decoded]).to.deep.equal(wanted.map((part) => hexlify(part)));
    }
    // The neighbours of each range, and the alphabet's own edges with the top bit set.
    for (const byte of [...utf8("\0+,/:=@[^`{\x7f"), 0x80, 0xad, 0xb0, 0xc1, 0xdf, 0xe1, 0xff]) {
      await refused(parts.split(Buffer.from([0x41, byte, ...utf8("AA..")])), "TokenRefused", NOT_SEGMENTS);
    }
  });

  it("refuses what is not a JSON object in UTF-8", async () => {
    const { parts } = await loadFixture(deployed);
    const values = [
      ...[
        "01",
        "-",
        "1.",
        ".5",
        "1e",
        "1e+",
        "+1",
        "tru",
        "fals",
        "NaN",
        "'a'",
        "[1,]",
        "[01,1]",
        "[1 2]",
        "[,]",
        "[1}",
      ],
      ...['"\\x"', '"\\u12g4"', '"\\u12:4"', '"\\', '"\t"', '"open', '{"a"}', "{1:1}", '{"a":1,}', ""],
    ];
    const sequences = ["80", "c0af", "c2", "e080af", "eda080", "e282", "f08080af", "f4908080", "ff"];
    const texts = [
      ...["", "[]", "{", "{}x", "{}\0", "\uFEFF{}", ...values.map((value) => `{"a":${value}}`)].map(utf8),
      ...['{"\\ud800":1}', '{"\\udc00\\udc00":1}', '{"\\ud800\\n":1}'].map(utf8),
      ...sequences.map((hex) => Buffer.concat([utf8('{"a":"'), Buffer.from(hex, "hex"), utf8('"}')])),
    ];
    for (const text of texts) await refused(parts.has(text, "a"), "TokenRefused", MALFORMED);
    const nested = (depth: number) => utf8(`{"a":${'{"b":'.repeat(depth)}0${"}".repeat(depth)}}`);
    expect(await parts.has(nested(31), "b")).to.equal(false);
    await refused(parts.has(nested(32), "a"), "TokenRefused", "the token's JSON is nested too deeply");
    expect(await parts.has(utf8('{"a":[true,false,null,-0.5e-3,1E+2,0,10, 2,[],{}]}'), "a")).to.equal(true);
  });

  it("reads strings, times and payloads as JSON.parse does", async () => {
    const { parts } = await loadFixture(deployed);
    const member = (value: string) => utf8(`{"a":${value}}`);
    for (const value of [
      '""',
      '"é€😀"',
      '"\\"\\\\\\/\\b\\f\\n\\r\\t\\u0000"',
      '"\\u007F\\u0080\\u07ff\\u0800\\uFFFF\\udbff\\udfff"',
    ]) {
      expect(await parts.text(member(value), "a")).to.equal(hexlify(utf8(JSON.parse(value))));
    }
    for (const value of ["0", "12.50", "12.0", "1.25e1", "125E-1", "1e+2", "1e0"]) {
      const wanted = [Math.floor, Math.ceil].map((round) => BigInt(round(JSON.parse(value))));
      expect([...(await parts.time(member(value), "a"))]).to.deep.equal(wanted);
    }
    for (const value of ["-1", "1e31", "1e00000001", "9".repeat(80), `1.${"0".repeat(80)}`]) {
      await refused(parts.time(member(value), "a"), "TokenRefused", '"a" is not a time');
    }
    const equals = (value: string, data = "0x00ff") => parts.equalsBytes(member(value), "a", data);
    expect([await equals("[0,255]"), await equals("[ 0 ,\n255 ]"), await equals("[ ]", "0x")]).not.to.include(false);
    const wrapping = `[0,${2n ** 256n + 255n}]`;
    for (const value of [
      "[]",
      "[0]",
      "[0,255,0]",
      "[256,255]",
      "[0,511]",
      '["0",255]',
      "[-0,255]",
      "[0,255.5]",
      "[0,255e1]",
      "[[0],255]",
      wrapping,
    ]) {
      expect(await equals(value), value).to.equal(false);
    }
    expect(await equals("[0]", "0x")).to.equal(false);
    await refused(equals('"0x00ff"'), "TokenRefused", '"a" is not an array');
  });

  it("accepts nothing that jose refuses, and reads nothing differently", async () => {
    await compareWithJose(await loadFixture(deployed), { seed: 1, tokens: 4, mutations: 8 });
  });
});
