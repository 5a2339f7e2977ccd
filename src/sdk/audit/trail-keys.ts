import { getBytes, isHexString } from "ethers";
import type { Note } from "./entry";

const CURVE = { name: "ECDSA", namedCurve: "P-256" };
const SCHEME = { name: "ECDSA", hash: "SHA-256" };

/** The keys that may sign a trail's next entry, as its own entries have announced them. */
export class TrailKeys {
  readonly #keys = new Map<number, Promise<CryptoKey | undefined>>();

  has(id: number): boolean {
    return this.#keys.has(id);
  }

  /** Applies an entry's note, after that entry has been checked. */
  follow({ newKey, revokedKey }: Note = {}): void {
    if (isHexString(newKey?.publicKey, 65)) {
      const key = crypto.subtle.importKey("raw", bytesOf(newKey.publicKey), CURVE, false, ["verify"]);
      this.#keys.set(
        newKey.id,
        key.catch(() => undefined),
      );
    }
    if (revokedKey !== undefined) this.#keys.delete(revokedKey);
  }

  /** The key is looked up at once, so a later `follow` does not change the answer. */
  async signed(id: number, message: Uint8Array<ArrayBuffer>, signature: unknown): Promise<boolean> {
    const key = await this.#keys.get(id);
    return !!key && isHexString(signature, 64) && crypto.subtle.verify(SCHEME, key, bytesOf(signature), message);
  }
}

function bytesOf(hex: string): Uint8Array<ArrayBuffer> {
  return getBytes(hex) as Uint8Array<ArrayBuffer>;
}
