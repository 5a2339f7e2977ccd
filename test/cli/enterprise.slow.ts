import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { parseEther } from "ethers";
import { deploySuite } from "../../src/chain/deployer";
import { devAccount, type LocalChain, startLocalChain } from "../../src/dev/local-chain";
import { chainfi, scratchFolder } from "../support/cli";
import { payee, payoutFile } from "../support/payouts";
import { eventually, type ServiceProcess, spawnService } from "../support/serve";

const ACCOUNTS = { OWNER: 1, DEVICE: 2, FALLBACK: 3, GUARDIAN: 4, PAYEE: 5, CLERK: 6, MANAGER: 7, ADMIN: 8, SPARE: 9 };
const address = (name: keyof typeof ACCOUNTS) => devAccount(ACCOUNTS[name]).address;

describe("the enterprise commands, against chainfi serve guardian", function () {
  this.timeout(240_000);
  const folder = scratchFolder();
  const file = (name: string, content?: unknown) => {
    if (content !== undefined) writeFileSync(join(folder, name), JSON.stringify(content));
    return join(folder, name);
  };
  const env: Record<string, string> = {
    ...Object.fromEntries(Object.entries(ACCOUNTS).map(([name, index]) => [name, devAccount(index).privateKey])),
    CHAINFI_MASTER_KEY: "ab".repeat(32),
    CHAINFI_OPERATOR_TOKEN: "cd".repeat(32),
    CHAINFI_CREDENTIALS: file("acme.json"),
    CHAINFI_SIGNER_OWNER: "env://OWNER",
    CHAINFI_SIGNER_DEVICE: "env://DEVICE",
    CHAINFI_SIGNER_GUARDIAN: `guardian://${file("acme.json")}`,
  };
  /** Runs a command that must succeed, and returns its JSON. */
  const run = async (line: string, more = {}) => {
    const result = await chainfi([...line.split(" "), "--json"], { ...env, ...more });
    expect(result.code, result.stderr).to.equal(0);
    return result.json();
  };
  const failure = async (line: string, more = {}) => {
    const result = await chainfi([...line.split(" "), "--json"], { ...env, ...more });
    expect(result.code, line).to.equal(1);
    return result.json().error;
  };
  const pay = (amount: number) => `--to ${address("PAYEE")} --amount ${amount}`;
  let chain: LocalChain;
  let service: ServiceProcess;
  let trail: string;
  let kycHash: string;

  async function createVault(guardian: string) {
    const made = await run(
      `vault create --fallback ${address("FALLBACK")} --guardian ${guardian} --kyc-hash ${kycHash}`,
    );
    await (await devAccount(0, chain.provider).sendTransaction({ to: made.address, value: parseEther("20") })).wait();
    expect((await run(`enterprise vaults --add ${made.address}`)).vaults).to.include(made.address);
    return made.address;
  }

  before(async () => {
    chain = await startLocalChain();
    env.CHAINFI_RPC = chain.url;
    env.CHAINFI_DEPLOYMENT = file("deployment.json", await deploySuite(devAccount(0, chain.provider)));
    const flags = ["--signer", "env://GUARDIAN", "--port", "0", "--data", file("data"), "--anchor-every", "1s"];
    service = await spawnService(["guardian", ...flags], env);
    ({ trail } = await run(`enterprise enrol --url ${service.url} --name Acme --out ${file("acme.json")}`));
    ({ kycHash } = await run(`enterprise kyc add ${file("kyc.json", { legalName: "Acme" })} --expires 2999-01-01`));
    env.CHAINFI_VAULT = await createVault(env.CHAINFI_SIGNER_GUARDIAN);
  });
  after(async () => {
    await service?.kill();
    await chain?.close();
  });

  it("gets the guardian's signature for a transfer and for a file, within the rules", async () => {
    expect(statSync(file("acme.json")).mode & 0o777).to.equal(0o600);
    const limits = [{ asset: "ETH", perTransaction: `${parseEther("2")}`, daily: `${parseEther("9")}` }];
    await run(`enterprise rules ${file("rules.json", { formatVersion: 1, limits })}`);
    await run(`vault send ${pay(1)}`);
    expect((await failure(`vault send ${pay(3)}`)).code).to.equal("OVER_TRANSACTION_LIMIT");

    await run(`enterprise client add --name payroll --scopes sign --out ${file("payroll.json")}`);
    await run(`vault send ${pay(1)} --out ${file("op.json")}`, { CHAINFI_SIGNER_GUARDIAN: "" });
    await run(`op sign ${file("op.json")} --signer guardian://${file("payroll.json")}`);
    await run(`op submit ${file("op.json")}`);
    expect((await failure(`audit list --credentials ${file("payroll.json")}`)).code).to.equal("INSUFFICIENT_SCOPE");
  });

  it("refuses a KYC file that it would misread", async () => {
    const files = { "Put it in quotes": '{"id": 12345678901234567891}', "Save it as UTF-8": '{"name": "Société"}' };
    for (const [advice, text] of Object.entries(files)) {
      writeFileSync(file("odd.json"), text, "latin1");
      expect((await failure(`enterprise kyc add ${file("odd.json")} --expires 2999-01-01`)).message).to.include(advice);
    }
  });

  it("signs through a quorum key", async () => {
    const quorum = await run(
      `enterprise quorum ${address("GUARDIAN")} ${address("SPARE")} --threshold 1 --signer env://OWNER`,
    );
    const uri = `guardian://${file("acme.json")}?quorum=${quorum.address}`;
    await run(`vault send ${pay(1)} --vault ${await createVault(uri)} --guardian ${uri}`);
  });

  it("signs each part of a payout file, and stops at one over its rules", async () => {
    const vault = await createVault(env.CHAINFI_SIGNER_GUARDIAN);
    const payouts = payoutFile([0.25, 0.25, 0.5, 3].map((amount, index) => `,,${payee(index)},${amount}`));
    const { code, message } = await failure(`batch send ${payouts} --part-size 1 --vault ${vault}`);
    expect([code, /3 of 4 rows are known to be paid/.test(message)]).to.eql(["OVER_TRANSACTION_LIMIT", true]);
    expect(await chain.provider.getBalance(payee(2))).to.equal(parseEther("0.5"));
  });

  it("takes a transfer from proposal to execution, and opens a recovery", async () => {
    await run(`staff set ${address("ADMIN")} --rank admin --daily 2 --managers ${address("MANAGER")} --delay 0s`);
    expect((await failure(`staff set ${address("CLERK")} --rank operator`)).message).to.include("--queue");
    const { id } = await run(`staff propose ${pay(2)} --signer env://ADMIN`);
    expect((await failure(`staff execute ${id}`)).message).to.include("has 0 of the 1 approvals");
    expect(await run(`staff approve ${id} --signer env://MANAGER`)).to.include({ status: "ready" });
    await run(`staff execute ${id}`);
    expect((await run("staff proposals")).proposals[0]).to.include({ status: "executed" });
    const { members } = await run(`staff restrict ${address("MANAGER")} --rank none --signer env://ADMIN`);
    expect(members.map(({ limits }: any) => limits[0].left)).to.eql(["0"]);

    await run(`staff recovery start --new-device ${address("SPARE")} --signer env://ADMIN`);
    const recovery = file("recovery.json");
    const { missing } = await run(`staff recovery prepare --owner env://OWNER --out ${recovery}`);
    expect(missing).to.eql(["fallback", "guardian", "newDevice"]);
    for (const key of ["env://FALLBACK", env.CHAINFI_SIGNER_GUARDIAN, "env://SPARE"])
      await run(`op sign ${recovery} --signer ${key}`);
    expect((await run(`op submit ${recovery} --signer env://OWNER`)).pendingKeyChange.keys.device).to.equal(
      address("SPARE"),
    );
  });

  it("exports a trail that verifies without credentials, and names a changed entry", async () => {
    expect((await run("enterprise key revoke")).keys.map(({ state }: any) => state)).to.eql(["revoked", "active"]);
    await eventually(async () => (await run("audit verify --level logs")).anchored > 10);
    await run(`audit export --out ${file("audit.jsonl")}`);
    const verify = (name: string) => `audit verify ${file(name)} --trail ${trail}`;
    expect(await run(verify("audit.jsonl"), { CHAINFI_CREDENTIALS: "" })).to.include({
      ok: true,
      level: "full",
      pinned: true,
    });
    const text = readFileSync(file("audit.jsonl"), "utf8");
    writeFileSync(file("changed.jsonl"), text.replace('"amount":"1000', '"amount":"2000'));
    const { code, message } = await failure(verify("changed.jsonl"));
    expect([code, message.slice(0, 19)]).to.eql(["AUDIT_CHANGED", "Entry 5 was changed"]);
    expect((await failure(verify("missing.jsonl"))).message).to.include("no such file");
  });

  it("writes a report in the format of its file's name", async () => {
    const [from, to] = [-1, 1].map((days) => new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10));
    const period = `report --from ${from} --to ${to}`;
    const report = await run(`${period} --layout mica`);
    expect(report.volumes[0].executed).to.equal(`${parseEther("6")}`);
    expect(report.sections).to.have.length(4);
    for (const [name, start] of [
      ["r.html", "<!doctype"],
      ["r.csv", "\uFEFFsection,"],
      ["r.json", "{"],
    ]) {
      expect(await run(`${period} --out ${file(name)}`)).to.include({ balanced: true });
      expect(readFileSync(file(name), "utf8").startsWith(start), name).to.equal(true);
    }
    expect((await failure(`report --from 01/02/2030 --to ${to} --out ${file("bad.csv")}`)).code).to.equal(
      "INVALID_INPUT",
    );
    expect(existsSync(file("bad.csv"))).to.equal(false);
  });
});
