// A fitted fleet, in the shape that the event's form takes.

import { clockFor, DAY_S, isoDay } from "../clock.js";
import { inPlainWords } from "../labels.js";
import { amount } from "../words.js";

// Takes the form as it is when the fit is asked for, and returns a function of the fit's answer.
// An event has set-points of its own, so the metered ones give way to their mean, `shiftC` from the guess.
export function carrier(appliance, weather, shiftC) {
  const [guess, weatherFiles] = [appliance.state, weather.contents];
  const setpointC = appliance.parameters.fields.setpoint_c.value;
  const tidy = (value) => Number(value.toPrecision(6));

  // The bounds of the set-point move with its mean.
  function shifted(spread) {
    const shift = spread.parameter === "setpoint_c" ? shiftC : 0;
    const moved = (value, by) => (value === null ? "" : tidy(value + by));
    const { sd, low, high } = spread;
    return { ...spread, sd: moved(sd, 0), low: moved(low, shift), high: moved(high, shift) };
  }

  return (fit) => {
    const values = Object.fromEntries(fit.parameters.map(({ name, value }) => [name, tidy(value)]));
    values.setpoint_c = tidy(setpointC + shiftC);
    const held = shiftC
      ? ` Its thermostats hold their mean of ${amount(values.setpoint_c, "°C")}, without the daily changes.`
      : "";
    const doubts = fit.warnings.map(({ detail }) => `From the fit: ${inPlainWords(detail)}`);
    const demand = fit.appliance.schedule?.demand_factor;
    const firstS = Math.min(fit.held_out_from_s ?? Infinity, fit.time_s.at(-1) - 3 * DAY_S) + DAY_S;
    return {
      appliance: {
        ...guess,
        demand: demand ? "fitted" : "constant",
        parameters: {
          values: { ...guess.parameters.values, ...values },
          spreads: (fit.appliance.variation ?? []).map(shifted),
        },
        fitted: { note: `This fleet was fitted to a meter.${held}`, doubts, demand },
      },
      otherLoadKw: fit.base_load_kw,
      zone: fit.timezone,
      day: fit.origin && isoDay(clockFor(fit)(firstS)),
      weatherFiles,
    };
  };
}
