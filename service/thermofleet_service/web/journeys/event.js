// Plan an event: the form, and the simulation that it asks for.

import { Appliance, appliancesIn } from "../controls/appliance.js";
import { NumberField, Tick } from "../controls/fields.js";
import { ControlList } from "../controls/list.js";
import { Weather } from "../controls/weather.js";
import { announceChange, button, element, hint, section } from "../dom.js";
import { Given, Request } from "../request.js";
import { Dates } from "./event-dates.js";
import { Prices } from "./event-prices.js";
import { Programme } from "./event-programme.js";
import { eventReport } from "./event-report.js";

export function planEvent() {
  const appliances = new ControlList(
    "appliance",
    () =>
      new Appliance("layered_water_heater", {
        count: new NumberField("How many", 10000, { min: 1, whole: true }),
        takesPart: new Tick("Takes part in the event", true),
      }),
  );
  appliances.state = [{}];
  const dates = new Dates();
  const [weather, prices] = [
    new Weather(dates.zone, "Without one, the temperature is constant."),
    new Prices(dates.zone),
  ];
  const [programme, otherLoad] = [new Programme(), new OtherLoad()];

  const datedSeries = () => [weather.files.temperature.series, prices.datedSeries];

  function refresh() {
    programme.refresh(appliances.items);
    prices.refresh();
    dates.offerDayWithin(datedSeries());
  }

  async function plan() {
    const kinds = appliancesIn(appliances);
    const run = dates.plan();
    const event = programme.plan(kinds, run);
    const [weathers, priced] = [await weather.schedulesFor(kinds), await prices.schedule()];
    dates.zone.warnOfOffsets(datedSeries());
    const classes = kinds.map((kind, at) => {
      const control = kind.extras.takesPart.value
        ? { ...priced.response, ...event.scheduleOf(kind) }
        : {};
      return kind.draft(
        { count: kind.extras.count.gives() },
        { ...weathers[at], ...priced.price, ...control },
      );
    });
    // Devices have been answering dated prices for days, so those are no sudden change at the start.
    const before_control = event.preheatFromS === 0 || !prices.datedSeries?.origin;
    const request = new Request("run", "simulations", {
      classes: await Promise.all(classes),
      base_load_kw: new Given(otherLoad, otherLoad.state),
      start: { ...run.start, method: "periodic", before_control },
      duration_s: dates.days.gives(run.lengthS),
      step_s: dates.step.gives(),
      event: dates.eventDay.gives({ start_s: event.shedFromS, end_s: event.shedUntilS }),
      comfort: true,
      seed: 1,
    });
    const described = kinds.map(({ preset, isFitted }) => ({ model: preset.model, isFitted }));
    return { requests: [request], show: (result) => eventReport(result, event, described) };
  }

  // Take over a fleet that was fitted to a meter.
  function take(fleet) {
    appliances.state = [fleet.appliance];
    otherLoad.state = fleet.otherLoadKw;
    dates.zone.state = fleet.zone;
    if (fleet.day) dates.beginOn(fleet.day);
    weather.contents = fleet.weatherFiles;
  }

  refresh();
  return {
    title: "Plan an event",
    introduction:
      "Shed load for some hours, and compare the run with its baseline: the same devices, left alone.",
    controls: { appliances, otherLoad, dates, weather, prices, programme },
    layout: [
      section("Appliances", appliances.node, otherLoad.node),
      section("Weather and prices", weather.node, prices.node),
      section("Dates", dates.node),
      section("Event", programme.node),
    ],
    plan,
    refresh,
    take,
  };
}

// The load beside the appliances that a fit found on their meter.
class OtherLoad {
  #series;

  constructor() {
    const remove = button("Leave it out", () => {
      this.state = undefined;
      announceChange(this.node);
    });
    const about = hint(
      "The meter's other load, as fitted by hour of the week, is added to the total. It does not grow with the count.",
    );
    this.node = element("div", { hidden: true }, about, remove);
  }

  get state() {
    return this.#series ?? null;
  }

  set state(series) {
    this.#series = series;
    this.node.hidden = !series;
  }
}
