// Size a transformer: the coincident peak against the number of homes, and the pickup after an outage.

import { HOUR_S } from "../clock.js";
import { Appliance, appliancesIn } from "../controls/appliance.js";
import { Choice, NumberField, TimeField } from "../controls/fields.js";
import { ControlList } from "../controls/list.js";
import { grid, section } from "../dom.js";
import { Given, Request } from "../request.js";
import { transformerReport } from "./transformer-report.js";

const SIZES = [...Array.from({ length: 20 }, (_, at) => at + 1), 25, 30, 40, 50];
const TRANSFORMERS = 200; // alike, and each with devices of its own, to show the spread
const CONFIDENCES = [
  [0.9, "90% of the time"],
  [0.99, "99% of the time"],
  [0.999, "99.9% of the time"],
];

export function sizeTransformer() {
  const about = "0.5 is every second home. Counts are rounded up.";
  const appliances = new ControlList(
    "appliance",
    () =>
      new Appliance(
        "layered_water_heater",
        { perHome: new NumberField("In each home", 1, { min: 0.001, max: 10, about }) },
        { anyLoad: true },
      ),
  );
  appliances.state = [
    { kind: "layered_water_heater" },
    { kind: "heat_pump_home" },
    { kind: "refrigerator" },
  ];
  const transformer = {
    homes: new NumberField("Homes", 6, { min: 1, max: 200, whole: true }),
    rating: new NumberField("Rating (kW)", 50, { min: 0, optional: true }),
    otherLoad: new NumberField("Other load (kW)", 1, {
      min: 0,
      about: "Of each home, and constant. Make it 0 if a household is among the appliances.",
    }),
    confidence: new Choice("The peak holds for", CONFIDENCES, 0.99),
  };
  const conditions = {
    outdoor: new NumberField("Outdoor temperature (°C)", -5),
    time: new TimeField("Time of day", "08:00"),
    outage: new NumberField("Outage (h)", 2, {
      min: 0.1,
      max: 72,
      about: "Power returns at that time of day.",
    }),
  };

  async function plan() {
    const kinds = appliancesIn(appliances);
    const [homes, returnS] = [transformer.homes.value, conditions.time.value];
    const cutS = returnS - HOUR_S * conditions.outage.value;
    const weather = {
      ambient_c: conditions.outdoor.gives({ times_s: [0], values: [conditions.outdoor.value] }),
    };
    // Each of `groups` is [label, homes]. A device's label says on which transformer it is.
    const classesOn = (groups, control) =>
      Promise.all(
        kinds.map((kind) => {
          const { perHome } = kind.extras;
          const labels = groups.flatMap(([label, size]) =>
            Array(Math.ceil(size * perHome.value - 1e-9)).fill(String(label)),
          );
          const devices = new Given(perHome, { groups: labels });
          return kind.draft(
            { devices },
            { ...(kind.preset.follows_weather && weather), ...control },
          );
        }),
      );
    const sizes = [...new Set([...SIZES, homes])].sort((a, b) => a - b);
    const peaks = new Request("peaks", "equilibrium", {
      classes: await classesOn(sizes.map((size) => [size, size])),
      at_s: returnS,
      confidence: transformer.confidence.gives(),
      by_group: true,
    });
    // The run begins a whole number of steps before the power returns, so no step blurs the pickup.
    const beginS = returnS - HOUR_S * (Math.ceil(conditions.outage.value) + 1);
    const curtailed_fraction = conditions.outage.gives({
      times_s: [beginS, cutS, returnS],
      values: [0, 1, 0],
    });
    const outage = new Request("outage", "simulations", {
      classes: await classesOn(
        Array.from({ length: TRANSFORMERS }, (_, at) => [at + 1, homes]),
        { curtailed_fraction },
      ),
      start: { method: "periodic", at_s: beginS },
      duration_s: returnS - beginS + 6 * HOUR_S,
      step_s: 300,
      baseline: true,
      by_group: true,
      seed: 1,
    });
    const { rating, otherLoad, confidence } = transformer;
    const asked = {
      homes,
      cutS,
      returnS,
      ratingKw: rating.value,
      otherKw: otherLoad.value,
      confidence: confidence.value,
    };
    return {
      requests: [peaks, outage],
      show: (...answers) => transformerReport(...answers, asked),
    };
  }

  return {
    title: "Size a transformer",
    introduction:
      "Homes seldom peak together, except after an outage. See both loads on one transformer.",
    controls: { appliances, ...transformer, ...conditions },
    layout: [
      section("Transformer", grid(...Object.values(transformer))),
      section("Design conditions", grid(...Object.values(conditions))),
      section("Appliances", appliances.node),
    ],
    plan,
  };
}
