"""Answers as SVG plots."""

import io
import threading
import unicodedata
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import matplotlib.dates
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thermofleet.api import Floats
from thermofleet_service.formats.documents import Document, origin_of

_STYLE: Any = {
    "svg.fonttype": "none",  # text stays text
    "text.parse_math": False,  # also when it has dollar signs
    "svg.hashsalt": "thermofleet",
    "font.size": 10,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 8),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
}
_ON, _OFF, _TOTAL, _QUIET = "#d55e00", "#0072b2", "#111111", "#8a8a8a"
_MOST_PANELS, _MOST_LINES, _MOST_POINTS = 12, 10, 1500
_POINTS_IF_LONG = 366  # so that a year shows daily means
# Each unit of a time axis, its length in seconds, and how many of it a run must span to use it.
_TIME_UNITS = (("d", 86400, 4), ("h", 3600, 2), ("min", 60, 3), ("s", 1, 0))
_drawing = threading.Lock()  # matplotlib's style is global


def render(drawing: str, answer: Document) -> bytes:
    """Plot an answer as SVG. `drawing` names the kind of answer."""
    draw = {
        "equilibrium": _equilibrium,
        "diversity": _diversity,
        "fit": _fit,
        "flexibility": _flexibility,
        "result": _result,
    }[drawing]
    with _drawing, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the viewer's fonts draw the text, not ours
        figure, file = Figure(layout="constrained"), io.BytesIO()
        draw(figure, answer)
        figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    return file.getvalue()


