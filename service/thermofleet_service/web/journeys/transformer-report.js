// A transformer's loads, as pictures and in plain words. The homes' other load is added here.

import { clockFor, timeOfDay } from "../clock.js";
import { row } from "../dom.js";
import { GREY, plot } from "../plot.js";
import { findings, pageTable } from "../report.js";
import { mean, quantile } from "../statistics.js";
import { amount, counted, duration, percent } from "../words.js";

const RED = "#b3261e";

export function transformerReport(equilibrium, outage, asked) {
  const [peaks, pickup] = [peaksByHomes(equilibrium, asked), pickupOverTime(outage, asked)];
  const rating = (x) =>
    asked.ratingKw
      ? [{ name: "Rating", x, y: x.map(() => asked.ratingKw), colour: RED, dash: true }]
      : [];
  const clocks = outage.time_s.map(clockFor(outage));
  return [
    findings([peakInWords(peaks, asked), ...pickupInWords(pickup, asked)]),
    plot({
      title: "Coincident peak against the number of homes",
      x: { kind: "number", title: "Homes", values: peaks.homes },
      yTitle: "Load (kW)",
      lines: [
        { name: "Coincident peak", y: peaks.coincident_peak_kw, markers: true },
        { name: "Mean load", y: peaks.mean_kw, colour: GREY },
        ...rating(peaks.homes),
      ],
      focus: asked.homes < 20 && { name: "up to 20 homes", from: 1, to: 20 },
    }),
    row(pageTable("Download the peaks", "peaks.csv", peaks)),
    plot({
      title: `Pickup after the outage, for ${counted(asked.homes, "home")}`,
      x: { kind: "day", title: "Time of day", values: clocks },
      yTitle: "Load (kW)",
      lines: [
        { name: "Average transformer", y: pickup.columns.mean_kw, steps: true },
        { name: "One in twenty is above", y: pickup.columns.percentile_95_kw, steps: true },
        {
          name: "Without the outage",
          y: pickup.columns.baseline_kw,
          steps: true,
          colour: GREY,
          dash: true,
        },
        ...rating(clocks),
      ],
      spans: [
        { name: "Outage", from: 1000 * asked.cutS, to: 1000 * asked.returnS, shade: "amber" },
      ],
    }),
    row(
      pageTable("Download the pickup", "pickup.csv", {
        time: clocks.map(timeOfDay),
        minutes_since_return: outage.time_s.map((timeS) => (timeS - asked.returnS) / 60),
        ...pickup.columns,
      }),
    ),
  ];
}

function peaksByHomes({ groups }, { otherKw }) {
  const homes = groups.names.map(Number);
  const withOther = (loadsKw) => loadsKw.map((loadKw, at) => loadKw + homes[at] * otherKw);
  const peaksKw = withOther(groups.coincident_peak_kw);
  return {
    homes,
    mean_kw: withOther(groups.mean_power_kw),
    coincident_peak_kw: peaksKw,
    peak_per_home_kw: peaksKw.map((peakKw, at) => peakKw / homes[at]),
  };
}

function pickupOverTime({ time_s, groups, baseline }, { homes, otherKw, cutS, returnS }) {
  const stepS = time_s[1] - time_s[0];
  const powered = (timeS) =>
    timeS >= returnS ? 1 : Math.min(Math.max((cutS - timeS) / stepS, 0), 1);
  const transformers = groups.power_kw.map((loadsKw) =>
    loadsKw.map((loadKw, at) => loadKw + homes * otherKw * powered(time_s[at])),
  );
  const byStep = time_s.map((_, at) => transformers.map((loadsKw) => loadsKw[at]));
  const columns = {
    mean_kw: byStep.map(mean),
    percentile_95_kw: byStep.map((loadsKw) => quantile(loadsKw, 0.95)),
    baseline_kw: baseline.power_kw.map((loadKw) => loadKw / transformers.length + homes * otherKw),
  };
  const first = time_s.findIndex((timeS) => timeS >= returnS);
  return {
    columns,
    stepS,
    usualKw: columns.baseline_kw[first],
    afterwards: transformers.map((loadsKw) => loadsKw.slice(first)),
  };
}

function peakInWords(peaks, { homes, confidence, ratingKw, returnS }) {
  const at = peaks.homes.indexOf(homes);
  const holds = `At ${timeOfDay(1000 * returnS)} the load of ${counted(homes, "home")} is within this for ${percent(confidence)} of the time`;
  const served = peaks.homes.findLast((_, each) => peaks.coincident_peak_kw[each] <= ratingKw) ?? 0;
  const fits = ratingKw
    ? ` Of the sizes plotted, the rating covers ${counted(served, "home")}.`
    : "";
  const words = `${holds}. That is ${amount(peaks.peak_per_home_kw[at], "kW")} a home.${fits}`;
  return ["Coincident peak", amount(peaks.coincident_peak_kw[at], "kW"), words];
}

function pickupInWords({ afterwards, stepS, usualKw }, { ratingKw }) {
  const peaksKw = afterwards.map((loadsKw) => Math.max(...loadsKw));
  const [typicalKw, highKw] = [0.5, 0.95].map((share) => quantile(peaksKw, share));
  const words =
    `This is the highest ${duration(stepS)} after power returns, on the median of ${peaksKw.length} simulated transformers. ` +
    `One in twenty passes ${amount(highKw, "kW")}. The usual load at that time is ${amount(usualKw, "kW")}.`;
  const pickup = ["Cold-load pickup", amount(typicalKw, "kW"), words];
  if (!ratingKw) return [pickup];
  const overS = afterwards
    .map((loadsKw) => stepS * loadsKw.filter((loadKw) => loadKw > ratingKw).length)
    .filter(Boolean);
  const overload = overS.length
    ? `This share of the transformers pass their rating after the outage, typically for ${duration(quantile(overS, 0.5))} of the next six hours.`
    : "No transformer passes its rating after the outage.";
  return [pickup, ["Overloaded", percent(overS.length / peaksKw.length), overload]];
}
