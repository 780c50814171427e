// Fit a meter: the form, the request, and the fitted fleet that goes on into an event.

import { clockFor, DAY_S, HOUR_S, isoDay } from "../clock.js";
import { Appliance } from "../controls/appliance.js";
import { Choice, NumberField, Tick } from "../controls/fields.js";
import { SeriesFile } from "../controls/series-file.js";
import { Weather } from "../controls/weather.js";
import { ZoneField } from "../controls/zone.js";
import { grid, section } from "../dom.js";
import { inPlainWords } from "../labels.js";
import { Mistake, say } from "../messages.js";
import { Request } from "../request.js";
import { mean } from "../statistics.js";
import { amount } from "../words.js";
import { fitReport } from "./fit-report.js";

const FAR_FROM_GUESS_C = 15;
const UNITS = [
  ["kW", "kW"],
  ["W", "W"],
  ["MW", "MW"],
  ["kWh", "kWh in each interval"],
];

// The fit moves one mean device with one thermostat, so it takes no layers and no backup heat.
const canBeFitted = ({ model, appliance }) =>
  ["house", "rc", "tank"].includes(model) && !appliance[model].backup_kw;

export function fitMeter(carryIntoEvent) {
  const zone = new ZoneField();
  const meter = new SeriesFile("Metered load", "meter", {
    zone,
    about: "A table with times and readings, for three weeks or more.",
  });
  const readings = {
    unit: new Choice("Readings are in", UNITS),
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
  const appliance = new Appliance(
    "baseboard_home",
    { count },
    { hasDemand: false, offers: canBeFitted },
  );
  const weather = new Weather(zone, meter);
  const about = "If thermostats moved, as at night or in events, this lets the fit learn from it.";
  const setpoints = new SeriesFile("Mean set-point (°C)", "setpoints", {
    zone,
    about,
    sharesWith: meter,
  });

  function inKw(series) {
    const perKw = { kW: 1, W: 1000, MW: 0.001, kWh: usualSpacingS(series) / HOUR_S }[
      readings.unit.value
    ];
    const factor = (readings.scope.value === "one" ? count.value : 1) / perKw;
    return { ...series, values: series.values.map((value) => value * factor) };
  }

  async function plan() {
    const isInKw = readings.unit.value === "kW" && readings.scope.value === "all";
    const metered_kw = await meter.required(isInKw ? undefined : inKw);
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
    const request = new Request("fit", "fit", {
      appliance: await appliance.draft(
        { count: count.gives() },
        { ...schedule, setpoint_offset_c: offsets },
      ),
      metered_kw,
      base_load: readings.otherLoad.gives(),
      held_out_fraction: readings.heldOut.gives(readings.heldOut.value / 100),
      timezone: zone.gives(),
    });
    const [guess, shiftC] = [appliance.state, offsets ? mean(offsets.value.values) : 0];
    if (Math.abs(shiftC) > FAR_FROM_GUESS_C) {
      const text = `These set-points average ${amount(setpointC + shiftC, "°C")}, far from the first guess. If they are in °F, choose that unit under “Read it another way”.`;
      say(setpoints, "warning", text);
    }
    const carry = (fit) =>
      carryIntoEvent({
        appliance: fittedState(guess, fit, shiftC),
        otherLoadKw: fit.base_load_kw,
        zone: fit.timezone,
        day:
          fit.origin &&
          isoDay(
            clockFor(fit)(
              Math.min(fit.held_out_from_s ?? Infinity, fit.time_s.at(-1) - 3 * DAY_S) + DAY_S,
            ),
          ),
        weather,
      });
    return { requests: [request], show: (fit) => fitReport(fit, request.body, () => carry(fit)) };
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

function usualSpacingS({ times_s }) {
  const spacingsS = times_s.slice(1).map((timeS, at) => timeS - times_s[at]);
  return spacingsS.sort((a, b) => a - b)[spacingsS.length >> 1] ?? HOUR_S;
}

// The state of an appliance with the fitted parameters. An event has set-points of its own,
// so those of the metered days give way to their mean, which lies `shiftC` from the guess.
function fittedState(guess, fit, shiftC) {
  const tidy = (value) => Number(value.toPrecision(6));
  const shifted = (value) => (value === null ? "" : tidy(value + shiftC));
  const values = Object.fromEntries(fit.parameters.map(({ name, value }) => [name, tidy(value)]));
  const setpoint_c = shifted(fit.appliance.setpoint_c);
  const spreads = (fit.appliance.variation ?? []).map((spread) =>
    spread.parameter === "setpoint_c"
      ? { ...spread, low: shifted(spread.low), high: shifted(spread.high) }
      : spread,
  );
  const held = shiftC
    ? ` Its thermostats hold their mean of ${amount(setpoint_c, "°C")}, without the daily changes.`
    : "";
  const doubts = fit.warnings.map(({ detail }) => inPlainWords(detail));
  const demand = fit.appliance.schedule?.demand_factor;
  return {
    ...guess,
    demand: demand ? "fitted" : "constant",
    parameters: { values: { ...guess.parameters.values, ...values, setpoint_c }, spreads },
    fitted: { note: [`This fleet was fitted to a meter.${held}`, ...doubts].join(" "), demand },
  };
}
