// What the service says about itself: its presets, their parameters, and the options of an import.

import { json } from "./api.js";

export const catalogue = { presets: [], importOptions: {} };

const OF_A_THERMOSTAT = ["power_kw", "setpoint_c", "deadband_c", "min_on_s", "min_off_s"];

let schemas;

export async function loadCatalogue() {
  const [specification, { presets }] = await Promise.all([
    json("openapi.json"),
    json("v1/presets?households=true"),
  ]);
  schemas = specification.components.schemas;
  const options = specification.paths["/v1/imports/series"].post.parameters;
  catalogue.importOptions = Object.fromEntries(
    options.map(({ name, schema }) => [name, described(schema)]),
  );
  catalogue.presets = presets.map((preset) => ({ ...preset, ...parametersOf(preset.appliance) }));
}

const referred = (schema) => schemas[(schema.anyOf?.[0] ?? schema).$ref?.split("/").at(-1)];

function described(schema) {
  return {
    about: schema.description.replace(/ (Unit:|Required unless).*/, ""),
    unit: schema["x-unit"],
    choices: schema.type === "boolean" ? [false, true] : referred(schema)?.enum,
    repeatable: schema.type === "array",
    default: schema.default,
  };
}

function parametersOf(appliance) {
  const common = schemas.CompleteClass.properties; // which has the defaults
  const model = Object.keys(appliance).find((name) =>
    /Parameters$/.test(common[name].anyOf?.[0].$ref),
  );
  const listed = (properties, ofModel) =>
    Object.entries(properties).map(([name, schema]) => ({ name, ofModel, ...described(schema) }));
  const hasThermostat = "setpoint_c" in appliance;
  const leftOut = ["count", ...(hasThermostat ? [] : OF_A_THERMOSTAT)];
  const shared = listed(common, false).filter(
    ({ name }) => common[name]["x-unit"] && !leftOut.includes(name),
  );
  const own = listed(referred(common[model]).properties, true);
  return { model, hasThermostat, parameters: [...shared, ...own] };
}
