// The prices of a run, and whether thermostats answer them.

import { Choice, NumberField, restore, stateOf, Tick } from "../controls/fields.js";
import { SeriesFile } from "../controls/series-file.js";
import { element, grid } from "../dom.js";
import { say } from "../messages.js";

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
      "This counts as part of the event, all through the run.",
    ),
  };
  #response = {
    reference_price: new NumberField("Ordinary price", 40),
    c_per_price: new NumberField("°C per unit of price", 0.02, { min: 0 }),
    max_offset_c: new NumberField("At most (°C)", 2, { min: 0 }),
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
    if (per.value === "MWh" && price.value.values.every((each) => Math.abs(each) < 2)) {
      say(
        per,
        "warning",
        "Every price is below 2, which is more like a price per kWh than per MWh.",
      );
    }
    const given = () =>
      Object.entries(this.#response).map(([name, field]) => [name, field.gives()]);
    return {
      price: { price, price_per: per.gives() },
      response: respond.value ? { price_response: Object.fromEntries(given()) } : {},
    };
  }
}
