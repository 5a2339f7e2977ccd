import { slh_dsa_sha2_128s as slhDsa } from "@noble/post-quantum/slh-dsa.js";
import { hexlify } from "ethers";
import { addressOf, type Deployment } from "../../src/sdk/deployment";
import { postQuantumSigner } from "../../src/signers/post-quantum";

export { slhDsa };

/** A random key, as the `pq://` scheme would open it. */
export function randomPostQuantumSigner(deployment: Deployment) {
  const { publicKey, secretKey } = slhDsa.keygen();
  const factory = addressOf(deployment, "SlhDsaKeyFactory");
  return postQuantumSigner({ algorithm: "slh-dsa-sha2-128s", factory, publicKey: hexlify(publicKey) }, secretKey);
}

/** A copy with one bit changed. */
export function flipped(bytes: Uint8Array, bit: number) {
  return bytes.map((byte, index) => (index === bit >> 3 ? byte ^ (1 << (bit & 7)) : byte));
}
