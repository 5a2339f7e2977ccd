import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { promisify } from "node:util";
import { expect } from "chai";
import { AbiCoder } from "ethers";
import { artifacts } from "hardhat";
import solc from "solc";
import { devAccount, listenOnFreePort, type LocalChain } from "../../src/dev/local-chain";
import { startAnvil } from "../support/anvil";
import { chainfi, scratchFolder } from "../support/cli";

describe("the scripts for hardhat run", () => {
  const admin = devAccount(4).address;
  let anvil: LocalChain;
  let env: Record<string, string>;
  const record = () => JSON.parse(readFileSync(env.CHAINFI_DEPLOYMENT, "utf8"));
  const script = (name: string, more = {}) =>
    promisify(execFile)(
      process.execPath,
      [
        require.resolve("hardhat/internal/cli/cli"),
        "run",
        "--no-compile",
        `scripts/${name}.ts`,
        "--network",
        "op-sepolia",
      ],
      { env: { ...process.env, ...env, ...more } },
    );

  before(async () => {
    anvil = await startAnvil(11155420);
    env = {
      ...{ CHAINFI_RPC: anvil.url, CHAINFI_DEPLOYMENT: join(scratchFolder(), "record.json"), CHAINFI_ADMIN: admin },
      ...{ CHAINFI_SIGNER_DEPLOYER: "env://KEY", KEY: devAccount(0).privateKey },
    };
    await script("deploy");
  });
  after(() => anvil.close());

  it("deploys what chainfi deploy would, which then has nothing to do", async () => {
    const [written, head] = [record(), await anvil.provider.getBlockNumber()];
    expect(written).to.include({ chainId: 11155420, admin });
    expect((await chainfi(["deploy", "--json"], env)).json()).to.eql(written);
    expect(await anvil.provider.getBlockNumber()).to.equal(head);
  });

  it("submits sources that compile to the deployed code, and goes on past a contract that is refused", async () => {
    const { EmergencyResponse, SpendingLimits, ZKIdentityVerifier, PoseidonT3 } = record().contracts;
    const submitted: URLSearchParams[] = [];
    const explorer = createServer(async (request, response) => {
      const query = new URLSearchParams((await text(request)) || request.url!.split("?")[1]);
      const reply = (result: unknown) => response.end(JSON.stringify({ status: "1", message: "OK", result }));
      if (query.get("address") === SpendingLimits.address) return response.writeHead(503).end("{}");
      if (query.get("action") === "checkverifystatus") return reply("Pass - Verified");
      if (query.get("action") === "verifysourcecode") return reply(String(submitted.push(query)));
      const isNew = [EmergencyResponse.address, ZKIdentityVerifier.address].includes(query.get("address"));
      return reply([{ SourceCode: isNew ? "" : "known" }]);
    });
    const CHAINFI_EXPLORER_API = `http://127.0.0.1:${await listenOnFreePort(explorer, 0)}/api`;
    const run = script("verify", { CHAINFI_EXPLORER_API, ETHERSCAN_API_KEY: "secret-key" });
    const { stdout, stderr } = await expect(run.finally(() => explorer.close())).to.be.rejected;
    expect(stdout).to.include("ChainFiVault is verified already").and.include("verified contract EmergencyResponse");
    expect(stderr).to.include("Not verified: SpendingLimits.").and.not.include("secret-key");

    const [query, linked] = submitted;
    expect(JSON.parse(linked.get("sourceCode")!).settings.libraries).to.eql({
      "poseidon-solidity/PoseidonT3.sol": { PoseidonT3: PoseidonT3.address },
    });
    const [source, name] = query.get("contractname")!.split(":");
    const { evm } = JSON.parse(solc.compile(query.get("sourceCode")!)).contracts[source][name];
    expect(`0x${evm.bytecode.object}`).to.equal(artifacts.readArtifactSync("EmergencyResponse").bytecode);
    expect(`0x${query.get("constructorArguements")}`).to.equal(AbiCoder.defaultAbiCoder().encode(["address"], [admin]));
  });
});
