export const mean = (values) => values.reduce((a, b) => a + b) / values.length;

// The least of the values that this share of them do not exceed.
export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];
