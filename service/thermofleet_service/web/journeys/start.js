// Why the start matters: the same devices from the classical start and from their true steady state.

import { HOUR_S } from "../clock.js";
import { Appliance } from "../controls/appliance.js";
import { NumberField } from "../controls/fields.js";
import { grid, row, section } from "../dom.js";
import { GREY, plot } from "../plot.js";
import { findings, pageTable } from "../report.js";
import { Request } from "../request.js";
import { duration, percent } from "../words.js";

const NEAR = 0.02; // of the steady load, unless the noise of few devices needs more

export function compareStarts() {
  const count = new NumberField("How many", 100000, { min: 1, whole: true });
  const hours = new NumberField("Length (h)", 24, { min: 1 });
  const appliance = new Appliance("paper_heater", { count }, { hasDemand: false });

  async function plan() {
    const classes = [await appliance.draft({ count: count.gives() })];
    const from = (method) =>
      new Request(method, "simulations", {
        classes,
        start: { method },
        duration_s: hours.gives(HOUR_S * hours.value),
        step_s: 120,
        snapshots_s: [0],
        bins: 30,
        seed: 1,
      });
    return {
      requests: [
        new Request("steady", "equilibrium", { classes }),
        from("classical"),
        from("equilibrium"),
      ],
      show,
    };
  }

  return {
    title: "Why the start matters",
    introduction:
      "The classical start spreads devices evenly over the thermostat's band, with the duty cycle's share of them on. " +
      "Chassin and Malard showed that use changes both, so a simulation that starts that way swings for hours.",
    controls: { appliance, hours },
    layout: [section("Appliance", appliance.node), section("Run", grid(hours))],
    plan,
  };
}

function show({ classes: [steady] }, classical, equilibrium) {
  const { time_s } = classical;
  const [wrong, right] = [classical, equilibrium].map((run) => run.classes[0]);
  const columns = {
    hours: time_s.map((each) => each / HOUR_S),
    classical_kw: wrong.power_kw,
    equilibrium_kw: right.power_kw,
  };
  const inPercent = (loadsKw) => loadsKw.map((loadKw) => (100 * loadKw) / wrong.connected_kw);
  const both = (line) => [
    { name: "Equilibrium start", ...line(right) },
    { name: "Classical start", ...line(wrong) },
  ];
  return [
    plot({
      title: "The load from each start, with nothing else happening",
      x: { kind: "number", title: "Hours since the start", values: columns.hours },
      yTitle: "Share of the connected load (%)",
      lines: [
        ...both((run) => ({ y: inPercent(run.power_kw) })),
        {
          name: "Duty cycle",
          y: time_s.map(() => 100 * steady.duty_cycle),
          colour: GREY,
          dash: true,
        },
      ],
      fromZero: false,
    }),
    findings([
      [
        "Duty cycle",
        percent(steady.duty_cycle),
        "This share of the connected load would be on if nobody used the appliances.",
      ],
      ["Diversity", percent(steady.diversity), "This share is really on in the steady state."],
      transient("From the classical start", wrong, steady, time_s),
      transient("From the equilibrium start", right, steady, time_s),
    ]),
    row(pageTable("Download the loads", "starts.csv", columns)),
    plot({
      title: "Where the devices begin",
      x: { kind: "number", title: "Temperature (°C)" },
      yTitle: "Devices (% per °C)",
      lines: both(density),
    }),
  ];
}

function transient(title, { power_kw, connected_kw, count }, { mean_power_kw, diversity }, time_s) {
  const errorsKw = power_kw.map((loadKw) => Math.abs(loadKw - mean_power_kw));
  const noiseKw = connected_kw * Math.sqrt((diversity * (1 - diversity)) / count);
  const nearKw = Math.max(NEAR * mean_power_kw, 4 * noiseKw);
  const settled = errorsKw.findLastIndex((errorKw) => errorKw > nearKw) + 1;
  const share = (loadKw) => percent(mean_power_kw ? loadKw / mean_power_kw : 0);
  const near = `within ${share(nearKw)}, which allows for noise`;
  const words =
    settled === 0
      ? `It is always ${near}.`
      : settled < time_s.length
        ? `Only after ${duration(time_s[settled])} does it stay ${near}.`
        : "It has not settled when the run ends.";
  const worstKw = errorsKw.reduce((a, b) => Math.max(a, b));
  return [
    title,
    `${share(worstKw)} off`,
    `This is the furthest that the load strays from its steady value. ${words}`,
  ];
}

function density({
  snapshots: [
    {
      distribution: { edges_c, on, off },
    },
  ],
}) {
  const perC = on.map((share, at) => (100 * (share + off[at])) / (edges_c[at + 1] - edges_c[at]));
  return { x: edges_c, y: [...perC, perC.at(-1)], steps: true };
}
