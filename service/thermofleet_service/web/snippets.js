// Requests as a shell script or a Python program. Neither holds the API key.

import { hasKey } from "./api.js";
import { Given } from "./request.js";

const urlOf = (path) => new URL(path, document.baseURI).href;
const forShell = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function asCurl(requests) {
  const curl = `curl -sS${hasKey() ? ' -H "Authorization: Bearer $THERMOFLEET_API_KEY"' : ""}`;
  const commands = requests.map(({ name, route, body, isJob }) => {
    const url = forShell(urlOf(`v1/${route}`));
    // The body comes through standard input, since a long series would not fit in an argument.
    const post = (file) => [
      `${curl} ${url} -H 'Content-Type: application/json' -o ${file} --data-binary @- <<'JSON'`,
      JSON.stringify(body),
      "JSON",
    ];
    if (!isJob) return post(`${name}.json`);
    return [
      ...post("job.json"),
      `JOB=${url}/$(sed -E 's/.*"id":"([^"]*)".*/\\1/' job.json)`,
      `while ${curl} "$JOB?wait_s=60" | grep -qE '"status":"(queued|running)"'; do :; done`,
      `${curl} "$JOB/result" -o ${name}.json`,
    ];
  });
  return `${commands.map((lines) => lines.join("\n")).join("\n\n")}\n`;
}

export function asPython(requests) {
  const files = new Map();
  const calls = requests.flatMap(({ name, route, draft, body, isJob }) => [
    `${name} = client.${isJob ? "simulate" : route}(`,
    ...Object.keys(body).map(
      (field) => `    ${field}=${literal(draft[field], body[field], files, "    ")},`,
    ),
    ")",
    `print(${name}.to_frame(${body.by_group && !isJob ? '"groups"' : ""}))`,
  ]);
  const key = hasKey() ? ', api_key=os.environ["THERMOFLEET_API_KEY"]' : "";
  return [
    ...(hasKey() ? ["import os", ""] : []),
    "from thermofleet_sdk import Client",
    "",
    `client = Client(${JSON.stringify(urlOf(".").replace(/\/$/, ""))}${key})`,
    ...[...files].map(([reading, variable]) => `${variable} = ${reading}`),
    ...calls,
    "",
  ].join("\n");
}

// The Python for a part of a body. Its draft says which series come from files, which `files` collects.
function literal(draft, value, files, indent) {
  for (; draft instanceof Given; draft = draft.value) {
    if (draft.file) return variableFor(draft.file, files);
  }
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value !== "object") return JSON.stringify(value);
  const inner = (key) => literal(draft[key], value[key], files, `${indent}    `);
  const isList = Array.isArray(value);
  const items = Object.keys(value).map((key) => (isList ? inner(key) : `"${key}": ${inner(key)}`));
  const [open, close] = isList ? "[]" : "{}";
  const oneLine = items.join(", ");
  if (oneLine.length < 70 || (isList && typeof value[0] !== "object"))
    return open + oneLine + close;
  return `${open}\n${items.map((item) => `${indent}    ${item},\n`).join("")}${indent}${close}`;
}

function variableFor({ name, options, variable }, files) {
  const keywords = Object.entries(options).map(
    ([option, value]) => `, ${option}=${JSON.stringify(value)}`,
  );
  const reading = `client.read_series(${JSON.stringify(name)}${keywords.join("")})`;
  const taken = [...files.values()].includes(variable);
  if (!files.has(reading)) files.set(reading, taken ? `${variable}_${files.size}` : variable);
  return files.get(reading);
}
