/** The keys of outside identity providers. */
import { createRemoteJWKSet, customFetch, errors, type JWTVerifyGetKey } from "jose";
import { HttpError } from "./errors";
import { guardedRequest, type OutboundPolicy } from "./outbound";

/** Every signature algorithm that has a public key. */
export const PROVIDER_ALGORITHMS = [
  ...["RS256", "RS384", "RS512", "PS256", "PS384", "PS512"],
  ...["ES256", "ES384", "ES512", "EdDSA", "Ed25519"],
];

const MAX_JWKS_BYTES = 256 * 1024;

export type Download = (url: string) => Promise<Response>;

export function downloadKeySet(outbound: OutboundPolicy): Download {
  return async (url) => {
    const { status, body } = await guardedRequest(url, { maxBytes: MAX_JWKS_BYTES }, outbound);
    return new Response(body, { status });
  };
}

/** A cached JWKS. When the provider is down, that is an error of its own and not the token's fault. */
export function remoteKeySet(url: string, download: Download): JWTVerifyGetKey {
  const remote = createRemoteJWKSet(new URL(url), { [customFetch]: download });
  return (header, token) =>
    remote(header, token).catch((cause: unknown) => {
      const aboutToken = [errors.JWKSNoMatchingKey, errors.JWKSMultipleMatchingKeys, errors.JOSENotSupported];
      if (aboutToken.some((kind) => cause instanceof kind)) throw cause;
      const message = "The identity provider did not give its keys. Try again shortly.";
      throw new HttpError(503, "IDENTITY_PROVIDER_UNAVAILABLE", message, { cause });
    });
}
