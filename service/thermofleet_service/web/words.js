// Numbers as a planner would say them.

export function amount(value, unit = "") {
  const digits =
    Math.abs(value) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return `${value.toLocaleString("en", digits).replace("-", "−")}\u00a0${unit}`.trim();
}

export const percent = (fraction) => `${amount(rounded(100 * fraction, 1))}%`;

export const rounded = (value, decimals) => Number(value.toFixed(decimals)) + 0; // + 0 makes −0 into 0

export const counted = (count, noun) => `${amount(count)} ${noun}${count === 1 ? "" : "s"}`;

export function duration(seconds) {
  if (seconds < 7200) return amount(Math.round(seconds / 60), "min");
  return amount(rounded(seconds / 3600, 1), "h");
}
