import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { expect } from "chai";
import { FailoverProvider } from "../../src/chain/failover";
import { freePort, listenOnFreePort } from "../../src/dev/local-chain";

describe("FailoverProvider", () => {
  const server = createServer(async (request, response) => {
    const { id, method } = (await json(request)) as any;
    if (request.headers.authorization !== `Basic ${btoa("me:p@ss")}`) return response.writeHead(401).end();
    const chainId = request.url === "/other" ? "0x6" : "0x5";
    response.end(JSON.stringify({ id, result: method === "eth_chainId" ? chainId : "0x2a" }));
  });
  let host: string;
  before(async () => (host = `127.0.0.1:${await listenOnFreePort(server, 0)}`));
  after(() => server.close().closeAllConnections());
  const headOf = (...urls: string[]) => {
    const provider = new FailoverProvider(urls, 5);
    return provider.getBlockNumber().finally(() => provider.destroy());
  };

  it("passes over an endpoint that is down, refuses it or is on another chain", async () => {
    const good = `http://me:p%40ss@${host}`;
    expect(await headOf(`http://127.0.0.1:${await freePort()}`, `http://${host}`, `${good}/other`, good)).to.equal(42);
  });

  it("names the cause, and keeps the URL's secrets out of it", async () => {
    const error = await headOf(`http://me:wrong@${host}/api-key`).catch((thrown) => thrown);
    expect(error.message).to.equal(`No chain answers at http://${host}: HTTP 401`);
  });
});
