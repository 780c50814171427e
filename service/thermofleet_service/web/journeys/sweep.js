// Sweep a parameter: how an appliance's steady load follows any one of its numbers.

import { Appliance } from "../controls/appliance.js";
import { Choice, NumberField, numberIn, TextField } from "../controls/fields.js";
import { grid, row, section } from "../dom.js";
import { labelOf } from "../labels.js";
import { Mistake } from "../messages.js";
import { GREY, plot } from "../plot.js";
import { serviceTable } from "../report.js";
import { Request } from "../request.js";

export function sweepParameter() {
  const count = new NumberField("How many", 1000, { min: 1, whole: true });
  const appliance = new Appliance("layered_water_heater", { count }, { hasDemand: false });
  const parameter = new Choice("Parameter", appliance.parameters.numeric, "daily_draw_l");
  const values = new TextField("Values", "", "Numbers with spaces between them.");
  for (const field of [parameter, values]) field.node.classList.add("wide");

  const offerParameters = () => parameter.offer(appliance.parameters.numeric, parameter.state);
  const suggestValues = () =>
    (values.state = around(
      parameter.value,
      Number(appliance.parameters.fields[parameter.value].state),
    ).join(" "));
  appliance.input.addEventListener("change", offerParameters);
  for (const { input } of [appliance, parameter]) input.addEventListener("change", suggestValues);
  suggestValues();

  async function plan() {
    if (/,\d/.test(values.state))
      throw new Mistake(values, "Put spaces between the values, and use a point for decimals.");
    const numbers = values.state
      .trim()
      .split(/,?\s+/)
      .map((text) => numberIn(text, values));
    const request = new Request("sweep", "diversity", {
      appliance: await appliance.draft({ count: count.gives() }),
      parameter: parameter.gives(),
      values: values.gives(numbers.sort((a, b) => a - b)),
    });
    return { requests: [request], show: (curve) => show(curve, request.body) };
  }

  // The parameters on offer depend on the appliance, which a link restores first.
  const sweptParameter = {
    get state() {
      return parameter.state;
    },
    set state(name) {
      offerParameters();
      parameter.state = name;
    },
  };
  return {
    title: "Sweep a parameter",
    introduction: "See how the steady load of many appliances follows one of their parameters.",
    controls: { appliance, parameter: sweptParameter, values },
    layout: [section("Appliance", appliance.node), section("Sweep", grid(parameter, values))],
    plan,
  };
}

function around(name, value) {
  if (!value || name === "eta") return [0, 0.1, 0.2, 0.4, 0.6, 0.8, 0.9];
  const step = name.endsWith("_c") && !/per_c$|deadband/.test(name) ? 2 : Math.abs(value) / 8;
  return [-4, -3, -2, -1, 0, 1, 2, 3, 4].map((steps) =>
    Number((value + steps * step).toPrecision(4)),
  );
}

function show(curve, body) {
  const inPercent = (shares) => shares.map((share) => 100 * share);
  return [
    plot({
      title: "The steady load",
      x: { kind: "number", title: labelOf(curve.parameter, curve.unit), values: curve.values },
      yTitle: "Share of the connected load (%)",
      lines: [
        { name: "Mean load (diversity)", y: inPercent(curve.diversity), markers: true },
        {
          name: "Peak that holds 99% of the time",
          y: inPercent(curve.coincidence_factor),
          markers: true,
        },
        {
          name: "Without use (duty cycle)",
          y: inPercent(curve.duty_cycle),
          colour: GREY,
          dash: true,
        },
      ],
    }),
    row(serviceTable("Download the sweep", "sweep.csv", "v1/diversity.csv", body)),
  ];
}
