// Fit a meter: the form, and the fit that it asks for.

import { Appliance } from "../controls/appliance.js";
import { Choice, NumberField, Tick } from "../controls/fields.js";
import { SeriesFile } from "../controls/series-file.js";
import { Weather } from "../controls/weather.js";
import { ZoneField } from "../controls/zone.js";
import { grid, section } from "../dom.js";
import { Mistake, say } from "../messages.js";
import { Request } from "../request.js";
import { mean } from "../statistics.js";
import { amount } from "../words.js";
import { carrier } from "./fit-carry.js";
import { fitReport } from "./fit-report.js";

const FAR_FROM_GUESS_C = 15;
const UNITS = [
  ["kW", "kW"],
  ["W", "W"],
  ["MW", "MW"],
  ["kWh", "kWh in each interval"],
];

export function fitMeter(carryIntoEvent) {
  const zone = new ZoneField();
  const unit = new Choice("Readings are in", UNITS);
  const meter = new SeriesFile("Metered load", "meter", {
    zone,
    unit,
    about: "A table with times and readings, for three weeks or more.",
  });
  const readings = {
    unit,
    scope: new Choice("Readings are of", [
      ["all", "all devices together"],
      ["one", "the average device"],
    ]),
    heldOut: new NumberField("Held out (%)", 25, {
      min: 0,
      max: 90,
      about: "The last part is kept out of the fit, to test it.",
    }),
    zone,
    otherLoad: new Tick("The meter also holds other load", true),
  };
  const count = new NumberField("How many", 200, { min: 1, whole: true });
  const appliance = new Appliance("baseboard_home", { count }, { hasDemand: false });
  const isTank = () => Boolean(appliance.preset.daily_demand_factor);
  // Other load cannot be told from the use of hot water, since both follow the hours of the week.
  appliance.input.addEventListener("change", () => (readings.otherLoad.state = !isTank()));
  const weather = new Weather(zone, "Heating and cooling need it.", meter);
  const about = "If thermostats moved, as at night or in events, this lets the fit learn from it.";
  const setpoints = new SeriesFile("Mean set-point (°C)", "setpoints", {
    zone,
    about,
    sharesWith: meter,
  });

  const ofAll = (series) => ({
    ...series,
    values: series.values.map((value) => value * count.value),
  });

  async function plan() {
    const metered_kw = await meter.required(readings.scope.value === "one" ? ofAll : undefined);
    const [schedule] = await weather.schedulesFor([appliance]);
    if (appliance.preset.follows_weather && !schedule.ambient_c) {
      throw new Mistake(
        weather.files.temperature,
        "Heating and cooling can only be fitted with the weather of the metered days.",
      );
    }
    zone.warnOfOffsets([meter.series, weather.files.temperature.series]);
    const setpointC = appliance.parameters.fields.setpoint_c.value;
    const offsets = await setpoints.optional((series) => ({
      ...series,
      values: series.values.map((each) => each - setpointC),
    }));
    const guess = await appliance.draft(
      { count: count.gives() },
      { ...schedule, setpoint_offset_c: offsets },
    );
    const request = new Request("fit", "fit", {
      appliance: guess,
      metered_kw,
      base_load: readings.otherLoad.gives(),
      held_out_fraction: readings.heldOut.gives(readings.heldOut.value / 100),
      timezone: zone.gives(),
    });
    const shiftC = offsets ? mean(offsets.value.values) : 0;
    if (Math.abs(shiftC) > FAR_FROM_GUESS_C) {
      const text = `These set-points average ${amount(setpointC + shiftC, "°C")}, far from the first guess. If they are in °F, choose that unit under “Read it another way”.`;
      say(setpoints, "warning", text);
    }
    const fleetOf = carrier(appliance, weather, shiftC);
    const show = (fit) => fitReport(fit, request.body, () => carryIntoEvent(fleetOf(fit)));
    return { requests: [request], show };
  }

  return {
    title: "Fit a meter",
    introduction:
      "Find a fleet that reproduces a metered load, test it on days that it has not seen, and use it in an event.",
    controls: { meter, ...readings, appliance, weather, setpoints },
    layout: [
      section("Meter", meter.node, grid(...Object.values(readings))),
      section("First guess", appliance.node),
      section("Conditions while it was metered", weather.node, setpoints.node),
    ],
    plan,
  };
}
