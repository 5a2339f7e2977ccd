import { createServer } from "node:http";
import { isIP } from "node:net";
import { expect } from "chai";
import { listenOnFreePort } from "../../../src/dev/local-chain";
import { checkUrl, guardedRequest } from "../../../src/services/base/outbound";
import { thrown } from "../../support/refusals";

const resolving = (...addresses: string[]) => ({
  resolve: async () => addresses.map((address) => ({ address, family: isIP(address) })),
});

describe("requests to users' URLs", () => {
  // `checkUrl` connects to nothing, and the resolver is the test's own.
  it("refuses a name that has any address which is not public", async () => {
    const wrapped = ["::ffff:10.0.0.1", "64:ff9b::a00:1", "2002:a00:1::", "::a00:1"];
    for (const address of [
      "127.0.0.1",
      "0.0.0.0",
      "10.0.0.1",
      "192.168.0.1",
      "100.64.0.1",
      "169.254.0.1",
      "::1",
      "fd00::1",
      "fe80::1",
      ...wrapped,
    ]) {
      await thrown(checkUrl("https://hook.test/", resolving("93.184.215.14", address)), "PRIVATE_ADDRESS");
    }
    expect((await checkUrl("https://hook.test/", resolving("93.184.215.14", "2606:2800::1"))).addresses).to.have.length(
      2,
    );
  });

  it("refuses loopback however it is spelled, and other schemes", async () => {
    for (const host of ["127.1", "2130706433", "0x7f000001", "[::ffff:127.0.0.1]"])
      await thrown(checkUrl(`https://${host}/`, resolving()), "PRIVATE_ADDRESS");
    for (const url of ["http://hook.test/", "ftp://hook.test/", "hook", "https://unknown.test/"])
      await thrown(checkUrl(url, resolving()), "INVALID_INPUT");
  });

  it("connects to the address that it checked, follows no redirect, and bounds the answer", async () => {
    const server = createServer((_, response) => response.writeHead(302, { location: "/next" }).end("twelve bytes"));
    const url = `http://hook.test:${await listenOnFreePort(server, 0)}/`;
    const policy = { allowPrivate: true, ...resolving("127.0.0.1") };
    try {
      expect(await guardedRequest(url, { maxBytes: 12 }, policy)).to.deep.equal({ status: 302, body: "twelve bytes" });
      await thrown(guardedRequest(url, { maxBytes: 11 }, policy), "ANSWER_TOO_LARGE");
    } finally {
      server.close();
    }
  });
});
