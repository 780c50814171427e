"""Whole jobs on one thread, against time-steppers and GridLAB-D, and how they scale."""

import re
import tempfile
from functools import partial
from pathlib import Path

import numba
import numpy as np

from benchmarks.common import (
    DAY_S,
    HOURS_S,
    OUTDOOR_C,
    VARIED,
    best_s,
    final_states,
    header,
    job,
    medians_s,
    row,
    seconds,
    signed_percent,
)
from benchmarks.steppers import one_node
from tests.support import gridlabd_models
from tests.support.cases import changed, rms, series, without_demand
from thermofleet.devices.models import MODELS
from thermofleet.devices.shortcuts.forms import LANE_DTYPE
from thermofleet_sdk.simulators.gridlabd.command import warm_start
from thermofleet_sdk.simulators.gridlabd.houses import house_classes
from thermofleet_sdk.simulators.gridlabd.process import Project

_COUNTS = {"linear": 2_000_000, "tank": 250_000, "rc": 125_000, "house": 40_000}
_STEPPED_WORK = {
    "linear": "`linear`, constant demand",
    "tank": "`tank`, hourly demand",
    "rc": "`rc`, a price every 5 minutes",
}
_STEPPED = 8192


def _prepared(appliance):
    return one_node.prepare(appliance, final_states(appliance, _STEPPED, duration_s=1e-3))


def _errors(stepper, appliance):
    """In mean load; and, with nothing left to chance, in each device's temperature after a day."""
    load_kw = stepper(*_prepared(appliance))[0].mean()
    exact_kw = job(appliance, _STEPPED)[0].summary.mean_power_kw
    calm = changed(without_demand(appliance), variation=appliance["variation"][:1])
    if "tank" in calm:  # the steppers know no trickle, so a leak takes its place
        calm = changed(calm, daily_draw_l=0, mean_draw_l=12, ua_w_per_c=10)
    exact_c = final_states(calm, _STEPPED).states["temperature_c"]
    stepped_c = np.abs(stepper(*_prepared(calm))[1])
    return signed_percent(load_kw / exact_kw - 1, 2), f"{rms(stepped_c - exact_c):.2f} °C"


def against_steppers():
    header("Work", "Method", "µs a device-day", "Speed over plain", "Load error", "State error")
    for model, work in _STEPPED_WORK.items():
        appliance, count = VARIED[model], _COUNTS[model]
        fleet, rivals = _prepared(appliance), (one_node.plain, one_node.vectorised)
        errors = [_errors(stepper, appliance) for stepper in rivals]  # which also compiles them
        actions = [partial(job, appliance, count), *(partial(each, *fleet) for each in rivals)]
        ours, plain, vectorised = medians_s(actions) / (count, _STEPPED, _STEPPED) * 1e6
        row(work, "thermofleet", f"{ours:.2f}", f"{plain / ours:.0f}×", "exact", "exact")
        row("", "float32 stepper", f"{vectorised:.2f}", f"{plain / vectorised:.0f}×", *errors[1])
        row("", "plain stepper", f"{plain:.1f}", "1×", *errors[0])


def dense_schedules():
    signal_s, minutes_s = range(0, DAY_S, 4), range(0, DAY_S, 60)
    # Like a regulation signal, the price wanders over minutes: noise, averaged over five of them.
    noise = np.random.default_rng(0).normal(size=len(signal_s) + 74)
    price = 40 + 8 * np.convolve(noise, np.full(75, 75**-0.5), "valid")
    signalled = VARIED["rc"]["schedule"] | {"price": series(signal_s, price.tolist(), DAY_S)}
    ambient_c = np.interp(minutes_s, HOURS_S, OUTDOOR_C, period=DAY_S)
    weather = {"ambient_c": series(minutes_s, ambient_c.tolist(), DAY_S)}
    header("Work", "µs a device-day")
    for work, appliance, count in (
        ("`rc`, a price every 4 seconds", changed(VARIED["rc"], schedule=signalled), 10_000),
        ("`house`, weather every minute", changed(VARIED["house"], schedule=weather), 20_000),
    ):
        (taken_s,) = medians_s([partial(job, appliance, count)])
        row(work, f"{taken_s / count * 1e6:.1f}")


