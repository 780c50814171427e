// A fit, as a picture and in plain words.

import { clockFor, clockTitle, HOUR_S } from "../clock.js";
import { button, hint, row, table } from "../dom.js";
import { labelOf } from "../labels.js";
import { GREY, plot } from "../plot.js";
import { findings, serviceTable } from "../report.js";
import { amount, percent } from "../words.js";

export function fitReport(fit, body, carry) {
  const onward = Object.assign(button("Plan an event with this fleet", carry), {
    className: "primary",
  });
  const parameters = fit.parameters.map(({ name, unit, value, sd }) => [
    labelOf(name, unit),
    amount(value),
    amount(sd),
  ]);
  return [
    fitPlot(fit),
    findings([
      score("Error on held-out days", fit.errors.held_out, fit.errors.regression_held_out),
      score("Error on fitted days", fit.errors.fitted, fit.errors.regression_fitted),
      fleetShare(fit),
    ]),
    row(onward, serviceTable("Download the fit", "fit.csv", "v1/fit.csv", body)),
    ...(parameters.length
      ? [table(["Fitted parameter", "Value", "Standard deviation"], parameters)]
      : []),
    hint(fit.note),
  ];
}

function fitPlot(fit) {
  const place = fit.origin ? clockFor(fit) : (seconds) => seconds / HOUR_S;
  const heldOut = fit.held_out_from_s !== null && {
    name: "Held out",
    from: place(fit.held_out_from_s),
    to: place(fit.time_s.at(-1)),
  };
  return plot({
    title: "The meter and its fit",
    x: {
      kind: fit.origin ? "dates" : "number",
      title: fit.origin ? clockTitle(fit) : "Hours",
      values: fit.time_s.map(place),
    },
    yTitle: "Load (kW)",
    lines: [
      { name: "Metered", y: fit.metered_kw, colour: GREY },
      { name: "Fitted", y: fit.fitted_kw },
      { name: "Regression on time and temperature", y: fit.regression_kw, hidden: true },
    ],
    spans: heldOut ? [{ ...heldOut, shade: "grey" }] : [],
    focus: heldOut && {
      name: "the held-out days",
      from: heldOut.from - (heldOut.to - heldOut.from) / 8,
      to: heldOut.to,
    },
  });
}

function score(title, ours, regression) {
  if (!ours) return undefined;
  const bias = `The fit gives ${percent(1 + ours.bias)} of the metered energy.`;
  const peer = regression
    ? ` A regression on time and temperature is off by ${percent(regression.cv_rmse)}.`
    : "";
  return [
    title,
    percent(ours.cv_rmse),
    `This is a typical hour's error as a share of the mean load, or CV(RMSE). ${bias}${peer}`,
  ];
}

function fleetShare({ fleet_share: share }) {
  if (!share) return undefined;
  const range = `from ${amount(share.low_kw, "kW")} to ${amount(share.high_kw, "kW")}`;
  const words = `This is its mean, and all that an event can act on. A meter cannot wholly tell it from other load, so it may be anything ${range}.`;
  return ["The fleet's own load", amount(share.mean_kw, "kW"), words];
}
