/** The OpenAPI documents of the real services, as the local stack serves them. */
import { LocalStack } from "../../../src/dev/stack";
import { runTour } from "../../../src/dev/tour";

/** Each service's name here, and in the stack. */
const SERVICES = { chainguard: "chainguard", guardian: "guardian", node: "guardian europe", issuer: "issuer" };

interface Schema {
  properties?: Record<string, Schema>;
  required?: string[];
  items?: Schema;
  additionalProperties?: Schema | boolean;
  anyOf?: Schema[];
  oneOf?: Schema[];
  enum?: unknown[];
  description?: string;
}
interface Content {
  content?: Record<string, { schema: Schema }>;
}
interface Route {
  parameters?: { in: string; name: string; required?: boolean; schema: Schema }[];
  requestBody?: Content;
  responses: Record<string, Content>;
}

/**
 * One line for each field and each allowed value. A request's required fields share a line, since asking for one more
 * breaks callers; an answer's have a line each, since giving one more does not.
 */
function flatten(path: string, schema: Schema, request: boolean): string[] {
  const { properties, required = [], items, additionalProperties, anyOf, oneOf, enum: values, ...rules } = schema;
  const within = (step: string, inner: Schema): string[] => flatten(path + step, inner, request);
  const limits = JSON.stringify({ ...rules, description: undefined });
  return [
    `${path}: ${limits}`,
    ...(values ?? []).map((value) => `${path} may be ${JSON.stringify(value)}`),
    ...(request && properties ? [`${path} needs ${[...required].sort().join(", ") || "nothing"}`] : []),
    ...(request ? [] : required.map((name) => `${path}.${name} is always there`)),
    ...Object.entries(properties ?? {}).flatMap(([name, inner]) => within(`.${name}`, inner)),
    ...(items ? within("[]", items) : []),
    ...(typeof additionalProperties === "object" ? within(".*", additionalProperties) : []),
    ...(anyOf ?? oneOf ?? []).flatMap((inner, index) => within(`|${index}`, inner)),
  ];
}

function describe(route: string, { parameters = [], requestBody, responses }: Route): string[] {
  const bodies = (path: string, { content = {} }: Content, request: boolean): string[] =>
    Object.values(content).flatMap(({ schema }) => flatten(path, schema, request));
  const required = parameters.filter((parameter) => parameter.required).map(({ name }) => name);
  return [
    `${route} needs ${required.join(", ") || "nothing"}`,
    ...parameters.flatMap(({ in: place, name, schema }) => flatten(`${route} ${place}.${name}`, schema, true)),
    ...bodies(`${route} body`, requestBody ?? {}, true),
    ...Object.entries(responses).flatMap(([status, answer]) => bodies(`${route} ${status}`, answer, false)),
  ];
}

export async function routeSurface(): Promise<string[]> {
  const stack = await LocalStack.start(0, () => undefined);
  try {
    await runTour(stack);
    const lines: string[] = [];
    for (const [service, name] of Object.entries(SERVICES)) {
      const answer = await fetch(`${stack.urls[name]}/openapi.json`);
      const { paths } = (await answer.json()) as { paths: Record<string, Record<string, Route>> };
      for (const [path, methods] of Object.entries(paths)) {
        for (const [method, route] of Object.entries(methods)) {
          lines.push(...describe(`${service} ${method.toUpperCase()} ${path}`, route));
        }
      }
    }
    return lines;
  } finally {
    await stack.close();
  }
}
