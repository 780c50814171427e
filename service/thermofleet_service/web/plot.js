// An interactive plot, drawn by Plotly. Its legend and keys are ours, so that they work by keyboard.

import { button, element, hint, row } from "./dom.js";

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]; // Okabe and Ito
export const GREY = "#555e66";
const SHADES = {
  amber: "rgba(230, 159, 0, 0.22)",
  green: "rgba(0, 158, 115, 0.16)",
  grey: "rgba(85, 94, 102, 0.14)",
};
const MOST_POINTS = 2000;
const TIME_TICKS = [
  { dtickrange: [null, 43_200_000], value: "%H:%M\n%a %-d %b" },
  { dtickrange: [43_200_000, 2_000_000_000], value: "%-d %b\n%Y" },
  { dtickrange: [2_000_000_000, null], value: "%b\n%Y" },
];
const AXES = {
  number: { type: "linear" },
  dates: { type: "date", tickformatstops: TIME_TICKS, hoverformat: "%a %-d %b %Y, %H:%M" },
  day: { type: "date", tickformat: "%H:%M", hoverformat: "%H:%M" },
};
// Plotly reads a subset of HTML in every text.
const asText = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// x: {title, kind, values}, with a kind from AXES, and clock values on an axis of time.
// lines: [{name, y, x, colour, dash, steps, markers, hidden}], of which `name` and `y` are needed.
// spans: [{name, from, to, shade}] are shaded. focus: {name, from, to} is shown first.
export function plot({
  title,
  x,
  yTitle,
  lines,
  spans = [],
  focus,
  small = false,
  fromZero = !small,
}) {
  lines = lines.map((line, at) => ({ x: x.values, colour: COLOURS[at % COLOURS.length], ...line }));
  const area = element("div", {
    className: small ? "plot small" : "plot",
    role: "img",
    ariaLabel: title,
  });
  const whole = [
    Math.min(...lines.map((line) => line.x[0])),
    Math.max(...lines.map((line) => line.x.at(-1))),
  ];
  // Plotly takes a number on an axis of dates to be in the browser's zone, and a text as it stands.
  const isTime = AXES[x.kind].type === "date";
  const onAxis = (value) => (isTime ? new Date(value).toISOString().slice(0, -1) : value);
  const fromAxis = (value) =>
    isTime ? Date.parse(`${value.replace(" ", "T")}${value.includes(" ") ? "Z" : ""}`) : value;
  let range = focus ? [focus.from, focus.to] : whole;

  function show(wanted = range) {
    const width = Math.min(wanted[1] - wanted[0], whole[1] - whole[0]);
    const from = Math.max(whole[0], Math.min(wanted[0], whole[1] - width));
    range = [from, from + width];
    const axis = (text) => ({
      title: { text: asText(text ?? "") },
      automargin: true,
      ticklabelstandoff: 4,
      gridcolor: "#e8ebee",
      fixedrange: small,
    });
    const layout = {
      xaxis: { ...axis(x.title), ...AXES[x.kind], range: width ? range.map(onAxis) : undefined },
      yaxis: {
        ...axis(yTitle),
        fixedrange: true,
        rangemode: fromZero ? "tozero" : "normal",
        hoverformat: ",.4~r",
        tickformat: ",~r",
      },
      shapes: spans.map((span) => shading(span, onAxis)),
      font: { family: "system-ui, sans-serif", size: small ? 10 : 12 },
      margin: { t: 8, r: 12, b: 20, l: 20 },
      hovermode: "x unified",
      hoverlabel: { namelength: -1 },
      showlegend: false,
    };
    const traces = lines.filter((line) => !line.hidden).map((line) => trace(line, range, onAxis));
    return Plotly.react(area, traces, layout, {
      displayModeBar: false,
      doubleClick: false,
      showTips: false,
    });
  }

  // The plot is first drawn when it has a size, and follows that size from then on.
  new ResizeObserver(async () => {
    if (!area.isConnected) return Plotly.purge(area);
    if (!area.offsetWidth) return;
    if (area.data) return Plotly.relayout(area, { autosize: true });
    await show();
    area.on("plotly_doubleclick", () => show(whole));
    area.on("plotly_relayout", ({ "xaxis.range[0]": from, "xaxis.range[1]": to }) => {
      if (from !== undefined && to !== undefined) show([from, to].map(fromAxis));
    });
  }).observe(area);
  if (small) return area;

  area.tabIndex = 0;
  area.addEventListener("keydown", (event) => {
    const moves = {
      "+": [1, -1],
      "=": [1, -1],
      "-": [-2, 2],
      ArrowLeft: [-1, -1],
      ArrowRight: [1, 1],
    }[event.key];
    if (!moves || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    show(range.map((end, at) => end + (moves[at] * (range[1] - range[0])) / 4));
  });
  const views = row(
    button("Show all", () => show(whole)),
    focus && button(`Show ${focus.name}`, () => show([focus.from, focus.to])),
    hint("Drag to zoom, or use the keys + − ← → on the plot."),
  );
  const legend = row(...lines.map((line) => legendEntry(line, show)), ...spans.map(spanEntry));
  return element("figure", {}, element("figcaption", {}, title), legend, area, views);
}

function legendEntry(line, redraw) {
  const box = element("input", { type: "checkbox", checked: !line.hidden });
  box.addEventListener("change", () => {
    line.hidden = !box.checked;
    redraw();
  });
  const swatch = element("span", { className: "swatch" });
  swatch.style.borderTop = `3px ${line.dash ? "dotted" : "solid"} ${line.colour}`;
  return element("label", { className: "tick" }, box, swatch, line.name);
}

function spanEntry({ name, shade }) {
  const swatch = element("span", { className: "swatch" });
  Object.assign(swatch.style, { height: "1rem", background: SHADES[shade] });
  return element("span", { className: "tick" }, swatch, name);
}

function shading({ from, to, shade }, onAxis) {
  const box = { type: "rect", x0: onAxis(from), x1: onAxis(to), yref: "paper", y0: 0, y1: 1 };
  return { ...box, fillcolor: SHADES[shade], line: { width: 0 }, layer: "below" };
}

function trace({ name, x, y, colour, dash, steps, markers }, range, onAxis) {
  const shown = thinned(x, y, range);
  return {
    name: asText(name),
    x: shown.map((at) => onAxis(x[at])),
    y: shown.map((at) => y[at]),
    mode: markers ? "lines+markers" : "lines",
    line: {
      color: colour,
      width: dash ? 1.5 : 2,
      dash: dash ? "dot" : "solid",
      shape: steps ? "hv" : "linear",
    },
  };
}

// The indices of the points to draw within a range. Where there are more points than pixels,
// only the lowest and highest of each stretch are kept, so a year is quick and no peak is lost.
function thinned(x, y, [from, to]) {
  const first = Math.max(
    x.findLastIndex((value) => value <= from),
    0,
  );
  const last = Math.min(x.findLastIndex((value) => value < to) + 1, x.length - 1);
  const stretch = last - first < MOST_POINTS ? 1 : Math.ceil((2 * (last - first)) / MOST_POINTS);
  const kept = new Set([first]);
  for (let begin = first; begin <= last; begin += stretch) {
    let [lowest, highest] = [begin, begin];
    for (let at = begin; at < begin + stretch && at <= last; at++) {
      if (y[at] < y[lowest]) lowest = at;
      if (y[at] > y[highest]) highest = at;
    }
    kept.add(Math.min(lowest, highest)).add(Math.max(lowest, highest));
  }
  return [...kept.add(last)];
}
