// Sends each class of a JSON list through the generated types, and prints what it gets.
import createClient from "openapi-fetch";
import type { components, paths } from "./thermofleet.js";
import { classes } from "./classes.mjs";

declare const process: { argv: string[] };

const client = createClient<paths>({ baseUrl: process.argv[2] });
const seen = [];
for (const each of classes satisfies components["schemas"]["ApplianceClass"][]) {
  const { data } = await client.POST("/v1/initial-states", { body: { classes: [each], seed: 1 } });
  seen.push([data!.classes[0].devices.temperature_c, data!.warnings.length]);
}
console.log(JSON.stringify(seen));
