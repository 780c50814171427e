// Jobs: what to ask, their progress, and their results.

import { json, Problem } from "./api.js";
import { $, clearErrors, element, figures, plot, showProblem, typed } from "./page.js";
import { appliance } from "./population.js";

let jobs = [];
let cancelled = false;

// The uploaded series, or null.
async function imported() {
  const [file] = $("file").files;
  $("notes").replaceChildren();
  $("response").hidden = !file || $("role").value !== "price";
  if (!file) return null;
  const options = new URLSearchParams($("options").value);
  if ($("role").value === "demand_factor") {
    for (const name of ["normalize", "repeat"]) if (!options.has(name)) options.set(name, "true");
  }
  const { series, notes } = await json(`v1/imports/series?${options}`, file);
  const lines = [`Read ${series.values.length.toLocaleString("en")} values.`, ...notes];
  $("notes").replaceChildren(...lines.map((line) => element("li", {}, line)));
  return series;
}

export async function previewFile() {
  clearErrors();
  await imported().catch((problem) => showProblem(problem, $("file")));
}

async function schedule() {
  const made = {};
  if ($("outage").checked) {
    // The first value also holds before its time, so it goes early and the outage may begin at 0.
    const times_s = [-1, typed($("outage-from"), 3600), typed($("outage-until"), 3600)];
    made.curtailed_fraction = { times_s, values: [0, 1, 0] };
  }
  const series = await imported().catch((problem) => {
    const errors = problem.errors.map((each) => ({ ...each, pointer: each.pointer || "/price" }));
    throw new Problem({ ...problem, detail: problem.message, errors });
  });
  if (series) made[$("role").value] = series;
  if (made.price) {
    const inputs = [...$("response").querySelectorAll("input")];
    made.price_response = Object.fromEntries(inputs.map((input) => [input.id, typed(input)]));
  }
  return made;
}

async function requests() {
  const scheduled = await schedule();
  return $("start").value.split(" ").map((method) => ({
    classes: [{ ...appliance(), schedule: scheduled }],
    duration_s: typed($("hours"), 3600),
    step_s: typed($("step")),
    seed: typed($("seed")),
    start: { method },
    baseline: Boolean(scheduled.curtailed_fraction || scheduled.price || scheduled.setpoint_offset_c),
  }));
}

async function follow(index) {
  while (["queued", "running"].includes(jobs[index].status)) {
    if (cancelled) await json(`v1/simulations/${jobs[index].id}/cancel`, {});
    jobs[index] = await json(`v1/simulations/${jobs[index].id}?wait_s=0.25`);
    $("progress").value = jobs.reduce((sum, job) => sum + job.progress, 0) / jobs.length;
  }
}

async function report(request, job) {
  const path = `v1/simulations/${job.id}/result`;
  const { summary, event } = await json(path);
  const rows = [["Energy", summary.energy_kwh, "kWh"], ["Peak", summary.peak_power_kw, "kW"]];
  if (event) {
    rows.push(["Shed", event.shed_kwh, "kWh"], ["Pickup ratio", event.pickup_ratio], ["Recovery", event.recovery_time_s, "s"]);
  }
  const title = `From the ${request.start.method} start`;
  const [caption, ...rest] = await plot(title, path, undefined, ["v1/simulations", request]);
  return element("figure", {}, caption, element("dl", {}, ...figures(rows)), ...rest);
}

export async function run() {
  if (!$("cancel").disabled) return;
  clearErrors();
  [jobs, cancelled] = [[], false];
  $("cancel").disabled = false;
  $("progress").value = 0;
  $("status").textContent = "Running";
  $("results").replaceChildren();
  try {
    const bodies = await requests();
    for (const body of bodies) jobs.push(await json("v1/simulations", body));
    await Promise.all(jobs.map((_, index) => follow(index)));
    const unfinished = jobs.find((job) => job.status !== "succeeded");
    if (!unfinished) $("results").append(...(await Promise.all(jobs.map((job, at) => report(bodies[at], job)))));
    $("status").textContent = unfinished ? (unfinished.error ?? "Cancelled") : "Done";
  } catch (problem) {
    $("status").textContent = "Not run";
    showProblem(problem, $("run").parentElement);
    document.querySelector("[aria-invalid]")?.focus();
  } finally {
    if (document.activeElement === $("cancel")) $("run").focus();
    $("cancel").disabled = true;
  }
}

export function cancel() {
  cancelled = true;
}
