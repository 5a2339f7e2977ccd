import { randomInt } from "node:crypto";
import { expect } from "chai";
import { concat, hexlify, randomBytes } from "ethers";
import { ethers } from "hardhat";
import { flipped, slhDsa } from "../../support/post-quantum";

const KEYS = Number(process.env.SLH_DSA_KEYS ?? 3);
const NODES = 491;
const CORRUPTIONS = 20;

describe("SlhDsa, against @noble/post-quantum", () => {
  it(`agrees on ${KEYS} random keys, messages and contexts, and on their signatures with a bit changed`, async function () {
    this.timeout(120_000 + KEYS * 20_000);
    const verifier: any = await ethers.deployContract("MockSlhDsa");
    for (let round = 0; round < KEYS; round++) {
      const { publicKey, secretKey } = slhDsa.keygen();
      const [message, context] = [randomBytes(randomInt(300)), randomBytes(round % 2 && randomInt(256))];
      const signature = slhDsa.sign(message, secretKey, { context });
      const prefixed = concat([Uint8Array.of(0, context.length), context, message]);
      const which = `secret key ${hexlify(secretKey)}, message ${prefixed}, randomizer ${hexlify(signature.slice(0, 16))}`;
      expect(await verifier.verify(publicKey, prefixed, signature), which).to.equal(true);
      expect(await verifier.verify(flipped(publicKey, randomInt(128)), prefixed, signature), which).to.equal(false);

      for (let i = 0; i < CORRUPTIONS; i++) {
        // This stride spreads each key's share over the signature, and reaches every node within 25 keys.
        const node = ((round * CORRUPTIONS + i) * 101) % NODES;
        const bit = 128 * node + randomInt(128);
        const corrupt = flipped(signature, bit);
        const answers = [
          slhDsa.verify(corrupt, message, publicKey, { context }),
          await verifier.verify(publicKey, prefixed, corrupt),
        ];
        expect(answers, `bit ${bit}, ${which}`).to.eql([false, false]);
      }
    }
  });
});
