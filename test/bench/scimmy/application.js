// SCIMMY over maps that take writes. It validates, filters, pages and patches by itself. Argument: the token.
import {randomUUID} from "node:crypto";
import express from "express";
import SCIMMY from "scimmy";
import SCIMMYRouters from "scimmy-routers";

const [token] = process.argv.slice(2);

// The maps take duplicates, so that one would show.
for (const type of [SCIMMY.Resources.User, SCIMMY.Resources.Group]) {
  const resources = new Map();
  const existing = id => {
    if (!resources.has(id)) throw new SCIMMY.Types.Error(404, null, "no such resource");
    return resources.get(id);
  };
  SCIMMY.Resources.declare(type)
    .ingress((request, values) => {
      const id = request.id ? existing(request.id).id : randomUUID();
      resources.set(id, {...JSON.parse(JSON.stringify(values)), id});
      return resources.get(id);
    })
    .egress(request => {
      if (request.id) return existing(request.id);
      const all = [...resources.values()];
      return request.filter ? request.filter.match(all) : all;
    })
    .degress(request => {
      resources.delete(existing(request.id).id);
    });
}

const routers = new SCIMMYRouters({
  type: "bearer",
  handler: request => {
    if (request.header("Authorization") !== `Bearer ${token}`) throw new Error("bad token");
    return "interop";
  },
});
const server = express().use(routers).listen(0, "127.0.0.1", () => {
  console.log(`127.0.0.1:${server.address().port}`);
});
process.stdin.on("end", () => process.exit()).resume();
