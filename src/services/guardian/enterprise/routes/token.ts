/** The token endpoint of the client credentials grant (RFC 6749, section 4.4). */
import type { FastifyRequest } from "fastify";
import { z } from "zod";
import { HttpError } from "../../../base/errors";
import { findClient } from "../access/clients";
import { TOKEN_LIFETIME } from "../access/tokens";
import { type EnterpriseApi, TOKEN_URL } from "./api";

const FORM = "application/x-www-form-urlencoded";
const field = z.string().optional();
const tokenRequest = z.object({ grant_type: field, client_id: field, client_secret: field, scope: field });

export function addTokenRoute(api: EnterpriseApi): void {
  const { service } = api;
  service.app.addContentTypeParser(FORM, { parseAs: "string" }, async (_: FastifyRequest, body: string) =>
    Object.fromEntries(new URLSearchParams(body)),
  );
  service.route(
    {
      method: "POST",
      url: TOKEN_URL,
      summary: "Exchange client credentials for an access token, as a form or as JSON",
      params: z.object({ enterprise: z.string() }),
      body: tokenRequest,
    },
    ({ request, reply, body }) =>
      grant(api, request, body).catch((error: unknown) => {
        // OAuth libraries send a form, and expect the RFC's errors.
        const isForm = request.headers["content-type"]?.startsWith(FORM);
        if (!isForm || !(error instanceof HttpError) || error.status >= 500) throw error;
        if (error.status === 401) reply.header("www-authenticate", 'Basic realm="guardian"');
        reply.code(error.status);
        return { error: error.code.toLowerCase(), error_description: error.message };
      }),
  );
}

async function grant(api: EnterpriseApi, request: FastifyRequest, body: z.infer<typeof tokenRequest>): Promise<object> {
  if (body.grant_type !== "client_credentials") {
    throw new HttpError(400, "UNSUPPORTED_GRANT_TYPE", "The only grant_type is client_credentials.");
  }
  const basic = /^Basic +(\S+)$/i.exec(request.headers.authorization ?? "")?.[1];
  const [id, secret] = basic
    ? Buffer.from(basic, "base64").toString().split(":")
    : [body.client_id, body.client_secret];
  const enterprise = await api.enterpriseOf(request);
  const client = enterprise && findClient(enterprise, id, secret);
  if (!client) {
    return api.deny(request, enterprise, new HttpError(401, "INVALID_CLIENT", "The client id or secret is wrong."));
  }
  const scopes = body.scope?.trim() ? body.scope.trim().split(/ +/) : client.scopes;
  if (scopes.some((scope) => !(client.scopes as string[]).includes(scope))) {
    throw new HttpError(400, "INVALID_SCOPE", `The client has only these scopes: ${client.scopes.join(" ")}.`);
  }
  const token = await api.tokens.issue(enterprise, client.id, scopes);
  return { access_token: token, token_type: "Bearer", expires_in: TOKEN_LIFETIME, scope: scopes.join(" ") };
}
