// The distribution and the diversity curve.

import { json } from "./api.js";
import { $, clearErrors, figures, plot, showProblem, typed } from "./page.js";
import { appliance } from "./population.js";

let latest = 0;

export function suggestValues() {
  const name = $("parameter").value;
  const value = Number(typed($(`field-${name}`))) || 0;
  const around = (step) => [-4, -3, -2, -1, 0, 1, 2, 3, 4].map((n) => +(value + n * step).toPrecision(4));
  let values = around(name.endsWith("ambient_c") ? 3 : Math.abs(value) / 8);
  if (value === 0 || name === "eta") values = [0, 0.1, 0.2, 0.4, 0.6, 0.8, 0.9];
  if (name === "count") values = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];
  $("values").value = values.join(" ");
}

export async function updateSteady() {
  const turn = ++latest; // an answer that comes late must not replace a newer one
  const show = (id, children) => {
    if (turn !== latest) return;
    $(id).replaceChildren(...children);
    $(id).classList.remove("stale");
  };
  clearErrors();
  for (const id of ["figures", "equilibrium", "diversity"]) $(id).classList.add("stale");
  try {
    const population = { classes: [appliance()] };
    const { classes: [steady], total } = await json("v1/equilibrium", population);
    show("figures", figures([
      ["Diversity", steady.diversity],
      ["Classical duty cycle", steady.duty_cycle],
      ["Mean load", total.mean_power_kw, "kW"],
      ["Peak at 99%", total.coincident_peak_kw, "kW"],
      ["Mean temperature", steady.mean_temperature_c, "°C"],
      ["Mean time on", steady.mean_on_s, "s"],
    ]));
    show("equilibrium", await plot("Distribution", "v1/equilibrium", population));
    const values = $("values").value.split(/[\s,;]+/).filter(Boolean).map((value) => typed({ value }));
    const sweep = { appliance: population.classes[0], parameter: $("parameter").value, values };
    show("diversity", await plot("Diversity curve", "v1/diversity", sweep));
  } catch (problem) {
    if (turn === latest) showProblem(problem, $("parameters"));
  }
}
