// Ory Polis's directory sync over its database in memory. Argument: the token.
// /scim is its SCIM API, and /members/ID shows what it has stored of a group's members.
import {createServer} from "node:http";
import {text} from "node:stream/consumers";

// Polis exports metrics only if such a variable names a collector, and it reads them as it loads.
for (const name of Object.keys(process.env).filter(name => name.startsWith("OTEL_"))) delete process.env[name];
const {controllers} = await import("@boxyhq/saml-jackson");

const [token] = process.argv.slice(2);
const {directorySyncController: sync} = await controllers({
  externalUrl: "http://127.0.0.1",
  samlPath: "/unused",
  db: {engine: "mem"},
  noAnalytics: true,
  // The first line of the output has to be the address. Polis also complains at each change that it has no webhook to call.
  logger: {info: () => {}, error: message => String(message).startsWith("Webhook not configured") || console.error(message)},
});
const {data: directory} = await sync.directories.create({name: "interop", tenant: "acme", product: "wiki", type: "generic-scim-v2"});

async function answer(request) {
  const url = new URL(request.url, "http://127.0.0.1");
  const [, area, resourceType, resourceId] = url.pathname.split("/");
  if (area === "members") {
    return {status: 200, data: await sync.groups.setTenantAndProduct("acme", "wiki").getGroupMembers({groupId: resourceType})};
  }
  const body = await text(request);
  const number = name => (url.searchParams.has(name) ? parseInt(url.searchParams.get(name)) : undefined);
  return sync.requests.handle({
    method: request.method,
    body: body ? JSON.parse(body) : undefined,
    directoryId: directory.id,
    resourceType,
    resourceId,
    // Polis makes up its own secret, for which the test's token stands.
    apiSecret: request.headers.authorization === `Bearer ${token}` ? directory.scim.secret : "",
    query: {count: number("count"), startIndex: number("startIndex"), filter: url.searchParams.get("filter") ?? undefined},
  });
}

const server = createServer(async (request, response) => {
  const {status, data} = await answer(request).catch(error => ({status: 500, data: {detail: String(error)}}));
  response.writeHead(status, {"Content-Type": "application/json"}).end(JSON.stringify(data));
}).listen(0, "127.0.0.1", () => console.log(`127.0.0.1:${server.address().port}`));
process.stdin.on("end", () => process.exit()).resume();
