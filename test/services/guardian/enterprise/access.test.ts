import { generateKeyPairSync } from "node:crypto";
import { createServer } from "node:http";
import { expect } from "chai";
import { SignJWT, UnsecuredJWT } from "jose";
import { listenOnFreePort } from "../../../../src/dev/local-chain";
import { GuardianClient } from "../../../../src/sdk/guardian/client";
import { GuardianOperator } from "../../../../src/sdk/guardian/operator";
import { KYC_RECORD, loadEnterprise, OPERATOR_TOKEN, stopGuardians } from "../../../support/guardian";
import { thrown } from "../../../support/refusals";

/** A token request as an OAuth library sends it. */
async function requestToken(url: string, id: string, secret: string, fields = {}) {
  const response = await fetch(url, {
    method: "POST",
    headers: { authorization: `Basic ${btoa(`${id}:${secret}`)}` },
    body: new URLSearchParams({ grant_type: "client_credentials", ...fields }),
  });
  return { status: response.status, ...((await response.json()) as any) };
}

const tokenOf = ({ url, enterprise, clientId, clientSecret }: any, fields = {}) =>
  requestToken(`${url}/v1/enterprises/${enterprise}/token`, clientId, clientSecret, fields);

describe("access to the guardian", () => {
  afterEach(stopGuardians);

  it("grants client credentials as RFC 6749 has it, for fifteen minutes or until the client is removed", async () => {
    const { credentials, client, guardian } = await loadEnterprise();
    const auditor = await client.addClient("auditor", ["audit:logs", "kyc"]);
    const granted = await tokenOf(auditor, { scope: "audit:logs" });
    expect(granted).to.include({ status: 200, token_type: "Bearer", expires_in: 900, scope: "audit:logs" });
    expect(await tokenOf(auditor, { scope: "admin" })).to.include({ status: 400, error: "invalid_scope" });
    expect(await tokenOf(auditor, { grant_type: "password" })).to.include({ error: "unsupported_grant_type" });
    expect(await tokenOf({ ...auditor, clientSecret: "wrong" })).to.include({ status: 401, error: "invalid_client" });

    const holder = new GuardianClient(auditor, { accessToken: () => granted.access_token });
    const [latest] = await holder.auditEntries();
    expect(latest.decision).to.include({ outcome: "refused", code: "INVALID_CLIENT" });
    expect(latest).to.not.have.any.keys("evidence", "personal");
    await holder.auditEntries({ level: "activity" });
    for (const beyond of [
      () => holder.exportAudit("attestations"),
      () => holder.kycRecords(),
      () => holder.report(0, 1),
    ]) {
      await thrown(beyond(), "INSUFFICIENT_SCOPE");
    }
    guardian.clock.now += 1_000;
    await thrown(holder.auditEntries(), "TOKEN_EXPIRED");

    granted.access_token = (await tokenOf(auditor)).access_token;
    await client.removeClient(auditor.clientId!);
    expect((await thrown(holder.auditEntries(), "INVALID_TOKEN")).message).to.include("removed");
    await thrown(client.removeClient(credentials.clientId!), "LAST_ADMIN");
  });

  it("gives nothing on any route to another enterprise's token, or to the operator's", async () => {
    const { guardian, credentials, client, vault, kyc, sign, pay } = await loadEnterprise();
    const rival = await guardian.enrol("Rival");
    const rivalToken = (await tokenOf(rival.credentials)).access_token;
    const operation = await sign(pay());
    const before = { profile: await client.profile(), entries: (await client.auditEntries()).length };
    const values: any = {
      enterprise: credentials.enterprise,
      vault: vault.address,
      kycHash: kyc.kycHash,
      step: "revoke",
      id: credentials.clientId,
    };
    const { paths } = (await (await fetch(`${guardian.url}/openapi.json`)).json()) as any;
    const routes = Object.entries(paths).flatMap(([path, item]: any) =>
      Object.keys(item).map((method) => [method.toUpperCase(), path]),
    );
    expect(routes.length).to.be.at.least(25);

    for (const [method, path] of routes) {
      const own = path.includes("{enterprise}");
      const grant = {
        grant_type: "client_credentials",
        client_id: rival.credentials.clientId,
        client_secret: rival.credentials.clientSecret,
      };
      const body = path.endsWith("/token") ? grant : own ? { operation } : { name: "Mine" };
      for (const token of own ? [rivalToken, OPERATOR_TOKEN, ""] : [rivalToken, ""]) {
        const url = `${guardian.url}${path.replace(/{(\w+)}/g, (_: string, name: string) => values[name])}`;
        const response = await fetch(`${url}?enterprise=${credentials.enterprise}`, {
          method,
          headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
          body: method === "GET" ? undefined : JSON.stringify(body),
        });
        expect(response.status, `${method} ${path}`).to.equal(401);
        expect(await response.json()).to.have.keys("error");
      }
    }

    // At its own address, the rival finds nothing of the other's either.
    await thrown(rival.client.kyc(kyc.kycHash), "NOT_FOUND");
    await thrown(rival.client.eraseKyc(kyc.kycHash), "NOT_FOUND");
    await thrown(rival.client.removeClient(credentials.clientId!), "NOT_FOUND");
    await thrown(rival.client.removeVault(vault.address), "NOT_FOUND");
    expect([await rival.client.vaults(), await rival.client.kycRecords()]).to.eql([[], []]);
    expect(await rival.client.eraseCaller(credentials.clientId!)).to.equal(0);

    expect(await client.profile()).to.eql(before.profile);
    const added = (await client.auditEntries()).slice(0, -before.entries);
    expect(added.map(({ kind }) => kind)).to.eql(Array(10).fill("access.denied"));
  });

  it("shows the operator only kinds and times, in the API, the database, the log and the metrics", async () => {
    const { guardian, credentials, client, vault, kyc, sign, pay, recipient } = await loadEnterprise();
    await client.setRules({ formatVersion: 1, allow: [recipient.address] });
    const { signature } = await client.coSign(await sign(pay(123_456_789_123)));
    await thrown(client.coSign(await sign(pay(1, vault.address))), "ADDRESS_NOT_ALLOWED");
    const activity = await guardian.operator.activity(credentials.enterprise, { limit: 2 });
    expect(activity).to.eql([6, 5].map((seq) => ({ seq, time: guardian.clock.now, kind: "sign.batch" })));
    await thrown(
      new GuardianOperator(await guardian.start({ operatorToken: undefined }), "").enterprises(),
      "NO_OPERATOR",
    );

    const seen = [guardian.log.join(), await (await fetch(`${guardian.url}/metrics`)).text()];
    for (const table of ["identity", "enterprises", "records", "kycClaims", "entries"]) {
      for (const value of (await guardian.db.selectFrom(table).selectAll().execute()).flatMap(Object.values)) {
        seen.push(...(Buffer.isBuffer(value) ? [value.toString("latin1"), value.toString("hex")] : [`${value}`]));
      }
    }
    const hexes = [vault.address, recipient.address, kyc.kycHash, kyc.salt!, signature].map((text) => text.slice(2));
    const secrets = [
      ...hexes,
      ...Object.values(KYC_RECORD),
      "Acme Ltd",
      "123456789123",
      "ADDRESS_NOT_ALLOWED",
      credentials.clientId!,
      credentials.clientSecret!,
    ];
    const all = seen.join().toLowerCase();
    expect(secrets.filter((secret) => all.includes(secret.toLowerCase()))).to.eql([]);
  });

  it("takes tokens from an OpenID provider, by issuer, key, audience and scope", async () => {
    const { credentials, client, guardian, sign, pay } = await loadEnterprise({ outbound: { allowPrivate: true } });
    const { default: Provider } = await import("oidc-provider");
    const server = createServer();
    const issuer = `http://127.0.0.1:${await listenOnFreePort(server, 0)}`;
    const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
    const provider = new Provider(issuer, {
      jwks: { keys: [{ ...privateKey.export({ format: "jwk" }), kid: "one" }] },
      cookies: { keys: ["unused"] },
      ttl: { ClientCredentials: guardian.clock.now - Math.floor(Date.now() / 1000) + 600 },
      clients: [
        {
          client_id: "treasury",
          client_secret: "s",
          grant_types: ["client_credentials"],
          redirect_uris: [],
          response_types: [],
        },
      ],
      features: {
        devInteractions: { enabled: false },
        clientCredentials: { enabled: true },
        resourceIndicators: { getResourceServerInfo: () => ({ scope: "sign admin", accessTokenFormat: "jwt" }) },
      },
    });
    server.on("request", provider.callback());
    const audience = `urn:chainfi:enterprise:${credentials.enterprise}`;
    const issued = async (scope: string, resource = audience) =>
      (await requestToken(`${issuer}/token`, "treasury", "s", { scope, resource })).access_token;
    const ask = async (token: string) =>
      new GuardianClient(credentials, { accessToken: () => token }).coSign(await sign(pay()), { retries: 0 });

    try {
      const good = await issued("sign");
      await thrown(ask(good), "INVALID_TOKEN");
      await client.configure({ identityProvider: { issuer, jwksUri: `${issuer}/missing` } });
      await thrown(ask(good), "IDENTITY_PROVIDER_UNAVAILABLE");
      await client.configure({ identityProvider: { issuer, jwksUri: `${issuer}/jwks` } });
      await ask(good);
      expect((await client.auditEntries())[0].personal!.caller).to.include({ subject: "treasury", issuer });
      await thrown(ask(await issued("admin")), "INSUFFICIENT_SCOPE");
      expect((await thrown(ask(await issued("sign", "urn:another:api")), "INVALID_TOKEN")).message).to.include('"aud"');

      const claims = { iss: issuer, aud: audience, sub: "treasury", scp: ["sign"], exp: guardian.clock.now + 60 };
      const made = (changes: object, alg = "RS256", key: any = privateKey) =>
        new SignJWT({ ...claims, ...changes }).setProtectedHeader({ alg, kid: "one" }).sign(key);
      await ask(await made({}));
      await thrown(ask(await made({ exp: guardian.clock.now - 60 })), "TOKEN_EXPIRED");
      for (const token of [
        await made({ iss: `${issuer}/other` }),
        await made({ exp: undefined }),
        await made({ sub: undefined }),
        await made({}, "ES256", generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey),
        await made({}, "HS256", Buffer.alloc(32)),
        `${good.slice(0, -8)}AAAAAAAA`,
        new UnsecuredJWT(claims).encode(),
      ]) {
        await thrown(ask(token), "INVALID_TOKEN");
      }
    } finally {
      server.closeAllConnections();
      server.close();
    }
  });

  it("fetches no keys from a private address unless the operator allows it", async () => {
    const resolve = async () => [{ address: "127.0.0.1", family: 4 }];
    const { client } = await loadEnterprise({ outbound: { resolve } });
    const name = (jwksUri: string) => client.configure({ identityProvider: { issuer: "https://id.test", jwksUri } });
    await thrown(name("https://id.test/jwks"), "PRIVATE_ADDRESS");
    await thrown(name("http://id.test/jwks"), "INVALID_INPUT");
  });
});
