import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { writeJson } from "../../src/chain/files";
import { addCommitments } from "../../src/sdk/kyc/groups";
import { startTestGuardian, stopGuardians } from "../support/guardian";
import { kycProvider, newIdentity, others } from "../support/kyc";
import { DAY, wallet } from "../support/vault";
import { SPENDERS, vaultShell } from "../support/vault-cli";

const PROVIDER = "--group 0 --signer env://NEW";

describe("chainfi kyc", () => {
  const shell = vaultShell();
  beforeEach(() => shell.ok("kyc group create --validity 7d --signer env://NEW"));
  afterEach(stopGuardians);

  it("lets a provider add from a file, revoke, readmit and hand over", async () => {
    const [file, people] = [shell.path("list.csv"), await Promise.all([0, 1, 2].map(newIdentity))];
    const texts = await Promise.all(people.map((each, i) => each.apply(shell.f.deployment, 0n, `case-${i}`)));
    const rows = ["Reference,Application", ...texts.map((text, i) => `"case-${i}",${text}`)];
    writeFileSync(file, `\uFEFF${rows.join("\r\n")}\r\n\r\n`, "utf16le");
    const added = async (flags = "") =>
      (await shell.json(`kyc group add --file ${file} ${PROVIDER}${flags}`)).members.map((each: any) => each.added);
    const add = `kyc group add ${texts[0]} --reference case-0`;
    await shell.fails(`${add} --group 0 --signer env://OWNER`, /Only the group's provider/);
    expect((await shell.ok(`${add} ${PROVIDER}`)).stdout).to.equal(`case-0  ${people[0].commitment}  added\n`);
    expect(await added()).to.eql([false, true, true]);
    await shell.ok(`kyc group revoke ${people[1].commitment} ${PROVIDER}`);
    expect((await shell.ok("kyc group show --group 0")).stdout).to.include("Members: 2, and 1 revoked");
    await shell.fails(`kyc group revoke ${people[1].commitment} ${PROVIDER}`, /has revoked this identity/);
    await shell.fails(`kyc group add --file ${file} ${PROVIDER}`, /was revoked.*--readmit/);
    expect(await added(" --readmit")).to.eql([false, true, false]);

    await shell.fails(`kyc group set --validity 1m ${PROVIDER}`, /from 1 hour to 366 days/);
    await shell.fails("kyc group show --group 1", /no KYC group 1/);
    await shell.ok(`kyc group set --validity 2d --provider ${wallet(1).address} ${PROVIDER}`);
    const group = await shell.json("kyc group accept --group 0 --signer env://OWNER");
    expect(group).to.include({ provider: wallet(1).address, validity: 2 * DAY });
  });

  it("repeats no private key that is given for an application or a commitment", async () => {
    for (const line of [`add ${shell.env.OWNER} --reference case-0`, `revoke ${shell.env.OWNER}`]) {
      const { stderr } = await shell.run(`kyc group ${line} ${PROVIDER}`);
      expect(stderr)
        .to.match(/must be kyc1-|not an identity commitment/)
        .and.not.include(shell.env.OWNER);
    }
  });

  it("takes a member to two vaults that share nothing: a new one, and one that moves to enterprise mode", async () => {
    writeFileSync((shell.env.ETH_PASSWORD = shell.path("password")), "correct horse");
    const guardian = await startTestGuardian(shell.f.deployment, 4, { kycGroups: { 0: wallet(7).address } });
    const { credentials } = await guardian.enrol();
    writeJson(shell.path("acme.json"), credentials);
    const [prove, service] = ["kyc prove --group 0 --identity me.json", `guardian://${shell.path("acme.json")}`];
    const { commitment } = await shell.json("kyc identity new me.json");
    await shell.fails(prove, /--credentials FILE to file the proof, or --out/);
    shell.env.CHAINFI_CREDENTIALS = shell.path("acme.json");
    await shell.fails(prove, /has not added this identity/);
    const { application } = await shell.json("kyc apply --group 0 --identity me.json --reference me");
    await shell.ok(`kyc group add ${application} --reference me ${PROVIDER}`);
    await addCommitments(kycProvider(), shell.f.deployment, 0n, others(1));
    await shell.fails(`${prove} --valid-for 8d`, /1 second to 7 days/);

    const keys = `${SPENDERS} --fallback env://FALLBACK --guardian ${service} --salt savings`;
    const first = await shell.json(`${prove} ${keys}`);
    expect(first.standing).to.equal("current");
    expect((await shell.json(`vault create ${keys} --kyc-hash ${first.kycHash}`)).address).to.equal(first.vault);

    // In a process of its own, which would hang if the prover's threads were left running.
    const main = ["--import", "tsx", join(__dirname, "../../src/cli/main.ts"), "kyc", "prove", "--group", "0"];
    const files = ["--identity", shell.path("me.json"), "--out", shell.path("proof.json")];
    const { stdout } = await promisify(execFile)(process.execPath, [...main, ...files], {
      env: shell.env,
      timeout: 100_000,
    });
    const second = await shell.json("kyc verify proof.json");
    expect(second).to.include({ provider: wallet(7).address, vaultHasHash: false });
    expect(stdout).to.include(`chainfi keys change --kyc-hash ${second.kycHash}`);
    for (const field of ["kycHash", "tag", "nullifier"]) expect(second[field]).not.to.equal(first[field]);
    expect(readFileSync(shell.path("proof.json"), "utf8")).not.to.include(commitment);

    await shell.ok("enterprise kyc add-proof proof.json");
    await shell.ok(`enterprise vaults --add ${second.vault}`);
    await shell.ok(
      `keys change --new-guardian ${service} --kyc-hash ${second.kycHash} --owner env://OWNER --fallback env://FALLBACK`,
    );
    await time.increase(DAY);
    guardian.clock.now = await time.latest();
    await shell.ok("keys complete --relayer env://OWNER");
    await shell.ok(`vault send --to ${wallet(5).address} --amount 1 ${SPENDERS} --guardian ${service}`);
  });
});
