import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { writeJson } from "../../src/chain/files";
import { startTestGuardian, stopGuardians } from "../support/guardian";
import { others } from "../support/kyc";
import { DAY, wallet } from "../support/vault";
import { SPENDERS, vaultShell } from "../support/vault-cli";

const PROVIDER = "--group 0 --signer env://NEW";

describe("chainfi kyc", () => {
  const shell = vaultShell();
  beforeEach(() => shell.ok("kyc group create --validity 7d --signer env://NEW"));
  afterEach(stopGuardians);

  it("lets a provider add from a file, revoke, readmit and hand over", async () => {
    const [file, list] = [shell.path("list.txt"), others(52)];
    writeFileSync(file, `\uFEFF${list.join("\r\n")}\r\n\r\n`, "utf16le");
    await shell.ok(`kyc group add ${list[0]} ${PROVIDER}`);
    expect((await shell.json(`kyc group add --file ${file} ${PROVIDER}`)).added).to.have.length(51);
    await shell.ok(`kyc group revoke ${list[3]} ${PROVIDER}`);
    expect((await shell.ok("kyc group show --group 0")).stdout).to.include("Members: 51, and 1 revoked");
    await shell.fails(`kyc group revoke ${list[3]} ${PROVIDER}`, /has revoked this identity/);
    await shell.fails(`kyc group add --file ${file} ${PROVIDER}`, /was revoked.*--readmit/);
    expect((await shell.json(`kyc group add --file ${file} --readmit ${PROVIDER}`)).added).to.eql([`${list[3]}`]);

    await shell.fails(`kyc group add ${others(1)} --group 0 --signer env://OWNER`, /Only the group's provider/);
    await shell.fails(`kyc group set --validity 1m ${PROVIDER}`, /from 1 hour to 366 days/);
    await shell.fails("kyc group show --group 1", /no KYC group 1/);
    await shell.ok(`kyc group set --validity 2d --provider ${wallet(1).address} ${PROVIDER}`);
    const group = await shell.json("kyc group accept --group 0 --signer env://OWNER");
    expect(group).to.include({ provider: wallet(1).address, validity: 2 * DAY });
  });

  it("neither publishes nor repeats a private key, or a number that a spreadsheet rounded", async () => {
    for (const text of [shell.env.OWNER, "1.23457E+76", "12345"]) {
      const { stderr } = await shell.run(`kyc group add ${text} ${PROVIDER}`);
      expect(stderr).to.include("not an identity commitment").and.not.include(text);
    }
  });

  it("takes a member to two vaults that share nothing: a new one, and one that moves to enterprise mode", async () => {
    writeFileSync((shell.env.ETH_PASSWORD = shell.path("password")), "correct horse");
    const guardian = await startTestGuardian(shell.f.deployment, 4, { kycGroups: ["0"] });
    const { credentials } = await guardian.enrol();
    writeJson(shell.path("acme.json"), credentials);
    const [prove, service] = ["kyc prove --group 0 --identity me.json", `guardian://${shell.path("acme.json")}`];
    const { commitment } = await shell.json("kyc identity new me.json");
    await shell.fails(prove, /--credentials FILE to file the proof, or --out/);
    shell.env.CHAINFI_CREDENTIALS = shell.path("acme.json");
    await shell.fails(prove, /has not added this identity/);
    await shell.ok(`kyc group add ${commitment} ${others(1)} ${PROVIDER}`);
    await shell.fails(`${prove} --valid-for 8d`, /1 second to 7 days/);

    const keys = `${SPENDERS} --fallback env://FALLBACK --guardian ${service} --salt savings`;
    const first = await shell.json(`${prove} ${keys}`);
    expect(first.standing).to.equal("current");
    expect((await shell.json(`vault create ${keys} --kyc-hash ${first.kycHash}`)).address).to.equal(first.vault);

    // In a process of its own, which would hang if the prover's threads were left running.
    const main = ["--import", "tsx", join(__dirname, "../../src/cli/main.ts"), "kyc", "prove", "--group", "0"];
    const files = ["--identity", shell.path("me.json"), "--out", shell.path("proof.json")];
    const { stdout } = await promisify(execFile)(process.execPath, [...main, ...files], { env: shell.env, timeout: 100_000 });
    const second = await shell.json("kyc verify proof.json");
    expect(stdout).to.include(`chainfi keys change --kyc-hash ${second.kycHash}`);
    for (const field of ["kycHash", "tag", "nullifier"]) expect(second[field]).not.to.equal(first[field]);
    expect(readFileSync(shell.path("proof.json"), "utf8")).not.to.include(commitment);

    await shell.ok("enterprise kyc add-proof proof.json");
    await shell.ok(`enterprise vaults --add ${second.vault}`);
    await shell.ok(`keys change --new-guardian ${service} --kyc-hash ${second.kycHash} --owner env://OWNER --fallback env://FALLBACK`);
    await time.increase(DAY);
    guardian.clock.now = await time.latest();
    await shell.ok("keys complete --relayer env://OWNER");
    await shell.ok(`vault send --to ${wallet(5).address} --amount 1 ${SPENDERS} --guardian ${service}`);
  });
});
