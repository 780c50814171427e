// The days of a run, and the one among them on which the event falls.

import {
  clockFor,
  clockOf,
  DAY_MS,
  dayInWords,
  isoDay,
  isSkipped,
  secondsBetween,
  timeOfDay,
} from "../clock.js";
import { Choice, DayField, NumberField, restore, stateOf } from "../controls/fields.js";
import { ZoneField } from "../controls/zone.js";
import { announceChange, button, element, grid, hint } from "../dom.js";
import { Mistake } from "../messages.js";

const STEPS = [
  [60, "1 minute"],
  [300, "5 minutes"],
  [900, "15 minutes"],
  [3600, "1 hour"],
];

export class Dates {
  firstDay = new DayField("First day", isoDay(Date.now()));
  days = new NumberField("Days", 2, { min: 1, max: 36600, whole: true });
  eventDay = new DayField("Day of the event", this.firstDay.state);
  step = new Choice("Show the load every", STEPS, 300);
  zone = new ZoneField();
  #knownFirstDay = this.firstDay.state;
  #offeredDay;
  #move = button("", () => {
    this.beginOn(isoDay(this.#offeredDay));
    this.firstDay.input.focus();
    announceChange(this.node);
  });
  #offer = element(
    "div",
    { hidden: true },
    hint("A file above does not cover the first day."),
    this.#move,
  );

  constructor() {
    this.node = element("div", {}, this.#offer, grid(...Object.values(this.#fields)));
    this.firstDay.input.addEventListener(
      "change",
      () => this.firstDay.state && this.beginOn(this.firstDay.state),
    );
  }

  get state() {
    return stateOf(this.#fields);
  }

  set state(state) {
    restore(this.#fields, state);
    this.#knownFirstDay = this.firstDay.state || this.#knownFirstDay;
  }

  // The event keeps its place in the run when the run moves.
  beginOn(day) {
    const { eventDay, firstDay } = this;
    if (eventDay.state)
      eventDay.state = isoDay(eventDay.value + clockOf(day) - clockOf(this.#knownFirstDay));
    if (firstDay.state !== day) firstDay.state = day; // which would interrupt its typing
    this.#knownFirstDay = day;
  }

  // If one of these series misses the first day, offer a day that all of them have.
  offerDayWithin(everySeries) {
    const dated = everySeries.filter((series) => series?.origin && !series.period_s);
    this.#offeredDay = betterDay(dated, clockOf(this.#knownFirstDay));
    this.#offer.hidden = this.#offeredDay === undefined;
    if (!this.#offer.hidden) this.#move.textContent = `Begin on ${dayInWords(this.#offeredDay)}`;
  }

  // The run's `start` and length, and `onEventDay`, which turns a field's time of day into seconds of the run.
  plan() {
    const [first, eventDay, zone] = [this.firstDay.value, this.eventDay.value, this.zone.value];
    const end = first + DAY_MS * this.days.value;
    if (eventDay < first || eventDay >= end)
      throw new Mistake(this.eventDay, "This day is not among those of the run.");
    const existing = (clock, field) => {
      if (!isSkipped(clock, zone)) return clock;
      throw new Mistake(field, `The clocks skip ${timeOfDay(clock)} on that day. Choose another.`);
    };
    return {
      start: {
        at: this.firstDay.gives(`${isoDay(existing(first, this.firstDay))}T00:00`),
        timezone: this.zone.gives(),
      },
      lengthS: secondsBetween(first, end, zone),
      onEventDay: (time) =>
        secondsBetween(first, existing(eventDay + 1000 * time.value, time), zone),
    };
  }

  get #fields() {
    const { firstDay, days, eventDay, step, zone } = this;
    return { firstDay, days, eventDay, step, zone };
  }
}

// If any series misses a day, a day that all have. The second is best, as it leaves one to remember.
function betterDay(everySeries, day) {
  const isCovered = (each) =>
    everySeries.every((series) => {
      const [from, until] = spanOf(series, each);
      return from <= each && each < until;
    });
  if (isCovered(day)) return undefined;
  const [from] = spanOf(everySeries.find((series) => !series.typical_year) ?? everySeries[0], day);
  const days = Array.from(
    { length: 367 },
    (_, at) => (Math.ceil(from / DAY_MS) + at) * DAY_MS,
  ).filter(isCovered);
  return days[days.length > 3 ? 1 : 0];
}

// A typical year serves any year, so it is taken to begin in that of the day.
function spanOf({ origin, typical_year, times_s }, day) {
  const moved = typical_year ? isoDay(day).slice(0, 4) + origin.slice(4) : origin;
  return [times_s[0], times_s.at(-1)].map(clockFor({ origin: moved }));
}