def against_gridlabd():
    count, hours = 200, 24
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model, states = folder / "model.glm", folder / "states.glm"
        rows = (
            f"07:01:{hour:02}:00:00,{c * 1.8 + 32:.4f},0.75" for hour, c in enumerate(OUTDOOR_C)
        )
        (folder / "weather.csv").write_text(_WEATHER_HEAD + "\n".join(rows) + "\n")
        objects = [gridlabd_models.CLIMATE, *gridlabd_models.houses(count)]
        objects += gridlabd_models.collectors("house", "is_COOL_on")
        model.write_text(gridlabd_models.model(objects, hours) + '#include "states.glm"\n')
        project = Project.of(model, states)
        warm_start(
            project, {"start": {"sampling": "stratified"}, "seed": 0}, None, None, lambda _: None
        )
        first = gridlabd_models.first_step(folder)["h0"]
        outcome = []
        their_s = seconds(lambda: outcome.extend(gridlabd_models.run(folder, "is_COOL_on")))
    weather = {"ambient_c": series(range(0, DAY_S, 3600), OUTDOOR_C, DAY_S)}
    # With its curves, since GridLAB-D's capacity too follows the weather.
    (houses,) = house_classes({"h0": first}, lambda name, reason: None)
    like = changed(houses, devices=None, schedule=weather)
    our_share = job(like, 20_000)[0].classes[0].on_fraction.mean()
    our_s = best_s(job, VARIED["house"], _COUNTS["house"]) / _COUNTS["house"]
    header("Simulator", "µs a house-day", "Speed over GridLAB-D", "Mean share on")
    row("thermofleet", f"{our_s * 1e6:.1f}", f"{their_s / count / our_s:,.0f}×", f"{our_share:.4f}")
    row("GridLAB-D", f"{their_s / count * 1e6:,.0f}", "1×", f"{outcome[0].mean() / count:.4f}")


_WEATHER_HEAD = (
    "$state_name=None\n$city_name=None\n$lat_deg=45\n$long_deg=0\ntemperature,humidity\n"
)


def scaling():
    header("Model", "Speed on two threads", "Time for 10× the devices", "Time for 10× the days")
    for model, count in _COUNTS.items():
        appliance, count = VARIED[model], count // 2
        actions = [
            partial(job, appliance, count),
            partial(job, appliance, 10 * count),
            partial(job, appliance, 10 * count, threads=2),
            partial(job, appliance, count, duration_s=10 * DAY_S),
        ]
        base, many, shared, long = medians_s(actions, rounds=3)
        row(f"`{model}`", f"{many / shared:.2f}×", f"{many / base:.1f}×", f"{long / base:.1f}×")


def assembly():
    """Each model's move, compiled again because a cached kernel keeps no assembly. For x86."""
    header("Model", "Vector instructions", "Scalar instructions", "Widest register")
    for name, model in MODELS.items():
        if model.is_lumped or not model.closed_form.move:  # only one clock moves these
            continue
        code = _assembly_of(model.closed_form.move)
        kinds = re.findall(r"\b v?(?:add|sub|mul|div|fn?m\w+?) ([ps])d\b", code, re.VERBOSE)
        row(f"`{name}`", kinds.count("p"), kinds.count("s"), max(re.findall(r"[xyz]mm", code)))


def _assembly_of(move):
    compiled = numba.njit((numba.from_dtype(LANE_DTYPE), numba.boolean))(
        lambda lanes, even_pass: move(lanes, even_pass)
    )
    (code,) = compiled.inspect_asm().values()
    return code
