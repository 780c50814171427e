"""Draw the figures in this folder, or those named, from a service that is started for it."""

import json
import os
import re
import shutil
import sys
import tempfile
from contextlib import chdir
from datetime import datetime
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from tests.support.api import serving
from tests.support.cases import HEATER, changed, on_fraction, uniform
from tests.support.gridlabd_towns import started

FOLDER = Path(__file__).parent
EXAMPLES = FOLDER.parents[1] / "examples"
CLASSICAL = {"method": "classical"}
ORANGE, BLUE, GREY = "#d55e00", "#0072b2", "#777777"
STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "thermofleet",
    "font.family": "sans-serif",
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
}


def _plot_share_on(axes, result, **style):
    axes.plot(np.array(result["time_s"]) / 3600, 100 * on_fraction(result), **style)
    axes.set(xlabel="Time (h)", ylabel="Devices on (%)")


def _example(api, name, change=lambda request: None):
    request = json.loads((EXAMPLES / f"{name}.json").read_bytes())
    change(request)
    return api.output(api.ask("simulations", **request)["id"])


def transient(api, figure):
    axes, million = figure.subplots(), changed(HEATER, count=10**6)
    axes.axhline(20, color=GREY, linestyle="-.", label="classical duty cycle")
    for method, colour in (("classical", ORANGE), ("equilibrium", BLUE)):
        result = api.simulate(million, start={"method": method}, duration_s=16 * 3600, step_s=120)
        _plot_share_on(axes, result, color=colour, label=f"{method} start")
    axes.set_title("A million water heaters under constant demand")
    axes.legend()


def paper_1(api, figure):
    axes, steady = figure.subplots(), api.steady(HEATER)
    result = api.simulate(changed(HEATER, count=10**5), start=CLASSICAL, step_s=120)
    _plot_share_on(axes, result, color=ORANGE, label="100,000 heaters")
    axes.axhline(100 * steady["diversity"], color=BLUE, label="eq. 20")
    axes.axhline(100 * steady["duty_cycle"], color=GREY, linestyle="-.", label="classical")
    periods_h = np.arange(0, 24, steady["period_s"] / 3600)
    axes.plot(periods_h, np.full(len(periods_h), 20), "|", color=GREY, markersize=10)
    axes.set_title("Fig. 1: a classical start; ticks mark the classical period")
    axes.legend()


