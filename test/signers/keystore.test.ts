import { execFileSync } from "node:child_process";
import { createCipheriv, pbkdf2Sync } from "node:crypto";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scrypt } from "@noble/hashes/scrypt";
import { expect } from "chai";
import { computeAddress, concat, getBytes, keccak256, zeroPadValue } from "ethers";
import { openSigner } from "../../src/signers";
import { foundryBinary } from "../support/anvil";
import { chainfi, scratchFolder } from "../support/cli";

const KEY = `0x${"c4".repeat(32)}`;
const ADDRESS = computeAddress(KEY);

function file(content: string | Buffer) {
  const path = join(scratchFolder(), "file");
  writeFileSync(path, content);
  return path;
}

/** A keystore that opens at once. It has no address unless `change` adds one. */
function keystore(password: string, { key = KEY, kdf = "pbkdf2", change = (_json: any): unknown => 0 } = {}) {
  const [salt, iv] = [Buffer.alloc(32, 1), Buffer.alloc(16, 2)];
  const params = kdf === "pbkdf2" ? { c: 2, prf: "hmac-sha256" } : { n: 65536, r: 1, p: 1 };
  const derived =
    kdf === "pbkdf2" ? pbkdf2Sync(password, salt, 2, 32, "sha256") : scrypt(password, salt, { N: 65536, r: 1, p: 1 });
  const ciphertext = createCipheriv("aes-128-ctr", derived.subarray(0, 16), iv).update(getBytes(key));
  const Crypto = {
    ...{ cipher: "aes-128-ctr", cipherparams: { iv: iv.toString("hex") }, ciphertext: ciphertext.toString("hex") },
    ...{ kdf, kdfparams: { ...params, dklen: 32, salt: salt.toString("hex") } },
    mac: keccak256(concat([derived.subarray(16), ciphertext])).slice(2),
  };
  const json = { version: 3, Crypto };
  change(json);
  return `keystore://${file(JSON.stringify(json))}`;
}

const addressOf = async (uri: string, password: string | Buffer) =>
  (await openSigner(uri, { env: { ETH_PASSWORD: file(password) } })).getAddress();

describe("keystores", () => {
  it("reads a password file with any line end or encoding", async () => {
    const utf16 = Buffer.from("\uFEFFpass word\r\n", "utf16le");
    for (const saved of ["pass word", "pass word\n", "pass word\r\n", "\uFEFFpass word\n\n", utf16]) {
      expect(await addressOf(keystore("pass word"), saved)).to.equal(ADDRESS);
    }
    expect(await addressOf(keystore(" spaced "), " spaced \n")).to.equal(ADDRESS);
    expect(await addressOf(keystore("kept\n"), "kept\n")).to.equal(ADDRESS);
    expect(await addressOf(keystore(""), "")).to.equal(ADDRESS);
  });

  it("opens whether or not the writer normalised the password", async () => {
    const typed = "ﬁanc\u00e9 ①";
    for (const used of [typed, typed.normalize("NFKC"), typed.normalize("NFD")]) {
      expect(await addressOf(keystore(used), `${typed}\n`)).to.equal(ADDRESS);
    }
  });

  it("opens a 30-byte key, and scrypt with r = 1", async () => {
    const key = `0x${"c4".repeat(30)}`;
    expect(await addressOf(keystore("p", { key }), "p")).to.equal(computeAddress(zeroPadValue(key, 32)));
    expect(await addressOf(keystore("p", { kdf: "scrypt" }), "p")).to.equal(ADDRESS);
  });

  it("names a wrong password, a missing one, a damaged file and an excessive cost", async () => {
    await expect(addressOf(keystore("p"), "q")).to.be.rejectedWith("The password does not open");
    await expect(openSigner(keystore("p"), { env: {} })).to.be.rejectedWith("Set ETH_PASSWORD");
    const damaged = keystore("p", { change: (json) => (json.address = "11".repeat(20)) });
    await expect(addressOf(damaged, "p")).to.be.rejectedWith("does not match its address");
    const costly = keystore("p", { kdf: "scrypt", change: (json) => (json.Crypto.kdfparams.r = 1024) });
    await expect(addressOf(costly, "p")).to.be.rejectedWith("limit of 1 GiB");
    await expect(addressOf(`keystore://${file("{}")}`, "p")).to.be.rejectedWith("not a version 3 keystore");
  });

  it("does not repeat a password that was put in ETH_PASSWORD itself", async () => {
    const { stderr } = await chainfi(["signer", "address", keystore("hunter2")], { ETH_PASSWORD: "hunter2" });
    expect(stderr).to.include("the path of a file").and.not.include("hunter2");
  });

  it("takes a password file from the URI, and asks when the file's password is another key's", async () => {
    expect(await addressOf(`${keystore("own")}?password-file=${file("own")}`, "other")).to.equal(ADDRESS);
    const answers = ["typo", "own"];
    const result = await chainfi(["signer", "address", keystore("own")], { ETH_PASSWORD: file("other") }, { answers });
    expect(result.stdout).to.equal(`${ADDRESS}\n`);
  });

  it("opens what cast wrote, and writes what cast opens", async () => {
    const [HOME, password] = [scratchFolder(), "ﬁanc\u00e9"];
    const env = { HOME, ETH_PASSWORD: file(`${password}\n`) };
    const cast = (...args: string[]) =>
      execFileSync(foundryBinary("cast"), ["wallet", ...args], { env: { HOME }, encoding: "utf8" }).trim();
    cast("import", "theirs", "--private-key", KEY, "--unsafe-password", password);
    for (const uri of ["foundry://theirs", `foundry://${HOME}/.foundry/keystores/theirs`]) {
      expect((await chainfi(["signer", "address", uri, "--json"], env)).json()).to.eql({ address: ADDRESS });
    }

    const { address, path } = (await chainfi(["signer", "new", "foundry://ours", "--json"], env)).json();
    expect(cast("address", "--account", "ours", "--password-file", env.ETH_PASSWORD)).to.equal(address);
    expect(statSync(path).mode & 0o777).to.equal(0o600);
  });

  it("makes no keystore over a file, without a password, or from two that differ", async () => {
    const [existing, fresh] = [file("precious"), join(scratchFolder(), "new.json")];
    const refusal = async (path: string, answers?: string[]) =>
      (await chainfi(["signer", "new", path], {}, { answers })).stderr;
    expect(await refusal(existing, ["a", "a"])).to.include("never overwritten");
    expect(readFileSync(existing, "utf8")).to.equal("precious");
    expect(await refusal(fresh)).to.include("needs a password");
    expect(await refusal(fresh, ["a", "b"])).to.include("differ");
    expect(await refusal(fresh, ["", ""])).to.include("is empty");
  });
});
