// One kind of appliance: a preset, with whatever the user changes in it.

import { catalogue } from "../catalogue.js";
import { element, grid, hint } from "../dom.js";
import { labelOf } from "../labels.js";
import { Mistake, say } from "../messages.js";
import { Given } from "../request.js";
import { Choice, restore, stateOf, TextField } from "./fields.js";
import { Parameters } from "./parameters.js";
import { SeriesFile } from "./series-file.js";

const DEMANDS = [
  ["typical", "A typical day"],
  ["constant", "Constant"],
  ["file", "From a file"],
];

export class Appliance {
  #kind;
  #name = new TextField("Name", "");
  #demand = new Choice("Hot-water use", DEMANDS);
  #demandFile = new SeriesFile("Shape of hot-water use", "demand", {
    options: { normalize: "true", repeat: "true" },
  });
  #about = hint("");
  #details = element("div");
  #hasDemand;
  #fitted;

  // `extras` are the journey's own fields for an appliance, such as its count.
  // Without `hasDemand`, hot water is drawn evenly.
  // With `anyLoad`, the journey also takes a load that has no thermostat.
  constructor(presetName, extras, { hasDemand = true, anyLoad = false } = {}) {
    const choices = catalogue.presets
      .filter(({ hasThermostat }) => hasThermostat || anyLoad)
      .map(({ name }) => [name, labelOf(name)]);
    this.#kind = new Choice("Kind", choices, presetName);
    this.#kind.node.classList.add("wide");
    this.#hasDemand = hasDemand;
    this.extras = extras;
    const fields = grid(this.#name, ...Object.values(extras), this.#demand);
    this.node = element(
      "div",
      {},
      this.#kind.node,
      this.#about,
      fields,
      this.#demandFile.node,
      this.#details,
    );
    this.input = this.#kind.input;
    this.#kind.input.addEventListener("change", () => this.#takePreset());
    this.#demand.input.addEventListener("change", () => this.#showDemand());
    this.#takePreset();
  }

  get name() {
    return this.#name.value ?? this.#name.input.placeholder;
  }

  // The second of a kind gets a number, unless it has a name of its own.
  set ordinal(number) {
    this.#name.input.placeholder = labelOf(this.preset.name) + (number > 1 ? ` ${number}` : "");
  }

  // Its parameters came from a fit, so they say nothing of temperatures or comfort.
  get isFitted() {
    return this.#fitted !== undefined;
  }

  get state() {
    return { kind: this.#kind.state, fitted: this.#fitted, ...stateOf(this.#controls) };
  }

  set state(state) {
    restore({ kind: this.#kind }, state);
    this.#takePreset(state.fitted);
    restore(this.#controls, state);
    this.#showDemand();
  }

  // The class for a request. `fields` are added to it, and `schedule` to its schedule.
  async draft(fields, schedule = {}) {
    if (schedule.ambient_c && this.parameters.state.values.ambient_c) {
      const text = `The outdoor temperature replaces the surrounding temperature of ${this.name}.`;
      say(this.parameters.fields.ambient_c, "warning", text);
    }
    for (const doubt of this.#fitted?.doubts ?? []) say(this, "warning", doubt);
    return new Given(this, {
      preset: this.#kind.value,
      name: this.#name.gives(this.name),
      ...fields,
      ...this.parameters.draft(),
      schedule: { demand_factor: await this.#demandFactor(), ...schedule },
    });
  }

  get #controls() {
    return {
      name: this.#name,
      demand: this.#demand,
      demandFile: this.#demandFile,
      parameters: this.parameters,
      ...this.extras,
    };
  }

  #takePreset(fitted) {
    this.preset = catalogue.presets.find(({ name }) => name === this.#kind.value);
    this.parameters = new Parameters(this.preset);
    this.#fitted = fitted;
    this.#details.replaceChildren(this.parameters.node);
    this.ordinal = 1;
    this.#about.textContent = fitted ? fitted.note : this.preset.description;
    const { hasThermostat } = this.preset;
    const demands = DEMANDS.filter(([name]) => hasThermostat || name !== "file");
    this.#demand.offer(fitted?.demand ? [["fitted", "As fitted"], ...demands] : demands);
    this.#demand.node.querySelector("label").textContent = hasThermostat ? "Hot-water use" : "Daily shape";
    this.#showDemand();
  }

  #showDemand() {
    this.#demand.node.hidden = !(this.#hasDemand && this.preset.daily_demand_factor);
    this.#demandFile.node.hidden = this.#demand.node.hidden || this.#demand.state !== "file";
  }

  async #demandFactor() {
    if (this.#demand.node.hidden) return undefined;
    if (this.#demand.value === "file") return this.#demandFile.required();
    const shapes = {
      typical: this.preset.daily_demand_factor,
      fitted: this.#fitted?.demand,
      constant: null,
    };
    return this.#demand.gives(shapes[this.#demand.value]);
  }
}

// The appliances of a list, of which a request needs at least one.
export function appliancesIn(list) {
  if (!list.items.length) throw new Mistake(list, "Add at least one appliance.");
  list.items.forEach((appliance, at) => {
    appliance.ordinal = list.items
      .slice(0, at + 1)
      .filter(({ preset }) => preset === appliance.preset).length;
  });
  return list.items;
}
