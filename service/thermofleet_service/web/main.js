// Connects the page's controls to what they do.

import { json, useKey } from "./api.js";
import { $, clearErrors, showProblem } from "./page.js";
import { showPreset } from "./population.js";
import { cancel, previewFile, run } from "./simulation.js";
import { suggestValues, updateSteady } from "./steady.js";

let presets, schemas;

function choosePreset() {
  showPreset(presets[$("preset").selectedIndex], schemas);
  chooseSweep();
}

function chooseSweep() {
  suggestValues();
  updateSteady();
}

async function load() {
  clearErrors();
  try {
    schemas = (await json("openapi.json")).components.schemas;
    ({ presets } = await json("v1/presets"));
  } catch (problem) {
    return showProblem(problem, $("preset"));
  }
  $("preset").replaceChildren(...presets.map(({ name }) => new Option(name.replaceAll("_", " "), name)));
  choosePreset();
}

function onSubmit(id, action) {
  $(id).addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

onSubmit("access", () => {
  useKey($("key").value);
  presets ? updateSteady() : load();
});
onSubmit("population", updateSteady);
onSubmit("sweep", updateSteady);
onSubmit("simulation", run);
$("preset").addEventListener("change", choosePreset);
$("parameter").addEventListener("change", chooseSweep);
for (const id of ["parameters", "variation"]) $(id).addEventListener("change", updateSteady);
for (const id of ["file", "role", "options"]) $(id).addEventListener("change", previewFile);
$("cancel").addEventListener("click", cancel);
$("forget").addEventListener("click", () => {
  $("file").value = "";
  previewFile();
});
load();
