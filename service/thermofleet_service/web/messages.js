// Errors and warnings, each beside the control that it is about.
// A control has a `node`, and may have an `input` that takes the focus.

import { element } from "./dom.js";

// Something in the form that cannot become a request.
export class Mistake extends Error {
  constructor(control, text) {
    super(text);
    this.control = control;
  }
}

let said = 0;

// `kind` is "error" or "warning".
export function say({ node, input }, kind, text) {
  if ([...node.querySelectorAll(":scope > .said")].some((each) => each.textContent === text))
    return;
  const message = element(
    "p",
    { id: `said-${++said}`, className: `said ${kind}`, role: "alert" },
    text,
  );
  node.append(message);
  input?.setAttribute("aria-describedby", message.id);
  if (kind === "error") input?.setAttribute("aria-invalid", "true");
  for (let fold = node.closest("details"); fold; fold = fold.parentElement.closest("details"))
    fold.open = true;
}

export function clearMessages(within) {
  for (const message of within.querySelectorAll(".said")) message.remove();
  for (const input of within.querySelectorAll("[aria-describedby]")) {
    input.removeAttribute("aria-invalid");
    input.removeAttribute("aria-describedby");
  }
}

export function askForKey() {
  const access = { node: document.getElementById("access"), input: document.getElementById("key") };
  say(access, "error", "This service needs a valid API key.");
  access.input.focus();
}
