// The parts of which an answer is shown, beside its plots.

import { call } from "./api.js";
import { button, download, element } from "./dom.js";
import { say } from "./messages.js";

// Each of `rows` is [name, figure, sentences].
export function findings(rows) {
  const entry = ([name, figure, words]) =>
    element(
      "div",
      {},
      element("dt", {}, name),
      element("dd", {}, element("strong", {}, figure), words),
    );
  return element("dl", {}, ...rows.filter(Boolean).map(entry));
}

// A button for a table that the service writes.
export function serviceTable(text, fileName, path, body) {
  const made = button(text, async () => {
    try {
      download(fileName, await (await call(path, body)).blob());
    } catch (problem) {
      say({ node: made.parentElement }, "error", problem.message);
    }
  });
  return made;
}

// A button for a table of the page's own figures. It holds no user's text, so nothing needs quoting.
export function pageTable(text, fileName, columns) {
  const values = Object.values(columns);
  const lines = [
    Object.keys(columns),
    ...values[0].map((_, at) => values.map((column) => column[at])),
  ];
  const csv = lines.map((cells) => `${cells.join(",")}\r\n`);
  return button(text, () => download(fileName, new Blob(csv, { type: "text/csv" })));
}