def _distributions(api, figure, eta, title):
    heaters, end_s = changed(HEATER, count=10**5, eta=eta), 3 * 86400
    result = api.simulate(
        heaters, start=CLASSICAL, duration_s=end_s, snapshots_s=[0, end_s], bins=20
    )
    steady = api.steady(heaters, bins=20)["distribution"]
    panels = figure.subplots(1, 2, sharey=True)
    snapshots = zip(
        result["classes"][0]["snapshots"], ("At the start", "After 3 days"), strict=True
    )
    for axes, (snapshot, when) in zip(panels, snapshots, strict=True):
        edges_c, on, off = map(np.array, snapshot["distribution"].values())
        per_c = 100 / np.diff(edges_c)
        axes.stairs(per_c * (on + off), edges_c, fill=True, color=BLUE, alpha=0.6, label="off")
        axes.stairs(per_c * on, edges_c, fill=True, color=ORANGE, label="on")
        middles_c, shares = (edges_c[1:] + edges_c[:-1]) / 2, np.add(steady["on"], steady["off"])
        axes.plot(middles_c, per_c * shares, "k.", label="steady state")
        axes.set(title=when, xlabel="Temperature (°C)", ylim=(0, 36))
    panels[0].set(ylabel="Devices (% per °C)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    figure.suptitle(title)


def paper_2(api, figure):
    _distributions(api, figure, 0, "Fig. 2: without demand, a uniform distribution stays uniform")


def paper_3(api, figure):
    _distributions(api, figure, 0.1, "Fig. 3: with η = 0.1, it becomes exponential")


def paper_6(api, figure):
    axes, few = figure.subplots(), changed(HEATER, count=100)
    curve = api.ask("diversity", appliance=few, parameter="eta", values=[n / 50 for n in range(51)])
    etas = curve["values"][::5]
    found = [api.simulate(changed(few, eta=eta))["summary"]["diversity"] for eta in etas]
    axes.plot(curve["values"], curve["diversity"], color=BLUE, label="eq. 20")
    axes.plot(curve["values"], curve["duty_cycle"], "-.", color=GREY, label="classical")
    axes.plot(etas, found, "o", color=ORANGE, label="100 heaters for a day")
    axes.set(
        title="Fig. 6: diversity against demand", xlabel="η", ylabel="Diversity", ylim=(0, None)
    )
    axes.legend()


def hot_water_peak(api, figure):
    axes = figure.subplots()
    for method, colour in (("equilibrium", ORANGE), ("periodic", BLUE)):
        result = _example(api, "hot_water_peak", lambda it, m=method: it["start"].update(method=m))
        _plot_share_on(axes, result, color=colour, label=f"{method} start")
    axes.set(title="Water heaters from 07:00", ylim=(0, None), xticks=range(7, 35, 3))
    axes.legend(loc="upper center")


def price_spike(api, figure):
    axes, result = figure.subplots(), _example(api, "price_spike")
    axes.axvspan(1, 3, color=GREY, alpha=0.12, linewidth=0, label="high price")
    _plot_share_on(axes, result["baseline"], color=GREY, label="baseline")
    _plot_share_on(axes, result, color=ORANGE, label="responding")
    axes.set_title("Air conditioners through a price spike")
    axes.legend()


def outage(api, figure):
    def stagger(request):
        request["classes"][0]["variation"].append(uniform("delay_s", 0, 4 * 3600))

    axes, result = figure.subplots(), _example(api, "outage")
    _plot_share_on(axes, result["baseline"], color=GREY, label="baseline")
    _plot_share_on(axes, result, color=ORANGE, label="all at once")
    _plot_share_on(axes, _example(api, "outage", stagger), color=BLUE, label="staggered over 4 h")
    axes.set_title("Refrigerators that lose power for two hours")
    axes.legend()


def market(api, figure):
    load, price = figure.subplots(1, 2)
    for clearing, colour in (("lagged", ORANGE), ("exact", BLUE)):
        result = _example(api, "market", lambda it, c=clearing: it["market"].update(clearing=c))
        hours, style = np.array(result["time_s"]) / 3600, {"color": colour, "where": "post"}
        load.step(hours, np.array(result["power_kw"]) / 1000, label=clearing, **style)
        price.step(hours, result["market"]["price"], **style)
    load.set(xlabel="Time (h)", ylabel="Load (MW)", ylim=(0, None))
    price.set(xlabel="Time (h)", ylabel="Price ($/MWh)", ylim=(0, None))
    figure.legend(loc="outside lower center", ncols=2)
    figure.suptitle("10,000 air conditioners in a five-minute market")


def tutorial(api, figure):
    """The page's own code makes the runs, so the figure cannot drift from it."""
    page, names = (FOLDER.parent / "tutorial.md").read_text(encoding="utf-8"), {}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(EXAMPLES, "examples")
        exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    axes, edges_h = figure.subplots(), np.arange(36 * 4 + 1) / 4
    axes.axvspan(17, 20, color=GREY, alpha=0.12, linewidth=0, label="shed")
    for run, label, colour in (
        ("ordinary", "baseline", GREY),
        ("together", "returning together", ORANGE),
        ("staggered", "staggered return", BLUE),
    ):
        load_mw = np.array(names[run].power_kw) / 1000
        axes.stairs(load_mw, edges_h, baseline=None, color=colour, linewidth=1.3, label=label)
    hours = range(12, 31, 3)
    axes.set_xticks(hours, [f"{hour % 24:02}:00" for hour in hours])
    axes.set(xlim=(12, 30), ylim=(0, None), xlabel="21 and 22 January", ylabel="Load (MW)")
    axes.set_title("1,000 heat-pump homes through an evening event")
    axes.legend(loc="upper right", ncols=2)


def gridlabd(api, figure):
    """FEEDER names TESP's populated R1-12.47-2, which docs/validation.md describes."""
    model, start = Path(os.environ["FEEDER"]), datetime(2023, 2, 28, 18)
    panels = figure.subplots(1, 2)
    for label, way, colour in (
        ("GridLAB-D's own start", {}, ORANGE),
        ("begun three days earlier", {"days_early": 3}, GREY),
        ("after thermofleet warm-start", {"options": []}, BLUE),
    ):
        for axes, load_kw in zip(panels, started(model, start, **way), strict=False):
            quarters_kw = load_kw.reshape(-1, 3).mean(axis=1)
            axes.stairs(
                quarters_kw, 18 + np.arange(25) / 4, baseline=None, color=colour, label=label
            )
    for axes, title in zip(panels, ("607 houses", "173 water heaters"), strict=True):
        axes.set(title=title, xlabel="Hour of a sunny, cold day", ylabel="Load (kW)", ylim=0)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)


def main():
    drawings = (transient, paper_1, paper_2, paper_3, paper_6)
    drawings += (hot_water_peak, price_spike, outage, market, tutorial)
    if "FEEDER" in os.environ:
        drawings += (gridlabd,)
    with tempfile.TemporaryDirectory() as data, serving(data) as api, matplotlib.rc_context(STYLE):
        for draw in drawings:
            if sys.argv[1:] and draw.__name__ not in sys.argv[1:]:
                continue
            figure = Figure(figsize=(7.5, 3.2), layout="constrained")
            draw(api, figure)
            path = FOLDER / f"{draw.__name__}.svg"
            figure.savefig(path, metadata={"Date": None, "Creator": None})
            print(path.name)


if __name__ == "__main__":
    main()
