// The prices of a run, and whether thermostats answer them.

import { Choice, NumberField, restore, stateOf, Tick } from "../controls/fields.js";
import { SeriesFile } from "../controls/series-file.js";
import { element, grid } from "../dom.js";
import { Mistake, say } from "../messages.js";
import { quantile } from "../statistics.js";
import { amount } from "../words.js";

const DEAREST_KWH = 2; // in dollars or euros, and less than nearly any price of a MWh

export class Prices {
  #fields = {
    per: new Choice("Prices are per", [
      ["MWh", "MWh"],
      ["kWh", "kWh"],
    ]),
    undated: new Tick("Ignore the file's dates, and begin it with the run", false),
    respond: new Tick(
      "Thermostats give way to high prices",
      false,
      "They ask for more at low prices. Both count as part of the event.",
    ),
  };
  #response = {
    ordinary: new NumberField("Ordinary price", "", {
      optional: true,
      about: "If empty, the median.",
    }),
    high: new NumberField("High price", "", { optional: true, about: "If empty, the highest." }),
    offsetC: new NumberField("Give way by (°C)", 2, { min: 0, about: "At the high price." }),
  };
  #details;

  constructor(zone) {
    const about = "With prices, the answer gives the event's cost.";
    this.file = new SeriesFile("Prices", "prices", { zone, about });
    this.#details = grid(...Object.values({ ...this.#fields, ...this.#response }));
    this.node = element("div", {}, this.file.node, this.#details);
  }

  // The series, if the run must lie within its dates.
  get datedSeries() {
    return this.#fields.undated.value ? undefined : this.file.series;
  }

  refresh() {
    this.#details.hidden = !this.file.state;
    for (const { node } of Object.values(this.#response)) node.hidden = !this.#fields.respond.value;
  }

  get state() {
    return stateOf({ ...this.#fields, ...this.#response, file: this.file });
  }

  set state(state) {
    restore({ ...this.#fields, ...this.#response, file: this.file }, state);
  }

  // The parts of a schedule that give the `price`, and the `response` to it.
  async schedule() {
    const { per, undated, respond } = this.#fields;
    const withoutDates = ({ times_s, values, period_s }) => ({ times_s, values, period_s });
    const price = await this.file.optional(undated.value ? withoutDates : undefined);
    if (!price) return {};
    const { values } = this.file.series;
    const usual = quantile(values.map(Math.abs), 0.9);
    if (usual < DEAREST_KWH !== (per.value === "kWh")) {
      say(
        per,
        "warning",
        `Prices reach about ${amount(usual)}, which is unusual for a price per ${per.value}.`,
      );
    }
    if (this.file.series.typical_year)
      say(this.file, "warning", "The file of prices looks like weather.");
    return {
      price: { price, price_per: per.gives() },
      response: respond.value ? { price_response: this.#responseTo(values) } : {},
    };
  }

  #responseTo(prices) {
    const { ordinary, high, offsetC } = this.#response;
    const [from, to] = [ordinary.value ?? quantile(prices, 0.5), high.value ?? quantile(prices, 1)];
    if (to <= from) throw new Mistake(high, `Give more than the ordinary price, ${amount(from)}.`);
    if (from < quantile(prices, 0.01) || from > quantile(prices, 0.99)) {
      say(
        ordinary,
        "warning",
        "Nearly all prices lie to one side of the ordinary price, so thermostats are moved all the time.",
      );
    }
    return {
      reference_price: ordinary.gives(from),
      c_per_price: high.gives(offsetC.value / (to - from)),
      max_offset_c: offsetC.gives(),
    };
  }
}
