import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { expect } from "chai";
import { listenOnFreePort } from "../../src/dev/local-chain";
import { closeServer, consoleServer } from "../../src/services/console/server";

describe("The console's server", () => {
  const server = consoleServer(new Map([["/index.html", Buffer.from("<p>")]]), { rpc: "https://node.example/key" });
  let port: number;
  const get = async (path: string, host = `localhost:${port}`, method = "GET") => {
    const [response] = await once(
      request({ host: "127.0.0.1", port, path, method, headers: { host } }).end(),
      "response",
    );
    return { status: response.statusCode, headers: response.headers, body: await text(response) };
  };
  before(async () => void (port = await listenOnFreePort(server, 0)));
  after(() => closeServer(server));

  it("serves its own files and settings, and nothing else", async () => {
    const page = await get("/?from=link");
    expect(page).to.include({ status: 200, body: "<p>" });
    expect(page.headers["content-security-policy"]).to.equal("frame-ancestors 'none'");
    expect(JSON.parse((await get("/console.json")).body)).to.deep.equal({
      formatVersion: 1,
      rpc: "https://node.example/key",
    });
    expect((await get("/../package.json")).status).to.equal(404);
    expect((await get("/", undefined, "POST")).status).to.equal(405);
  });

  it("answers only as localhost, where passkeys work", async () => {
    expect((await get("/", `127.0.0.1:${port}`)).headers.location).to.equal(`http://localhost:${port}/`);
    expect(await get("/console.json", `other.example:${port}`)).to.include({
      status: 421,
      body: "Open the console at localhost.",
    });
  });
});
