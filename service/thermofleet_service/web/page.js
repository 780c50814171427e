// Small pieces of page. Text always goes in as text, never as markup.

import { call, curl } from "./api.js";

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// What is not a number goes to the service as typed, and it says what is allowed.
export function typed(input, scale = 1) {
  const text = input.value.trim();
  if (text === "") return undefined;
  return Number.isFinite(Number(text)) ? Number(text) * scale : text;
}

export function figures(rows) {
  const shown = (value, unit) =>
    value === null ? "none" : `${value.toLocaleString("en", { maximumSignificantDigits: 4 })} ${unit}`;
  return rows.map(([name, value, unit = ""]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, shown(value, unit))),
  );
}

export function clearErrors() {
  for (const error of document.querySelectorAll(".error")) error.remove();
  for (const field of document.querySelectorAll("[aria-invalid]")) {
    field.removeAttribute("aria-invalid");
    field.removeAttribute("aria-describedby");
  }
}

// Each error goes beside the field that its pointer names, or else beside `fallback`.
export function showProblem(problem, fallback) {
  if (problem.status === 401) return showError($("key"), "This service needs a valid API key.");
  if (!problem.errors?.length) return showError(fallback, problem.message);
  for (const { pointer, detail } of problem.errors) showError(fieldAt(pointer) ?? fallback, detail);
}

function fieldAt(pointer) {
  const steps = pointer.split("/").filter(Boolean);
  const fields = steps.map((step) => document.querySelector(`[data-pointer~="${CSS.escape(step)}"]`));
  return fields.find(Boolean);
}

function showError(field, text) {
  const id = `${field.id}-error`;
  $(id)?.remove();
  field.after(element("p", { id, className: "error", role: "alert" }, text));
  field.setAttribute("aria-invalid", "true");
  field.setAttribute("aria-describedby", id);
  field.closest("details")?.setAttribute("open", "");
}

// A plot, with buttons for the data behind it. `source` is the request that curl should repeat.
export async function plot(title, path, body, source = [path, body]) {
  const src = URL.createObjectURL(await (await call(`${path}.svg`, body)).blob());
  const image = element("img", { src, alt: `Plot: ${title}` });
  const command = element("pre", { hidden: true, tabIndex: 0 }, curl(...source));
  const name = path.split("/").at(-1);
  const download = (suffix, extension) => async (event) => {
    try {
      const href = URL.createObjectURL(await (await call(path + suffix, body)).blob());
      element("a", { href, download: `${name}.${extension}` }).click();
    } catch (problem) {
      showProblem(problem, event.target.parentElement);
    }
  };
  const copy = async (event) => {
    command.hidden = false; // also the way to copy where the browser allows no clipboard
    const copied = await navigator.clipboard?.writeText(command.textContent).then(() => true, () => false);
    if (copied) event.target.textContent = "Copied";
  };
  const button = (text, onclick) => element("button", { type: "button", onclick }, text);
  const actions = [button("CSV", download(".csv", "csv")), button("JSON", download("", "json")), button("Copy curl", copy)];
  return [element("figcaption", {}, title), image, element("div", { className: "actions" }, ...actions), command];
}
