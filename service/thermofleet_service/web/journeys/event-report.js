// An event's result, as a picture and in plain words.

import { clockFor, clockTitle, DAY_S, dayInWords, HOUR_S, timeOfDay } from "../clock.js";
import { row } from "../dom.js";
import { GREY, plot } from "../plot.js";
import { findings, serviceTable } from "../report.js";
import { amount, duration, percent, rounded } from "../words.js";

// `times` are those of the programme. `kinds` gives each class's `model`, and whether it `isFitted`.
export function eventReport(result, times, kinds) {
  const clock = clockFor(result);
  const when = (timeS) => `${timeOfDay(clock(timeS))} on ${dayInWords(clock(timeS), false)}`;
  const comforts = result.classes.map((each, at) =>
    comfort(each, result.baseline.classes[at], kinds[at]),
  );
  return [
    loadPlot(result, times),
    findings([
      shed(result, times),
      rebound(result, when),
      peak(result, when),
      payback(result),
      cost(result),
      ...comforts,
    ]),
    row(serviceTable("Download the load", "event.csv", result.csvPath)),
  ];
}

function loadPlot(result, { preparing, preheatFromS, shedFromS, shedUntilS, returnedS }) {
  const clock = clockFor(result);
  const span = (name, fromS, untilS, shade) =>
    untilS > fromS && { name, from: clock(fromS), to: clock(untilS), shade };
  const otherLoad = result.base_load_kw
    ? [{ name: "Other load", power_kw: result.base_load_kw }]
    : [];
  const parts = [...result.classes, ...otherLoad];
  const isLong = result.time_s.at(-1) > 4 * DAY_S;
  return plot({
    title: "Load against its baseline",
    x: { kind: "dates", title: clockTitle(result), values: result.time_s.map(clock) },
    yTitle: "Load (kW)",
    lines: [
      { name: "With the event", y: result.power_kw, steps: true },
      { name: "Baseline", y: result.baseline.power_kw, steps: true, colour: GREY, dash: true },
      ...(parts.length > 1 ? parts : []).map(({ name, power_kw }) => ({
        name,
        y: power_kw,
        steps: true,
        hidden: true,
      })),
    ],
    spans: [
      span(preparing, preheatFromS, shedFromS, "green"),
      span("Shed", shedFromS, shedUntilS, "amber"),
      span("Return", shedUntilS, returnedS, "grey"),
    ].filter(Boolean),
    focus: isLong && span("the event", preheatFromS - DAY_S / 2, returnedS + DAY_S),
  });
}

function shed(result, { preparing, preheatFromS, shedFromS, shedUntilS }) {
  const { shed_kwh, peak_shed_kw, preload_kwh } = result.event;
  const [from, until] = [shedFromS, shedUntilS].map(clockFor(result)).map(timeOfDay);
  const meanKw = (shed_kwh * HOUR_S) / (shedUntilS - shedFromS);
  const fell =
    shed_kwh > 0
      ? `the load was ${amount(meanKw, "kW")} below the baseline on average, and ${amount(peak_shed_kw, "kW")} at most`
      : "nothing was shed, since the load was no lower than the baseline";
  const preheated =
    preheatFromS < shedFromS
      ? ` ${preparing}ing took ${amount(Math.abs(preload_kwh), "kWh")} ${preload_kwh < 0 ? "less" : "more"} than the baseline.`
      : "";
  return ["Shed", amount(shed_kwh, "kWh"), `From ${from} to ${until} ${fell}.${preheated}`];
}

function rebound({ event }, when) {
  const { rebound_peak_kw, rebound_peak_time_s, pickup_ratio } = event;
  if (rebound_peak_kw === null)
    return ["Rebound", "Not seen", "The run ends too early to show it."];
  if (pickup_ratio !== null && pickup_ratio < 1.01)
    return ["Rebound", "None", "The load did not come back above the baseline."];
  const ratio =
    pickup_ratio === null ? "" : `, ${amount(pickup_ratio)} times the baseline of that moment`;
  const words = `The load came back to this peak at ${when(rebound_peak_time_s)}${ratio}.`;
  return ["Rebound", amount(rebound_peak_kw, "kW"), words];
}

// Pre-heating can make a higher peak than the rebound does.
function peak({ summary, baseline }, when) {
  const ordinary = `Without the event it is ${amount(baseline.summary.peak_power_kw, "kW")}.`;
  return [
    "Highest load",
    amount(summary.peak_power_kw, "kW"),
    `This is the peak of the whole run, at ${when(summary.peak_time_s)}. ${ordinary}`,
  ];
}

function payback({ event: { payback_kwh, shed_kwh, recovery_time_s } }) {
  const share =
    shed_kwh > 0 ? `, which is ${percent(payback_kwh / shed_kwh)} of what was shed` : "";
  const used =
    payback_kwh < 0
      ? "Even after the shed, less was used than in the baseline."
      : `This much more than the baseline was used after the shed${share}.`;
  const recovery =
    recovery_time_s === null
      ? "The load still differed from the baseline when the run ended."
      : recovery_time_s === 0
        ? "The time to recover cannot be told from the noise, which is less with more devices."
        : `The load was back near the baseline, noise aside, after ${duration(recovery_time_s)}.`;
  return ["Payback", amount(payback_kwh, "kWh"), `${used} ${recovery}`];
}

function cost({ summary, baseline }) {
  if (summary.cost === null)
    return ["Cost", "No prices", "Drop in prices to see what the event saves."];
  const saving = baseline.summary.cost - summary.cost;
  const costs = `The run costs ${amount(summary.cost)} with the event and ${amount(baseline.summary.cost)} without`;
  return [
    "Cost",
    `${amount(Math.abs(saving))} ${saving >= 0 ? "saved" : "more"}`,
    `${costs}, in the currency of the prices.`,
  ];
}

function comfort(run, baseline, { model, isFitted }) {
  const title = `Comfort: ${run.name}`;
  if (isFitted)
    return [title, "Not known", "A fit reproduces the load, and says nothing of temperatures."];
  const [cold, usuallyCold] = [run, baseline].map((each) => each.comfort.cold_water_fraction);
  if (cold !== null) {
    const words = `This share of the run's hot water came out below 40.6\u00a0°C, against ${percent(usuallyCold)} without the event.`;
    const caveat =
      model === "tank"
        ? " This tank is fully mixed, which overstates both; a layered one is closer."
        : "";
    return [title, `${percent(cold)} lukewarm`, words + caveat];
  }
  const added = (side) =>
    run.comfort[`degree_hours_${side}`] - baseline.comfort[`degree_hours_${side}`];
  const [colder, warmer] = [added("below"), added("above")].map((each) => rounded(each, 2));
  const worst = ({ excursion }) => {
    const [below, above] = [excursion.max_below_band_c, excursion.max_above_band_c].map((each) =>
      amount(rounded(each, 1), "°C"),
    );
    return `${below} below and ${above} above`;
  };
  const words =
    `The event adds ${amount(colder)} degree-hours below the thermostat's band ` +
    `and ${amount(warmer)} above it, for the average device. ` +
    `The worst devices were ${worst(run)}, against ${worst(baseline)} without the event.`;
  return [title, amount(colder + warmer, "°C·h"), words];
}
