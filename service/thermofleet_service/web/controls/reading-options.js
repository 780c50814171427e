// The options with which a file is read: those in force, and the ways to add one.

import { catalogue } from "../catalogue.js";
import { button, element, folded, grid, hint, row } from "../dom.js";
import { labelOf, valueLabel } from "../labels.js";
import { Choice, TextField } from "./fields.js";

export class ReadingOptions {
  #options = {};
  #onChange;
  #inForce = row();
  #other;

  constructor(onChange) {
    this.#onChange = onChange;
    const names = Object.keys(catalogue.importOptions).map((name) => [name, labelOf(name)]);
    const [option, answers] = [new Choice("Option", names, "column"), element("div")];
    const offer = () =>
      answers.replaceChildren(
        this.answers(option.value),
        hint(catalogue.importOptions[option.value].about),
      );
    option.input.addEventListener("change", offer);
    offer();
    this.#other = folded("Read it another way", grid(option), answers);
    this.node = element("div", {}, this.#inForce, this.#other);
  }

  // By name: a text, or a list of them for an option that may be repeated.
  get state() {
    return this.#options;
  }

  set state(options) {
    this.#options = options;
    const chip = ([name, values]) => {
      const text = `${labelOf(name)}: ${[values].flat().map(valueLabel).join(", ")}`;
      const made = button(`${text} ×`, () => {
        this.remove(name);
        this.#other.firstChild.focus();
      });
      return Object.assign(made, { className: "chip", ariaLabel: `Undo ${text}` });
    };
    this.#inForce.replaceChildren(...Object.entries(options).map(chip));
  }

  remove(name) {
    this.state = Object.fromEntries(
      Object.entries(this.#options).filter(([each]) => each !== name),
    );
    this.#onChange();
  }

  // A button for each value that an option may take, or else a field in which to type one.
  answers(name, choices = []) {
    if (!Object.hasOwn(catalogue.importOptions, name)) return row();
    const values = choices.length ? choices : catalogue.importOptions[name].choices?.map(String);
    if (values)
      return row(
        `${labelOf(name)}:`,
        ...values.map((value) => button(valueLabel(value), () => this.#add(name, value))),
      );
    const field = new TextField(labelOf(name), "");
    const apply = button("Apply", () => field.value && this.#add(name, field.value));
    field.input.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault(); // which would run the form
      apply.click();
    });
    return row(field.node, apply);
  }

  // One of the importer's warnings, with a button for each value that would settle it.
  doubt({ pointer, detail, choices }) {
    const name = pointer.split("/").at(-1);
    return element("li", { className: "warning" }, detail, this.answers(name, choices));
  }

  // One of its notes. Where that names a value which might be a mark, as "missing=999", it is offered.
  note(text) {
    const [, mark] = text.match(/\bmissing=([\d.e+-]*\d)/) ?? [];
    if (!mark) return element("li", {}, text);
    return this.doubt({ pointer: "missing", detail: text, choices: [mark] });
  }

  #add(name, value) {
    const repeated = catalogue.importOptions[name].repeatable && [
      ...(this.#options[name] ?? []),
      value,
    ];
    this.state = { ...this.#options, [name]: repeated || value };
    this.#onChange();
  }
}
