// Labelled inputs. Like every control, each has a `node`, and a `state` that a link can hold.

import { element, hint } from "../dom.js";
import { clockOf, HOUR_S } from "../clock.js";
import { Mistake } from "../messages.js";
import { Given } from "../request.js";
import { amount } from "../words.js";

export function stateOf(controls) {
  return Object.fromEntries(
    Object.entries(controls).map(([name, control]) => [name, control.state]),
  );
}

export function restore(controls, state) {
  for (const [name, control] of Object.entries(controls)) {
    if (state?.[name] !== undefined) control.state = state[name];
  }
}

let made = 0;

export class Field {
  constructor(label, input, value, about) {
    this.input = Object.assign(input, { id: `field-${++made}` });
    const caption = element("label", { htmlFor: input.id }, label);
    this.node = element("div", { className: "field" }, caption, input, about && hint(about));
    this.state = value;
  }

  get state() {
    return this.input.value;
  }

  set state(value) {
    this.input.value = value ?? "";
  }

  get value() {
    return this.state.trim() || undefined;
  }

  // A value for a request, whose errors and warnings will stand beside this field.
  gives(value = this.value) {
    return new Given(this, value);
  }
}

export class TextField extends Field {
  constructor(label, value, about) {
    super(label, element("input", { spellcheck: false }), value, about);
  }
}

export class NumberField extends Field {
  #rules;

  constructor(
    label,
    value,
    { about, min = -Infinity, max = Infinity, whole = false, optional = false } = {},
  ) {
    // A phone's keypad for decimals has no minus sign.
    super(label, element("input", { inputMode: min >= 0 ? "decimal" : "text" }), value, about);
    this.#rules = { min, max, whole, optional };
  }

  get value() {
    const { min, max, whole, optional } = this.#rules;
    if (optional && !this.state.trim()) return undefined;
    const number = numberIn(this.state, this);
    if (whole && !Number.isInteger(number)) throw new Mistake(this, "Give a whole number.");
    if (number < min) throw new Mistake(this, `Give ${amount(min)} or more.`);
    if (number > max) throw new Mistake(this, `Give ${amount(max)} or less.`);
    return number;
  }
}

export function numberIn(typed, field) {
  const text = typed.trim().replace("−", "-");
  if (/^-?[1-9]\d{0,2}(,\d{3})+$/.test(text)) {
    throw new Mistake(
      field,
      `The comma in ${text} could mean two things. Leave it out, or use a point.`,
    );
  }
  const number = text ? Number(text.replace(",", ".")) : NaN;
  if (!Number.isFinite(number))
    throw new Mistake(field, text ? `“${text}” is not a number.` : "Give a number.");
  return number;
}

// `choices` is a list of [value, text].
export class Choice extends Field {
  #values;

  constructor(label, choices, value = choices[0][0], about = undefined) {
    super(label, element("select"), undefined, about);
    this.offer(choices, value);
  }

  offer(choices, value) {
    this.#values = choices.map(([each]) => each);
    this.input.replaceChildren(
      ...choices.map(([each, text]) => new Option(text, each, false, each === value)),
    );
  }

  get value() {
    if (this.input.selectedIndex < 0) throw new Mistake(this, "Choose one.");
    return this.#values[this.input.selectedIndex];
  }
}

export class Tick extends Field {
  constructor(label, value, about) {
    super(label, element("input", { type: "checkbox" }), value, about);
    this.node.classList.add("ticked");
    this.node.prepend(this.input);
  }

  get state() {
    return this.input.checked;
  }

  set state(value) {
    this.input.checked = value;
  }

  get value() {
    return this.state;
  }
}

// Its value is the clock value of the day's beginning.
export class DayField extends Field {
  constructor(label, value, about) {
    super(label, element("input", { type: "date", max: "9999-12-31" }), value, about);
  }

  get value() {
    if (!this.state) throw new Mistake(this, "Give a date.");
    return clockOf(this.state);
  }
}

// Its value is in seconds from midnight.
export class TimeField extends Field {
  constructor(label, value, about) {
    super(label, element("input", { type: "time" }), value, about);
  }

  get value() {
    if (!this.state) throw new Mistake(this, "Give a time of day.");
    const [hours, minutes] = this.state.split(":").map(Number);
    return HOUR_S * hours + 60 * minutes;
  }
}
