import { randomInt } from "node:crypto";
import { expect } from "chai";
import { concat, hexlify, randomBytes } from "ethers";
import { ethers } from "hardhat";
import { flipped, slhDsa } from "../../support/post-quantum";

const KEYS = Number(process.env.SLH_DSA_KEYS ?? 4);
const NODES = 491;

describe("SlhDsa, against @noble/post-quantum", () => {
  it(`agrees on ${KEYS} random keys, messages and contexts, and on a changed bit in every node`, async function () {
    this.timeout(120_000 + KEYS * 20_000);
    const verifier: any = await ethers.deployContract("MockSlhDsa");
    for (let round = 0; round < KEYS; round++) {
      const { publicKey, secretKey } = slhDsa.keygen();
      const [message, context] = [randomBytes(randomInt(300)), randomBytes(round % 2 && randomInt(256))];
      const signature = slhDsa.sign(message, secretKey, { context });
      const prefixed = concat([Uint8Array.of(0, context.length), context, message]);
      const which = `secret key ${hexlify(secretKey)}, message ${prefixed}, randomizer ${hexlify(signature.slice(0, 16))}`;
      expect(await verifier.verify(publicKey, prefixed, signature), which).to.equal(true);

      // The keys share the nodes out between them.
      for (let node = round % NODES; node < NODES; node += KEYS) {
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
