// Uses the generated TypeScript types, and prints what it saw.
import createClient from "openapi-fetch";
import type { components, paths } from "./thermofleet.js";

declare const process: { argv: string[] };

const client = createClient<paths>({ baseUrl: process.argv[2] });
const linear: components["schemas"]["LinearParameters"] = {
  mode: "heating", on_rate_c_per_h: 8, off_rate_c_per_h: 2, eta: 0.1, use_duration_s: 1200,
};
const classes = [{ name: "heaters", count: 1000, power_kw: 4.5, setpoint_c: 50, deadband_c: 4, linear }];

const steady = await client.POST("/v1/equilibrium", { body: { classes } });
const states = await client.POST("/v1/initial-states", { body: { classes, seed: 1 } });
let job = (await client.POST("/v1/simulations", { body: { classes, duration_s: 3600, seed: 1 } })).data!;
const path = { id: job.id };
while (job.status === "queued" || job.status === "running") {
  job = (await client.GET("/v1/simulations/{id}", { params: { path, query: { wait_s: 10 } } })).data!;
}
const result = await client.GET("/v1/simulations/{id}/result", { params: { path } });

const fleet = (await client.POST("/v1/fleets", { body: { classes, seed: 1 } })).data!;
const copy = (await client.POST("/v1/fleets/{id}/copy", { params: { path: { id: fleet.id } } })).data!;
const params = { path: { id: copy.id } }, others: null[] = Array(999).fill(null);
const measured = { name: "heaters", devices: { temperature_c: [50, ...others] } };
await client.PATCH("/v1/fleets/{id}/states", { params, body: { classes: [measured] } });
const inputs = [{ name: "heaters", devices: { on: [true, ...others] } }];
const step = await client.POST("/v1/fleets/{id}/advance", {
  params, body: { duration_s: 450, inputs, observe: ["temperature_c"] },
});

linear.eta = 2;
const { error } = await client.POST("/v1/equilibrium", { body: { classes } });

console.log(JSON.stringify([
  steady.data!.classes[0].diversity,
  states.data!.classes[0].devices.temperature_c![0],
  result.data!.summary.energy_kwh,
  Number(step.data!.classes[0].devices!.temperature_c![0].toFixed(6)),
  error!.errors[0].pointer,
]));
