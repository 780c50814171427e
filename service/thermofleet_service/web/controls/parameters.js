// The parameters of a preset, and how they differ from device to device.

import { element, folded, grid, hint } from "../dom.js";
import { labelOf, valueLabel } from "../labels.js";
import { Given } from "../request.js";
import { Choice, NumberField, restore, stateOf } from "./fields.js";
import { ControlList } from "./list.js";

export class Parameters {
  #preset;
  #presetSpreads;

  constructor(preset) {
    this.#preset = preset;
    this.fields = Object.fromEntries(
      preset.parameters.map((each) => [each.name, this.#field(each)]),
    );
    this.spreads = new ControlList("spread", () => new Spread(this.numeric));
    this.spreads.state = preset.appliance.variation ?? [];
    this.#presetSpreads = JSON.stringify(this.spreads.state);
    const spreads = hint(
      "A normal or lognormal spread lies about the value above. A uniform one lies between its bounds.",
    );
    this.node = element(
      "div",
      {},
      folded(
        "Parameters",
        grid(...Object.values(this.fields)),
        folded("Where these figures come from", hint(preset.source)),
      ),
      folded("Differences between devices", spreads, this.spreads.node),
    );
  }

  // The parameters that are numbers, as choices.
  get numeric() {
    return this.#preset.parameters
      .filter((each) => !each.choices)
      .map(({ name, unit }) => [name, labelOf(name, unit)]);
  }

  // Only what differs from the preset, which keeps links and requests short.
  get state() {
    const changed = this.#preset.parameters.filter((each) => this.#isChanged(each));
    return {
      values: Object.fromEntries(changed.map(({ name }) => [name, this.fields[name].state])),
      spreads:
        JSON.stringify(this.spreads.state) === this.#presetSpreads ? undefined : this.spreads.state,
    };
  }

  set state({ values, spreads }) {
    restore(this.fields, values);
    if (spreads) this.spreads.state = spreads;
  }

  // The fields of a class that names the preset.
  draft() {
    const spreads = this.spreads.items.map((spread) => spread.draft());
    const draft = {
      [this.#preset.model]: {},
      variation: new Given(this.spreads, this.state.spreads && spreads),
    };
    for (const parameter of this.#preset.parameters) {
      const field = this.fields[parameter.name];
      const value = this.#isChanged(parameter) ? field.value : undefined;
      (parameter.ofModel ? draft[this.#preset.model] : draft)[parameter.name] = new Given(
        field,
        value,
      );
    }
    return draft;
  }

  #presetValue({ name, ofModel, default: fallback }) {
    const { appliance, model } = this.#preset;
    return (ofModel ? appliance[model] : appliance)[name] ?? fallback;
  }

  #isChanged(parameter) {
    return this.fields[parameter.name].state !== String(this.#presetValue(parameter) ?? "");
  }

  #field(parameter) {
    const { name, unit, about, choices } = parameter;
    const [label, value] = [labelOf(name, unit), this.#presetValue(parameter)];
    const field = choices
      ? new Choice(
          label,
          choices.map((each) => [each, valueLabel(each)]),
          value,
        )
      : new NumberField(label, value, { optional: value === undefined });
    field.node.title = `${name}: ${about}`;
    return field;
  }
}

class Spread {
  #fields;

  constructor(parameters) {
    const number = (label) => new NumberField(label, "", { optional: true });
    this.#fields = {
      parameter: new Choice("What differs", parameters),
      distribution: new Choice(
        "Distribution",
        ["normal", "lognormal", "uniform"].map((each) => [each, each]),
      ),
      sd: number("Standard deviation"),
      low: number("Lowest"),
      high: number("Highest"),
    };
    this.node = grid(...Object.values(this.#fields));
  }

  get state() {
    return stateOf(this.#fields);
  }

  set state(state) {
    restore(this.#fields, state);
  }

  draft() {
    return new Given(
      this,
      Object.fromEntries(
        Object.entries(this.#fields).map(([name, field]) => [name, field.gives()]),
      ),
    );
  }
}
