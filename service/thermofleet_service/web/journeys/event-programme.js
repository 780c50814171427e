// What is done to the devices: pre-heating, a shed and a staggered return, as series of control.

import { HOUR_S } from "../clock.js";
import { Choice, NumberField, restore, stateOf, TimeField } from "../controls/fields.js";
import { grid } from "../dom.js";
import { Mistake } from "../messages.js";
import { Given } from "../request.js";
import { rounded } from "../words.js";

const RETURN_STEPS = 12;
const SEASONS = [
  ["heating", "heating"],
  ["cooling", "cooling"],
];

export class Programme {
  #fields;

  constructor() {
    const preheating = "Coolers are pre-cooled.";
    const staggering =
      "Power returns to a twelfth of the devices at a time, or thermostats in twelve steps.";
    this.#fields = {
      preheatHours: new NumberField("Pre-heat for (h)", 0, { min: 0 }),
      preheatC: new NumberField("Pre-heat by (°C)", 2, { min: 0, about: preheating }),
      begins: new TimeField("Shed begins at", "17:00"),
      hours: new NumberField("Shed lasts (h)", 3, { min: 0.01 }),
      means: new Choice("Shed by", [
        ["power", "cutting power"],
        ["thermostat", "thermostat"],
      ]),
      shedC: new NumberField("Set back by (°C)", 3, { min: 0 }),
      season: new Choice("All-year homes are", SEASONS),
      returnMinutes: new NumberField("Stagger the return over (min)", 60, {
        min: 0,
        about: staggering,
      }),
    };
    this.#fields.season.state = ""; // a wrong season would turn the event round, so none is assumed
    this.#fields.returnMinutes.node.classList.add("wide");
    this.node = grid(...Object.values(this.#fields));
  }

  get state() {
    return stateOf(this.#fields);
  }

  set state(state) {
    restore(this.#fields, state);
  }

  refresh(appliances) {
    const { means, shedC, season } = this.#fields;
    shedC.node.hidden = means.state !== "thermostat";
    season.node.hidden = !appliances.some(heatsAndCools);
  }

  // The event's times in seconds of the run, and `scheduleOf`, which gives an appliance's control.
  plan(appliances, { onEventDay, lengthS }) {
    const { begins, hours, means, shedC, season, preheatHours, preheatC, returnMinutes } =
      this.#fields;
    const shedFromS = onEventDay(begins);
    const shedUntilS = shedFromS + HOUR_S * hours.value;
    const preheatFromS = shedFromS - (preheatC.value ? HOUR_S * preheatHours.value : 0);
    const returnedS = shedUntilS + 60 * returnMinutes.value;
    if (preheatFromS < 0)
      throw new Mistake(
        preheatHours,
        "Pre-heating would begin before the run. Put the event on a later day of it.",
      );
    if (returnedS >= lengthS)
      throw new Mistake(hours, "The event would outlast the run. Add a day to the run.");
    const takingPart = appliances.filter((each) => each.extras.takesPart.value);
    if (!takingPart.length) {
      throw new Mistake(appliances[0].extras.takesPart, "At least one appliance must take part.");
    }

    // Each change is [time, value]. The shed is at 1 until its end, and then falls to 0.
    const steps = returnedS > shedUntilS ? RETURN_STEPS : 1;
    const stepS = (returnedS - shedUntilS) / Math.max(steps - 1, 1);
    const returns = Array.from({ length: steps }, (_, at) => [
      shedUntilS + at * stepS,
      1 - (at + 1) / steps,
    ]);
    const shed = (size) =>
      [[shedFromS, 1], ...returns].map(([time, share]) => [time, share * size]);
    const preheat = (size) => (preheatFromS < shedFromS ? [[preheatFromS, size]] : []);

    const cools = (each) =>
      (heatsAndCools(each) ? season : each.parameters.fields.mode)?.value === "cooling";
    const scheduleOf = (appliance) => {
      const warmer = cools(appliance) ? -1 : 1; // the way in which a thermostat asks for more
      const before = preheat(warmer * preheatC.value);
      if (means.value === "thermostat") {
        return {
          setpoint_offset_c: shedC.gives(seriesOf([...before, ...shed(-warmer * shedC.value)])),
        };
      }
      const setpoint_offset_c = new Given(
        preheatC,
        before.length ? seriesOf([...before, [shedFromS, 0]]) : undefined,
      );
      return { setpoint_offset_c, curtailed_fraction: hours.gives(seriesOf(shed(1))) };
    };
    const preparing = takingPart.every(cools) ? "Pre-cool" : "Pre-heat";
    return { preparing, preheatFromS, shedFromS, shedUntilS, returnedS, scheduleOf };
  }
}

const heatsAndCools = ({ parameters }) => Number(parameters.fields.cooling_power_kw?.state) > 0;

// A series is 0 before its first change. Its first value also holds before its first time.
function seriesOf(changes) {
  const points = [[changes[0][0] > 0 ? 0 : -1, 0], ...changes];
  return {
    times_s: points.map(([time]) => rounded(time, 4)),
    values: points.map(([, value]) => rounded(value, 4)),
  };
}
