// A fitted fleet, in the shape that the event's form takes.

import { clockFor, DAY_S, isoDay } from "../clock.js";
import { numberIn } from "../controls/fields.js";
import { inPlainWords } from "../labels.js";
import { amount } from "../words.js";

// Takes the form as it is when the fit is asked for, and returns a function of the fit's answer.
// An event has set-points of its own, so the metered ones give way to their mean, `shiftC` from the guess.
export function carrier(appliance, weather, shiftC) {
  const { fields, spreads } = appliance.parameters;
  const [guess, guessedSpreads, weatherFiles] = [appliance.state, spreads.state, weather.contents];
  const guessed = Object.fromEntries(
    Object.entries(fields).map(([name, field]) => [name, field.value]),
  );
  const tidy = (value) => Number(value.toPrecision(6));

  // A spread keeps its size relative to a fitted value. Otherwise it could dwarf a small one,
  // and the fleet would use more than the mean device that was fitted.
  function moved(spread, values) {
    const { parameter } = spread;
    const isSetpoint = parameter === "setpoint_c";
    const factor =
      !isSetpoint && guessed[parameter]
        ? (values[parameter] ?? guessed[parameter]) / guessed[parameter]
        : 1;
    const move = (text, shift) => text.trim() && tidy(factor * numberIn(text, spreads) + shift);
    const shift = isSetpoint ? shiftC : 0;
    return {
      ...spread,
      sd: move(spread.sd, 0),
      low: move(spread.low, shift),
      high: move(spread.high, shift),
    };
  }

  return (fit) => {
    const values = Object.fromEntries(fit.parameters.map(({ name, value }) => [name, tidy(value)]));
    values.setpoint_c = tidy(guessed.setpoint_c + shiftC);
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
          spreads: guessedSpreads.map((spread) => moved(spread, values)),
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
