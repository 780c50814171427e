// The frame around each question: its form, running and cancelling, copying, and its answer.

import { json, Problem, simulate, watchReadiness } from "./api.js";
import { restore, stateOf } from "./controls/fields.js";
import { button, element, hint, row } from "./dom.js";
import { inPlainWords } from "./labels.js";
import { linkTo } from "./link.js";
import { askForKey, clearMessages, Mistake, say } from "./messages.js";
import { asCurl, asPython } from "./snippets.js";
import { mean } from "./statistics.js";

export class Journey {
  #question;
  #running;
  #answeredState;
  #runButton = element("button", { className: "primary" }, "Run");
  #cancelButton = Object.assign(
    button("Cancel", () => this.#running.abort()),
    { disabled: true },
  );
  #progress = element("progress", { hidden: true, ariaLabel: "Progress" });
  #status = element("span", { role: "status" });
  #general = { node: element("div") }; // for what belongs to no field
  #copied = element("pre", { hidden: true, tabIndex: 0, ariaLabel: "What was copied" });
  #answer = element("div", { className: "answer" });

  // A question has a `title`, an `introduction`, `controls` by name and their `layout`. Its `plan()`
  // reads the form, and gives `requests` and a function `show` that turns their answers into nodes.
  constructor(name, question) {
    [this.name, this.#question] = [name, question];
    const inputs = element(
      "div",
      { className: "inputs" },
      element("h2", {}, question.title),
      hint(question.introduction),
      ...question.layout,
    );
    const copies = row(
      button("Copy as curl", () =>
        this.#copy(async () => asCurl((await question.plan()).requests)),
      ),
      button("Copy as Python", () =>
        this.#copy(async () => asPython((await question.plan()).requests)),
      ),
      button("Copy link", () => this.#copy(() => this.link)),
    );
    const actions = element(
      "div",
      { className: "actions" },
      row(this.#runButton, this.#cancelButton, this.#progress, this.#status),
      copies,
    );
    const outputs = element(
      "div",
      { className: "outputs" },
      actions,
      this.#general.node,
      this.#copied,
      this.#answer,
    );
    this.#answer.append(hint("Press Run. The answer will stand here."));
    this.node = element(
      "form",
      { id: name, className: "journey", noValidate: true, hidden: true },
      inputs,
      outputs,
    );
    this.node.addEventListener("submit", (event) => {
      event.preventDefault();
      if (!this.#running) this.#run();
    });
    inputs.addEventListener("change", () => this.#noteChange());
  }

  get state() {
    return stateOf(this.#question.controls);
  }

  set state(state) {
    restore(this.#question.controls, state);
    this.#noteChange();
  }

  get link() {
    return linkTo(this.name, this.state);
  }

  #noteChange() {
    this.#question.refresh?.();
    if (!this.node.hidden) history.replaceState(null, "", this.link);
    if (this.#answeredState && !this.#running) this.#status.textContent = this.#freshness();
  }

  async #run() {
    this.#running = new AbortController();
    this.#showBusy(true, "Running…");
    watchReadiness(this.#running.signal, (reason) => {
      const words = reason ? `Running… It may have to wait: ${reason}.` : "Running…";
      if (this.#status.textContent !== words) this.#status.textContent = words; // each is read out
    });
    try {
      const state = JSON.stringify(this.state);
      const { requests, show } = await this.#question.plan();
      const answers = await this.#ask(requests, this.#running.signal);
      this.#answer.replaceChildren(...this.#warnings(), ...show(...answers));
      this.#answeredState = state;
      this.#showBusy(false, this.#freshness());
      this.#answer.parentElement.scrollIntoView();
      this.#answer.parentElement.scrollTop = 0;
    } catch (error) {
      const cancelled = error.name === "AbortError";
      this.#showBusy(false, cancelled ? "Cancelled." : "Not run. See the message in red.");
      if (!cancelled) this.#showError(error);
    } finally {
      this.#running.abort(); // jobs that outlast a failed companion are cancelled
      this.#running = undefined;
    }
  }

  // Warnings stand beside their fields, which may be out of view, and so above the answer too.
  #warnings() {
    const beside = this.node.querySelectorAll(".inputs .warning");
    const texts = new Set(
      [...beside]
        .filter((each) => !each.closest(".inputs [hidden]"))
        .map((each) => each.firstChild.textContent),
    );
    return [...texts].map((text) => element("p", { className: "warning" }, text));
  }

  // Dims an answer that is not that of the form as it stands, and says so.
  #freshness() {
    const stale = this.#answer.classList.toggle(
      "stale",
      this.#answeredState !== JSON.stringify(this.state),
    );
    return stale ? "The form has changed since this answer." : "Done.";
  }

  #ask(requests, signal) {
    const done = new Map(
      requests.filter((request) => request.isJob).map((request) => [request, 0]),
    );
    const advance = (request, share) => {
      if (signal.aborted) return;
      this.#progress.value = mean([...done.set(request, share).values()]);
    };
    const ask = async (request) => {
      const { route, body, isJob } = request;
      const asked = isJob
        ? simulate(body, signal, (share) => advance(request, share))
        : json(`v1/${route}`, body, signal);
      const answer = await asked.catch((error) =>
        Promise.reject(Object.assign(error, { request })),
      );
      for (const warning of answer.warnings) this.#pass(request, "warning", warning);
      return answer;
    };
    return Promise.all(requests.map(ask));
  }

  // Pass on what the service says of a part of a request.
  #pass(request, kind, { pointer, detail }) {
    // The service's remedy for a series with the wrong dates is not one that the form has.
    const text = pointer.endsWith("/origin")
      ? `${detail.split(";")[0]}. Change the dates or the file`
      : detail;
    say(request.controlAt(pointer) ?? this.#general, kind, inPlainWords(text));
  }

  #showBusy(busy, status) {
    if (busy) clearMessages(this.node);
    if (document.activeElement === this.#cancelButton) this.#runButton.focus();
    this.#cancelButton.disabled = this.#progress.hidden = !busy;
    this.#progress.removeAttribute("value"); // until a job reports, it only shows that work goes on
    this.#status.textContent = status;
    this.#copied.hidden = true;
  }

  #showError(error) {
    if (error instanceof Mistake) {
      say(error.control, "error", error.message);
    } else if (error instanceof Problem && error.status === 401) {
      return askForKey();
    } else if (error instanceof Problem && error.errors.length) {
      for (const each of error.errors) this.#pass(error.request, "error", each);
    } else {
      say(this.#general, "error", error.message);
      if (!(error instanceof Problem)) reportError(error);
    }
    this.node.querySelector("[aria-invalid]")?.focus({ preventScroll: true });
    this.node.querySelector(".said.error").scrollIntoView({ block: "center" });
  }

  // The text is shown as well, since a browser allows no clipboard over plain HTTP to another host.
  async #copy(write) {
    if (this.#answeredState !== JSON.stringify(this.state)) clearMessages(this.node);
    try {
      Object.assign(this.#copied, { textContent: await write(), hidden: false });
    } catch (error) {
      this.#copied.hidden = true;
      return this.#showError(error);
    }
    const copied = await navigator.clipboard?.writeText(this.#copied.textContent).then(
      () => true,
      () => false,
    );
    if (!copied) getSelection().selectAllChildren(this.#copied);
    this.#status.textContent = copied ? "Copied." : "Copy the selected text.";
  }
}
