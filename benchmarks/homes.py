"""Heat-pump homes and layered tanks on one thread: against float32 steppers, and in other jobs."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.common import (
    DAY_S,
    HOME,
    LAYERED,
    carry_out,
    final_states,
    header,
    job,
    medians_s,
    plan,
    row,
    signed_percent,
)
from benchmarks.steppers import home, layered_tank
from tests.support.cases import pulse, rms, series, uniform
from thermofleet.simulation.run import plan_runs

_COUNT, _DISPATCHED = 20_000, 100_000
_START = {"at": "2025-01-15T00:00-07:00"}
_WEEK = {"duration_s": 7 * DAY_S, "step_s": 900, "start": _START}
_EVENING_S = (17 * 3600, 20 * 3600)


def _in_winter(every_s=3600, **controls):
    """The homes under weather that begins two weeks early, for a periodic start to replay."""
    times_s = np.arange(0, 22 * DAY_S, every_s)
    hours = times_s / 3600
    weather = {
        "ambient_c": -2 + 5 * np.cos((hours - 15) * np.pi / 12) + 4 * np.sin(hours / 19),
        "solar_w_per_m2": np.maximum(0, 500 * np.cos((hours - 12) * np.pi / 12) - 120),
    }
    schedule = {
        name: series(times_s.tolist(), values.tolist()) | {"origin": "2025-01-01T00:00-07:00"}
        for name, values in weather.items()
    }
    return HOME | {"schedule": schedule | controls}


def real_devices():
    header("Work", "Method", "µs a device-day", "Error of a 15-minute load", "Error in energy")
    _against("Heat-pump homes, a winter week", _in_winter(), home)
    _against("Layered tanks, a week", LAYERED, layered_tank)
    _other_jobs()


def _against(work, appliance, stepper):
    scenario, _ = plan(appliance, _COUNT, **_WEEK)
    devices = final_states(appliance, _COUNT, duration_s=1e-3, start=_START)
    given = replace(scenario, classes=[replace(scenario.classes[0], devices=devices, variation=())])
    blocks, *inputs = stepper.prepare(scenario, devices)
    first_states = blocks.copy()

    def step():
        blocks[:] = first_states
        return stepper.run(blocks, *inputs)

    actions = [
        partial(job, appliance, _COUNT, **_WEEK),
        partial(carry_out, given, plan_runs(given)),
        step,
    ]
    exact_kw, stepped_kw = actions[1]()[0].power_kw, step()  # which also compiles them
    whole, handed, stepped = medians_s(actions) / (_COUNT * scenario.duration_s / DAY_S) * 1e6
    load_error = f"{rms(stepped_kw - exact_kw) / exact_kw.mean():.2%} RMS"
    energy_error = signed_percent(stepped_kw.sum() / exact_kw.sum() - 1, 2)
    row(work, "thermofleet, the whole job", f"{whole:.2f}", "exact", "exact")
    row("", "thermofleet, from given states", f"{handed:.2f}", "exact", "exact")
    row("", "float32 stepper, from given states", f"{stepped:.2f}", load_error, energy_error)


def _other_jobs():
    groups = {"devices": {"groups": [str(device // 5) for device in range(_COUNT)]}}
    setback = pulse(*_EVENING_S, -2)
    delayed = _in_winter(setpoint_offset_c=setback | {"period_s": DAY_S})
    delayed["variation"] = [*HOME["variation"], uniform("delay_s", 0, 600)]
    event = {"duration_s": DAY_S, "step_s": 300, "baseline": True, "comfort": True}
    event["start"] = _START | {"method": "periodic", "before_control": True}
    times_s = np.arange(0, 1200, 4)
    target_kw = 1.35 * _DISPATCHED * (1 + 0.1 * np.sin(2 * np.pi * times_s / 900))
    dispatch = {"interval_s": 4, "target_kw": series(times_s.tolist(), target_kw.tolist())}
    jobs = {
        "The week, with comfort": (_in_winter(), _COUNT, _WEEK | {"comfort": True}),
        "The week, with weather every 5 minutes": (_in_winter(300), _COUNT, _WEEK),
        "The week, with the hourly load of each group of five": (
            _in_winter() | groups,
            _COUNT,
            _WEEK | {"by_group": True, "step_s": 3600},
        ),
        "The week, with a daily setback and delays that differ": (delayed, _COUNT, _WEEK),
        "A day's event, with a periodic start, a baseline and comfort": (
            _in_winter(setpoint_offset_c=setback),
            _COUNT,
            event,
        ),
        "20 minutes of dispatch, every 4 s": (
            HOME,
            _DISPATCHED,
            {"duration_s": 1200, "dispatch": dispatch},
        ),
    }
    actions = [partial(job, homes, count, **fields) for homes, count, fields in jobs.values()]
    header("Job of heat-pump homes", "Homes", "Time", "µs a home-day")
    medians = medians_s(actions, rounds=3)  # which leave out the first round's compiling
    for (work, (_, count, fields)), taken_s in zip(jobs.items(), medians, strict=True):
        each_us = taken_s / (count * fields["duration_s"] / DAY_S) * 1e6
        row(work, f"{count:,}", f"{taken_s:.2f} s", f"{each_us:,.1f}")
