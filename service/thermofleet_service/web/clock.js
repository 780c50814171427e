// Clock times. A "clock" value is the reading of a local clock, held as milliseconds of UTC.
// Plots and labels show it as it is, whatever the browser's own zone.

export const HOUR_S = 3600;
export const DAY_S = 86400;
export const DAY_MS = 1000 * DAY_S;

// An ISO date, or date and time, with any offset left aside.
export const clockOf = (iso) =>
  Date.parse(`${iso.includes("T") ? iso.slice(0, 19) : `${iso}T00:00`}Z`);

export const offsetOf = (iso) => iso.match(/[+-]\d\d:\d\d$/)?.[0];

// The title of an answer's axis of time. Where nothing names a zone, the service says UTC.
export function clockTitle({ origin, timezone }) {
  const offset = offsetOf(origin) ?? "+00:00";
  if (timezone) return `Clock time in ${timezone}`;
  return offset === "+00:00" ? "Clock time" : `Clock time, UTC${offset}`;
}

export const isoDay = (clock) => new Date(clock).toISOString().slice(0, 10);
export const timeOfDay = (clock) => new Date(clock).toISOString().slice(11, 16);

export function dayInWords(clock, withYear = true) {
  const year = withYear ? "numeric" : undefined;
  return new Date(clock).toLocaleDateString("en-GB", {
    timeZone: "UTC",
    day: "numeric",
    month: "short",
    year,
  });
}

// A function from an instant to how far the zone's clocks are ahead of UTC, in milliseconds.
function leadOf(timeZone) {
  const format = new Intl.DateTimeFormat("sv-SE", {
    timeZone,
    dateStyle: "short",
    timeStyle: "medium",
  });
  const exact = (instant) =>
    clockOf(format.format(instant).replace(" ", "T")) - Math.floor(instant / 1000) * 1000;
  // Formatting is slow, and on most days the clocks do not change.
  const byDay = new Map();
  const atMidnight = (day) => byDay.get(day) ?? byDay.set(day, exact(day * DAY_MS)).get(day);
  return (instant) => {
    const day = Math.floor(instant / DAY_MS);
    return atMidnight(day) === atMidnight(day + 1) ? atMidnight(day) : exact(instant);
  };
}

// The instant at which a zone's clocks show a reading. Without a zone, they never change.
function instantOf(clock, zone) {
  const lead = zone ? leadOf(zone) : () => 0;
  return clock - lead(clock - lead(clock));
}

export function secondsBetween(fromClock, toClock, zone) {
  return (instantOf(toClock, zone) - instantOf(fromClock, zone)) / 1000;
}

// Whether the clocks jump over a reading when they go forward.
export function isSkipped(clock, zone) {
  const instant = instantOf(clock, zone);
  return Boolean(zone) && instant + leadOf(zone)(instant) !== clock;
}

// A function from the seconds of an answer or a series to clock values. Undated, time 0 is midnight.
export function clockFor({ origin, timezone }) {
  if (!origin || !timezone) {
    const zero = origin ? clockOf(origin) : 0;
    return (seconds) => zero + 1000 * seconds;
  }
  const [zero, lead] = [Date.parse(origin), leadOf(timezone)];
  return (seconds) => zero + 1000 * seconds + lead(zero + 1000 * seconds);
}
