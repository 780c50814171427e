// A file that is read as a series, with a preview, the importer's notes, and its open questions.

import { json, Problem } from "../api.js";
import { clockFor, dayInWords, HOUR_S } from "../clock.js";
import { announceChange, button, element, hint } from "../dom.js";
import { inPlainWords } from "../labels.js";
import { askForKey, clearMessages, Mistake } from "../messages.js";
import { plot } from "../plot.js";
import { Given } from "../request.js";
import { amount, counted, duration } from "../words.js";
import { Field } from "./fields.js";
import { ReadingOptions } from "./reading-options.js";

export class SeriesFile {
  series;
  #file;
  #name = ""; // a link can hold a file's name, but not the file
  #reading = Promise.resolve();
  #turn = 0;
  #variable;
  #settings;
  #options;
  #button = button("", () => {
    this.#take(this.#name ? undefined : this.#offered);
    this.input.focus();
  });
  #outcome = element("div", { ariaLive: "polite" });

  // `variable` names the series in Python. `options` are those with which a new file is read.
  // `zone` and `unit` are fields of the form, and the file of `sharesWith` is offered here too.
  // `fallback` has the quantity to read if the file lacks that of `options`, and a warning of it.
  constructor(label, variable, { about, options = {}, fallback, zone, unit, sharesWith } = {}) {
    this.#variable = variable;
    this.#settings = { options, fallback, zone, unit, sharesWith };
    this.#options = new ReadingOptions(() => this.#read());
    const field = new Field(label, element("input", { type: "file" }), "", about);
    this.input = field.input;
    this.node = element(
      "div",
      { className: "file" },
      field.node,
      this.#button,
      this.#outcome,
      this.#options.node,
    );
    this.input.addEventListener("change", () => this.#take(this.input.files[0]));
    this.node.addEventListener("dragover", (event) => event.preventDefault());
    this.node.addEventListener("drop", (event) => {
      event.preventDefault();
      if (event.dataTransfer.files.length) this.#take(event.dataTransfer.files[0]);
    });
    for (const field of [zone, unit])
      field?.input.addEventListener("change", () => this.#file && this.#read());
    sharesWith?.node.addEventListener("change", () => this.#showButtons());
    this.#showButtons();
  }

  get state() {
    return this.#name ? { name: this.#name, options: this.#options.state } : null;
  }

  set state(state) {
    const { name = "", options = {} } = state ?? {};
    this.#hold(name === this.#name ? this.#file : undefined, name, options);
  }

  // The state with the file itself, for another control on this page.
  get contents() {
    return [this.#file, this.#name, this.#options.state];
  }

  set contents(contents) {
    this.#hold(...contents);
  }

  // The series for a request, or undefined without a file. `adapt` may make another series of it.
  async optional(adapt) {
    if (!this.#name) return undefined;
    await this.#reading;
    if (!this.#file) throw new Mistake(this, `Drop in ${this.#name} again, or remove it.`);
    if (!this.series)
      throw new Mistake(
        this,
        "This file has not been read. Settle what is said above, or remove it.",
      );
    if (adapt) return new Given(this, adapt(this.series));
    return new Given(this, this.series, {
      name: this.#name,
      options: this.#query,
      variable: this.#variable,
    });
  }

  async required(adapt) {
    if (!this.#name) throw new Mistake(this, "Drop in a file.");
    return this.optional(adapt);
  }

  get #query() {
    const timezone = this.#settings.zone?.state.trim();
    const unit = this.#settings.unit?.state;
    return { ...(timezone && { timezone }), ...(unit && { unit }), ...this.#options.state };
  }

  #take(file) {
    // A file that comes again, as after a link or an edit, is read as it was before.
    this.#hold(
      file,
      file?.name ?? "",
      file?.name === this.#name ? this.#options.state : this.#settings.options,
    );
  }

  #hold(file, name, options) {
    [this.#file, this.#name, this.#options.state] = [file, name, options];
    const chosen = new DataTransfer();
    if (file) chosen.items.add(file);
    this.input.files = chosen.files;
    this.#showButtons();
    this.#read();
  }

  get #offered() {
    return this.#settings.sharesWith?.#file;
  }

  #showButtons() {
    this.#button.hidden = !this.#name && !this.#offered;
    this.#button.textContent = this.#name ? "Remove file" : `Use ${this.#offered?.name}`;
    this.#options.node.hidden = !this.#file;
  }

  // `cause` says why the file is read again, with the fallback.
  #read(cause) {
    const turn = ++this.#turn; // an answer that comes late must not replace a newer one
    this.series = undefined;
    clearMessages(this.node);
    const waiting = this.#file
      ? "Reading…"
      : `The link used ${this.#name}. Drop that file in again.`;
    if (this.#outcome.contains(document.activeElement)) this.input.focus();
    this.#outcome.replaceChildren(...(this.#name ? [hint(waiting)] : []));
    announceChange(this.node);
    if (!this.#file) return;
    const pairs = Object.entries(this.#query).flatMap(([name, values]) =>
      [values].flat().map((value) => [name, value]),
    );
    this.#reading = json(`v1/imports/series?${new URLSearchParams(pairs)}`, this.#file).then(
      (answer) => turn === this.#turn && this.#showPreview(answer, cause),
      (problem) => turn === this.#turn && this.#showQuestion(problem),
    );
  }

  #showPreview({ series, notes, warnings }, cause) {
    this.series = series;
    const { fallback } = this.#settings;
    const caveats = [];
    if (fallback && this.#options.state.quantity === fallback.quantity) {
      caveats.push(element("li", { className: "warning" }, fallback.warning));
      if (cause) caveats.push(element("li", {}, cause));
    }
    const { times_s, values, origin, typical_year } = series;
    const clocks = times_s.map(clockFor({ origin }));
    const [first, last] = [clocks[0], clocks.at(-1)].map((clock) =>
      dayInWords(clock, !typical_year),
    );
    const span = origin
      ? `from ${first} to ${last}`
      : `over ${duration(times_s.at(-1) - times_s[0])}, without dates`;
    const [lowest, highest] = [Math.min, Math.max].map((pick) =>
      amount(values.reduce((a, b) => pick(a, b))),
    );
    const x = origin
      ? { kind: "dates", values: clocks }
      : { kind: "number", title: "Hours", values: times_s.map((each) => each / HOUR_S) };
    this.#outcome.replaceChildren(
      element(
        "p",
        {},
        `Read ${counted(values.length, "value")} ${span}, between ${lowest} and ${highest}.`,
      ),
      plot({
        title: `Preview of ${this.#name}`,
        x,
        lines: [{ name: this.#name, y: values, steps: true }],
        small: true,
      }),
      element(
        "ul",
        { className: "hint" },
        ...caveats,
        ...warnings.map((warning) => this.#options.doubt(warning)),
        ...notes.map((note) => this.#options.note(note)),
      ),
    );
    announceChange(this.node);
  }

  #showQuestion(problem) {
    if (!(problem instanceof Problem)) throw problem;
    if (problem.status === 401) askForKey();
    const { pointer = "", detail = problem.message, choices = [] } = problem.errors[0] ?? {};
    const option = pointer.match(/^\/query\/(\w+)/)?.[1];
    const { fallback } = this.#settings;
    if (option === "quantity" && choices.includes(fallback?.quantity)) {
      this.#options.state = { ...this.#options.state, quantity: fallback.quantity };
      this.#read(inPlainWords(detail));
      return this.#reading;
    }
    // Only a weather file knows a quantity by name. Any other table asks for its column instead.
    if (option === "quantity" && this.#options.state.quantity) {
      this.#options.remove("quantity");
      return this.#reading; // the new reading, for which a run that has begun waits too
    }
    const question = element(
      "p",
      { className: choices.length ? "question" : "error", role: "alert" },
      inPlainWords(detail),
    );
    const remedies =
      problem.status === 422
        ? [this.#options.answers(option, choices)]
        : [button("Try again", () => this.#read())];
    if (option === "timezone" && this.#settings.zone?.state)
      remedies.push(hint("Or empty the form's time zone, with which this file was read."));
    this.#outcome.replaceChildren(question, ...remedies);
  }
}
