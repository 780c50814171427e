// Puts the page together: the API key, a tab for each question, and the link that was opened.

import { useKey } from "./api.js";
import { loadCatalogue } from "./catalogue.js";
import { button } from "./dom.js";
import { Journey } from "./journey.js";
import { planEvent } from "./journeys/event.js";
import { fitMeter } from "./journeys/fit.js";
import { compareStarts } from "./journeys/start.js";
import { sweepParameter } from "./journeys/sweep.js";
import { sizeTransformer } from "./journeys/transformer.js";
import { currentLink } from "./link.js";
import { askForKey, clearMessages, say } from "./messages.js";

const [header, nav, main] = ["header", "nav", "main"].map((tag) => document.querySelector(tag));
const tabs = new Map();

function open(name) {
  for (const [each, { journey, tab }] of tabs) {
    journey.node.hidden = each !== name;
    tab.ariaCurrent = each === name ? "page" : null;
  }
  return tabs.get(name).journey;
}

function visit(name) {
  history.pushState(null, "", open(name).link);
}

function followLink() {
  const { name, state } = currentLink();
  const journey = open(tabs.has(name) ? name : "event");
  try {
    if (tabs.has(name) && journey.link !== location.href) journey.state = state();
  } catch {
    say(
      { node: header },
      "error",
      "This link is damaged or cut short, so the form was not fully restored.",
    );
  }
}

async function load() {
  try {
    await loadCatalogue();
  } catch (problem) {
    return problem.status === 401 ? askForKey() : say({ node: header }, "error", problem.message);
  }
  const event = planEvent();
  const carryIntoEvent = (fleet) => {
    event.take(fleet);
    visit("event");
    tabs.get("event").tab.focus();
  };
  const questions = {
    event,
    transformer: sizeTransformer(),
    fit: fitMeter(carryIntoEvent),
    start: compareStarts(),
    sweep: sweepParameter(),
  };
  for (const [name, question] of Object.entries(questions)) {
    tabs.set(name, {
      journey: new Journey(name, question),
      tab: button(question.title, () => visit(name)),
    });
  }
  nav.replaceChildren(...[...tabs.values()].map(({ tab }) => tab));
  main.replaceChildren(...[...tabs.values()].map(({ journey }) => journey.node));
  followLink();
  addEventListener("hashchange", followLink);
}

document.getElementById("access").addEventListener("submit", (event) => {
  event.preventDefault();
  clearMessages(header);
  useKey(document.getElementById("key").value);
  if (!tabs.size) load();
});
// A file that is dropped beside its box would otherwise replace the page.
for (const kind of ["dragover", "drop"]) {
  addEventListener(
    kind,
    (event) => event.dataTransfer.types.includes("Files") && event.preventDefault(),
  );
}
load();
