export type { DigestSigner } from "../sdk/keys";
export { KeySigner } from "./key-signer";
export { createKeystore } from "./keystore";
export { openSigner, registerSignerScheme } from "./registry";
export type { SchemeContext, SignerOptions, SignerScheme } from "./scheme";
