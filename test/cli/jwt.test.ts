import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect } from "chai";
import { ethers } from "hardhat";
import { devAccount, listenOnFreePort } from "../../src/dev/local-chain";
import { chainfi, scratchFolder } from "../support/cli";
import { loadSuite, overHttp } from "../support/suite";
import { AUDIENCE, ISSUER, naming, testKey } from "../support/tokens";

describe("chainfi jwt and chainfi attest", () => {
  const chain = overHttp();
  const names = ["--issuer", ISSUER, "--audience", AUDIENCE];
  const short = () => testKey("old", 1024);

  async function load() {
    const { deployment, contract } = await loadSuite();
    const folder = scratchFolder();
    const file = (name: string, content: string | Buffer) => (
      writeFileSync(join(folder, name), content),
      join(folder, name)
    );
    const env = {
      CHAINFI_RPC: chain.url,
      CHAINFI_DEPLOYMENT: file("d.json", JSON.stringify(deployment)),
      KEY: devAccount(0).privateKey,
    };
    const jwks = (...keys: object[]) => file("jwks.json", JSON.stringify({ keys }));
    const send = (args: string[], stop?: Promise<void>) =>
      chainfi([...args, "--signer", "env://KEY", "--json"], env, { stop });
    return { file, env, jwks, send, fastAuth: await contract("FastAuth") };
  }

  it("checks a token without a transaction, or says why not", async () => {
    const { file, env, jwks } = await load();
    const { jwk, token } = testKey();
    const padded = { ...jwk, n: Buffer.concat([Buffer.of(0), Buffer.from(jwk.n, "base64url")]).toString("base64url") };
    const keys = jwks({ kty: "EC", kid: "one" }, { ...testKey("two").jwk, use: "enc" }, short().jwk, padded);
    const check = (text: string | Buffer, ...more: string[]) =>
      chainfi(["jwt", "check", "--token", file("token", text), "--jwks", keys, ...names, ...more], env);
    const block = await ethers.provider.getBlockNumber();
    expect((await check(`${token()}\n`, "--json")).json()).to.deep.equal({ subject: "alice" });
    for (const saved of [
      `Bearer ${token()}\r\n`,
      `"${token()}"`,
      token().replace(/.{64}/g, "$&\n"),
      Buffer.from(`\uFEFF${token()}`, "utf16le"),
    ]) {
      expect(await check(saved)).to.include({ code: 0, stdout: "alice\n" });
    }
    expect((await check(token({ sub: "a\u001b[2J" }))).stdout).not.to.include("\u001b");
    const failures: [string, RegExp][] = [
      [token({ exp: 1 }), /has expired/],
      [token({ aud: "other" }), /another audience/],
      [testKey("two").token(), /no key has this "kid"/],
      [short().token(), /"old" is too short: 1024 bits/],
      [token({ pad: "x".repeat(7000) }), /at most 7168/],
      ["opaque", /three base64url segments/],
      ["", /is empty/],
    ];
    for (const [text, reason] of failures) {
      const { code, stderr } = await check(text);
      expect([code, stderr.split("\n").length]).to.deep.equal([1, 2]);
      expect(stderr).to.match(reason);
    }
    jwks({ ...jwk, kty: "rsa" }, { ...jwk, kid: undefined, alg: "PS256" });
    expect((await check(token())).stderr).to.match(/"one" has the "kty" "rsa".*position 2 has the "alg" "PS256"/);
    expect((await check("", "--token", token())).stderr).to.equal("Error: --token takes a file, not the token.\n");
    expect(await ethers.provider.getBlockNumber()).to.equal(block);
  });

  it("creates a guard, replaces its keys, and makes a login key", async () => {
    const { jwks, send, fastAuth } = await load();
    const create = () => send(["jwt", "create-guard", "auth0", ...names, "--jwks", jwks(testKey().jwk, short().jwk)]);
    const created = await create();
    expect(created.stderr).to.match(/Warning: The key "old" is too short/);
    const { guardId, address } = created.json();
    expect((await create()).stderr).to.match(/never passed on/);
    expect((await send(["jwt", "create-guard", "custom", ...names])).stderr).to.match(/a key set or an attestation/);

    await send(["jwt", "set-keys", "--guard", guardId, "--jwks", jwks(testKey("two").jwk)]);
    expect([...(await fastAuth.verify(guardId, testKey("two").token(naming("0x01")), "0x01"))]).to.deep.equal([
      true,
      "alice",
    ]);
    const loginKey = (id: string) =>
      send(["jwt", "login-key", "--guard", id, "--guard-address", address, "--subject", "alice"]);
    expect(await ethers.provider.getCode((await loginKey(guardId)).json().address)).not.to.equal("0x");
    expect((await loginKey("jwt#typo")).stderr).to.match(/No guard has the id/);
  });

  it("follows a key set through an outage and a rotation", async () => {
    const { send } = await load();
    const created = await send(["jwt", "create-attestation", "--attesters", devAccount(0).address, "--quorum", "1"]);
    const answers = [{ keys: [testKey().jwk] }, "<html>", { keys: [testKey("two").jwk] }];
    let done: () => void;
    const stop = new Promise<void>((resolve) => (done = resolve));
    const server = createServer((_, response) => {
      response.end(JSON.stringify(answers.shift()));
      if (answers.length === 0) done();
    });
    const args = [
      "attest",
      "--attestation",
      created.json().address,
      "--url",
      `http://127.0.0.1:${await listenOnFreePort(server, 0)}`,
    ];
    try {
      expect((await send([...args, "--once"])).stderr).to.match(/must start with https/);
      const { code, json, stderr } = await send([...args, "--allow-private", "--every", "1s"], stop);
      expect([code, json().kids, json().active]).to.deep.equal([0, ["one"], true]);
      expect(stderr).to.match(/Warning: The key set must be a JSON object[^]*"two" are in force/);
    } finally {
      server.close();
    }
  });
});
