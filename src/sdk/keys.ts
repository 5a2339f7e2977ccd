/** The roles of a vault's keys, and how each one signs. */
import { concat, getBytes, hashMessage, keccak256, type Signer, type SigningKey, toUtf8Bytes } from "ethers";

/** In the order of the contract's `Role` enum. */
export const ROLES = ["owner", "device", "fallback", "guardian"] as const;
export type Role = (typeof ROLES)[number];

/**
 * A key that signs a bare 32-byte hash. The guardian's prefix needs one, and so does every ERC-1271 key: there
 * `getAddress` gives the key contract and `signDigest` returns whatever that contract verifies.
 */
export interface DigestSigner {
  getAddress(): Promise<string>;
  signDigest(digest: string): Promise<string>;
}

/** The hash that a key in `role` signs for an EIP-712 digest. */
export function roleHash(role: Role, digest: string): string {
  if (role === "fallback") return hashMessage(getBytes(digest));
  if (role === "guardian") return keccak256(concat([toUtf8Bytes("\x19Guardian Network Signed Message:\n32"), digest]));
  return digest;
}

/** Views a signer as a `DigestSigner`, if it can be one. Browser wallets cannot. */
export function asDigestSigner(signer: Signer | DigestSigner): DigestSigner | undefined {
  if ("signDigest" in signer) return signer;
  const { signingKey } = signer as { signingKey?: SigningKey };
  if (!signingKey) return undefined;
  return { getAddress: () => signer.getAddress(), signDigest: async (digest) => signingKey.sign(digest).serialized };
}