def _equilibrium(figure: Figure, equilibrium: Document) -> None:
    classes = equilibrium["classes"][:_MOST_PANELS]
    columns = 1 if len(classes) == 1 else 2 if len(classes) <= 4 else 3
    rows = -(-len(classes) // columns)
    figure.set_size_inches(max(6.4, 3.6 * columns), 1.2 + 2.6 * rows)
    parts = []
    for place, each in enumerate(classes, 1):
        axes = figure.add_subplot(rows, columns, place)
        figures = f"diversity {each['diversity']:.3f}, classical {each['duty_cycle']:.3f}"
        axes.set_title(f"{_label(each['name'])}\n{figures}", fontsize=10)
        if not len(each["distribution"]["on"]):
            axes.text(0.5, 0.5, f"No thermostat; mean {each['mean_power_kw']:.4g} kW", ha="center")
            axes.set_axis_off()
            continue
        edges_c, widths_c = (
            each["distribution"]["edges_c"],
            np.diff(each["distribution"]["edges_c"]),
        )
        on, off = (100 * each["distribution"][mode] / widths_c for mode in ("on", "off"))
        parts = [
            axes.stairs(on, edges_c, fill=True, color=_ON),
            axes.stairs(on + off, edges_c, baseline=on, fill=True, color=_OFF, alpha=0.6),
        ]
        axes.set(xlabel="Temperature (°C)", ylabel="Devices (% per °C)", ylim=(0, None))
    if parts:
        figure.legend(parts, ["on", "off"], loc="outside lower center", ncols=2)
    if len(classes) < len(equilibrium["classes"]):
        figure.suptitle(f"The first {len(classes)} of {len(equilibrium['classes'])} classes")


def _diversity(figure: Figure, curve: Document) -> None:
    figure.set_size_inches(6.4, 5.6)
    order = np.argsort(curve["values"])
    values = curve["values"][order]
    shares, loads = figure.subplots(2, sharex=True)
    marker = "o" if len(values) <= 30 else ""
    for axes, name, label, colour, style in (
        (shares, "coincidence_factor", "coincidence factor", _ON, "-"),
        (shares, "diversity", "diversity", _OFF, "-"),
        (shares, "duty_cycle", "classical duty cycle", _QUIET, "--"),
        (loads, "coincident_peak_kw", "coincident peak", _ON, "-"),
        (loads, "mean_power_kw", "mean", _OFF, "-"),
    ):
        axes.plot(values, curve[name][order], style, color=colour, label=label, marker=marker, ms=3)
    unit = "dimensionless" if curve["unit"] == "1" else curve["unit"]
    unit = "devices" if curve["parameter"] == "count" else unit
    shares.set(ylabel="Share of connected load (0 to 1)")
    loads.set(xlabel=f"{curve['parameter']} ({unit})", ylabel="Load (kW)")
    _from_zero(shares, loads)
    if values[0] > 0 and values[-1] >= 100 * values[0]:
        loads.set_xscale("log")
        loads.xaxis.set_major_formatter("{x:g}")
        loads.xaxis.set_minor_formatter("")
    shares.legend()
    loads.legend()


def _fit(figure: Figure, fit: Document) -> None:
    figure.set_size_inches(9, 4.4)
    axes = figure.subplots()
    zero, unit_s = _time_axis(axes, fit)
    time = zero + fit["time_s"] / unit_s
    lines = {
        name: _trace(axes, time, fit[f"{name}_kw"], colour)
        for name, colour in (("regression", "0.75"), ("metered", _OFF), ("fitted", _ON))
    }
    if fit["held_out_from_s"] is not None:
        from_time = zero + fit["held_out_from_s"] / unit_s
        lines["held out"] = axes.axvspan(from_time, time[-1], color="0.93", zorder=0)
    axes.set_ylabel("Load (kW)")
    _legend(axes, list(lines.values()), list(lines))


def _flexibility(figure: Figure, flexibility: Document) -> None:
    """A constant u fills a battery in the time t if u = E·α/(1 − exp(−α·t))."""
    figure.set_size_inches(7.2, 4.4)
    axes, total, hours = figure.subplots(), flexibility["total"], np.geomspace(1 / 60, 24, 200)
    for label, battery, alpha in (("outer", total, 0.25), ("guaranteed", total["guaranteed"], 0.7)):
        if battery:
            leak = battery["leak_per_h"]
            held_kw = battery["energy_kwh"] / (-np.expm1(-leak * hours) / leak if leak else hours)
            down_kw, up_kw = (np.minimum(held_kw, battery[name]) for name in ("down_kw", "up_kw"))
            axes.fill_between(60 * hours, -down_kw, up_kw, color=_OFF, alpha=alpha, label=label)
    axes.set(xscale="log", xlabel="Held for (min)", ylabel="Total load less its baseline (kW)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.legend()


def _result(figure: Figure, result: Document) -> None:
    market = result["market"]
    figure.set_size_inches(7.2, 7 if market else 5)
    panels = figure.subplots(3 if market else 2, sharex=True)
    load, share = panels[:2]
    zero, unit_s = _time_axis(panels[-1], result)
    time = zero + np.asarray(result["time_s"]) / unit_s
    if market:
        _trace(panels[2], zero + np.asarray(market["time_s"]) / unit_s, market["price"], _ON)
        panels[2].set(ylabel="Market price")
    lines = {"total": _trace(load, time, result["power_kw"], _TOTAL)}
    if result["baseline"]:
        lines = {"baseline": _trace(load, time, result["baseline"]["power_kw"], _QUIET, 1), **lines}
    if result["base_load_kw"] is not None:
        lines["base load"] = _trace(load, time, result["base_load_kw"], _OFF, 1)
    if result["dispatch"]:
        lines["target"] = _trace(load, time, result["dispatch"]["target_kw"], _ON, 1)
    _legend(load, list(lines.values()), list(lines))
    largest = sorted(result["classes"], key=lambda each: -each["connected_kw"])[:_MOST_LINES]
    classes = [each for each in result["classes"] if any(each is other for other in largest)]
    traces = [
        _trace(share, time, 100 * np.asarray(each["on_fraction"]), f"C{index}")
        for index, each in enumerate(classes)
    ]
    title = f"{len(classes)} largest classes" if len(classes) < len(result["classes"]) else None
    _legend(share, traces, [_label(each["name"]) for each in classes], title)
    load.set(ylabel="Load (kW)")
    share.set(ylabel="Devices on (%)")
    _from_zero(load, share)
    if len(time) > _MOST_POINTS:
        load.set_title("Lines are means; shading spans the steps behind each point", fontsize=9)


def _time_axis(axes: Axes, result: Document) -> tuple[float, float]:
    """Label the axis with clock times or elapsed time, and give its time 0 and its unit in s."""
    if origin := origin_of(result):
        dates: Any = matplotlib.dates  # which has no type annotations
        ticks = dates.AutoDateLocator(origin.tzinfo, maxticks=8)
        axes.xaxis.set_major_locator(ticks)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks, origin.tzinfo))
        axes.set_xlabel(f"Time ({origin.tzinfo})")
        return float(dates.date2num(origin)), 86400
    span_s = result["time_s"][-1] - result["time_s"][0]
    unit, unit_s = next((name, size) for name, size, least in _TIME_UNITS if span_s >= least * size)
    axes.set_xlabel(f"Time ({unit})")
    return 0.0, unit_s


def _trace(axes: Axes, time: Floats, values: Any, colour: str, layer: int = 2) -> Any:
    """A long series becomes a mean within its envelope, which keeps every peak."""
    values = np.asarray(values, float)
    if len(time) > _MOST_POINTS:
        starts = np.arange(0, len(time), -(-len(time) // _POINTS_IF_LONG))
        low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
        values = np.add.reduceat(values, starts) / np.diff(np.r_[starts, len(time)])
        time = time[starts]
        axes.fill_between(time, low, high, color=colour, alpha=0.15, linewidth=0, step="post")
    marker = "o" if len(time) == 1 else ""
    return axes.plot(
        time, values, color=colour, drawstyle="steps-post", marker=marker, zorder=layer
    )[0]


def _from_zero(*several: Axes) -> None:
    for axes in several:
        axes.set_ylim(1.08 * min(axes.dataLim.ymin, 0), 1.08 * max(axes.dataLim.ymax, 0) or 1)


def _legend(
    axes: Axes, lines: Sequence[Any], labels: Sequence[str], title: str | None = None
) -> None:
    axes.legend(lines, labels, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9, title=title)


def _label(name: str) -> str:
    """XML cannot hold control characters, and a legend has little room."""
    text = "".join(" " if unicodedata.category(each) in ("Cc", "Cn") else each for each in name)
    return text if len(text) <= 32 else text[:31] + "…"
