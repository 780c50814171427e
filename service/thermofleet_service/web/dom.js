// Small pieces of page. Text always goes in as text, never as markup.

// Children that are null, undefined or false are left out.
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child != null && child !== false));
  return made;
}

export const button = (text, onclick) => element("button", { type: "button", onclick }, text);
export const hint = (text) => element("p", { className: "hint" }, text);
export const row = (...children) => element("div", { className: "row" }, ...children);

export function grid(...controls) {
  return element("div", { className: "grid" }, ...controls.map((control) => control.node));
}

export function section(title, ...children) {
  return element("fieldset", {}, element("legend", {}, title), ...children);
}

export function folded(title, ...children) {
  return element("details", {}, element("summary", {}, title), ...children);
}

export function table(header, rows) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const body = element("tbody", {}, ...rows.map((cells) => line("td", cells)));
  return element("table", {}, element("thead", {}, line("th", header)), body);
}

// For a control that changes by other means than typing: the form around it hears of it.
export function announceChange(node) {
  node.dispatchEvent(new Event("change", { bubbles: true }));
}

export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
