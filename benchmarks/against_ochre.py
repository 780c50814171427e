"""Layered tanks against OCHRE 0.9.2's 12-node heaters, on the same draws.

OCHRE_PYTHON names a Python that has `ochre-nrel==0.9.2` and `pyarrow<18`. Run it as
`python -m benchmarks.against_ochre [HEATERS]`.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.common import header, row, signed_percent
from tests.support.layered import DAY_S, DEMAND, ELEMENTS, HEAT_PUMP, draws_of, hourly, tanks
from tests.support.scenarios import job, schedule_of
from thermofleet.devices.motions.layered_water import LAYERS
from thermofleet.population.appliance import Devices
from thermofleet.population.scenario import Scenario

_SHED_H = (41, 45)  # from 17 to 21 h on the second day


def scenario_of(values, count, days):
    """Tanks that start at their set-point throughout, as OCHRE's do."""
    schedule = schedule_of(
        demand_factor=DEMAND, curtailed_fraction=hourly([0, *_SHED_H], [0, 1, 0])
    )
    layers_c = np.full((LAYERS, count), values["setpoint_c"])
    states = {"temperature_c": layers_c[0], "layers_c": layers_c, "on": np.zeros(count, bool)}
    start = Devices(states=states)
    appliance = tanks(values, count, schedule=schedule, devices=start)
    return Scenario([appliance], seed=1, duration_s=days * DAY_S, step_s=60.0)


def ours(scenario):
    """The load by the minute, and the CPU time of a device-day."""
    began_s = time.process_time()
    result, _ = job(scenario)
    return result.power_kw, (time.process_time() - began_s) / _device_days(scenario)


def theirs(scenario, values):
    """As `ours`. OCHRE has each draw in the minute in which it falls."""
    edges_s = scenario.step_edges_s
    cut = ((edges_s[:-1] >= 3600 * _SHED_H[0]) & (edges_s[:-1] < 3600 * _SHED_H[1])).tolist()
    cases = []
    for device in range(scenario.classes[0].count):
        times_s, litres = draws_of(scenario, device)
        litres, _ = np.histogram(times_s, edges_s, weights=litres)
        cases.append({"values": values, "litres": litres.tolist(), "curtailed": cut})
    command = [os.environ["OCHRE_PYTHON"], "-I", Path(__file__).with_name("ochre_heaters.py")]
    answers = json.loads(subprocess.check_output(command, input=json.dumps(cases), text=True))
    loads_kw, times_s = zip(*answers, strict=True)
    return np.sum(loads_kw, axis=0), sum(times_s) / _device_days(scenario)


def _device_days(scenario):
    return scenario.classes[0].count * scenario.duration_s / DAY_S


def _daily_kwh_and_rebound_kw(load_kw, count):
    """For one heater. The rebound is the highest mean over a quarter of an hour."""
    rebound_kw = load_kw[60 * _SHED_H[1] :].reshape(-1, 15).mean(axis=1).max()
    return np.array([24 * load_kw.mean(), rebound_kw]) / count


def compare(count):
    """The first table is for docs/validation.md, and the second for docs/performance.md."""
    header("Heater", "OCHRE's energy a day", "Ours", "OCHRE's rebound", "Ours")
    speeds = {}
    for name, values in {"Elements": ELEMENTS, "Heat pump": HEAT_PUMP}.items():
        scenario = scenario_of(values, count, days=2)
        our_kw, _ = ours(scenario)  # which also compiles
        _, our_s = ours(scenario_of(values, 5000, days=2))
        their_kw, their_s = theirs(scenario, values)
        figures = _daily_kwh_and_rebound_kw(their_kw, count)
        ratios = _daily_kwh_and_rebound_kw(our_kw, count) / figures
        energy, rebound = (signed_percent(each - 1, 1) for each in ratios)
        row(name, f"{figures[0]:.2f} kWh", energy, f"{figures[1]:.2f} kW", rebound)
        speeds[name] = f"{their_s * 1e6:,.0f}", f"{our_s * 1e6:.1f}"
    header("Heater", "OCHRE, µs a device-day", "thermofleet")
    for name, cells in speeds.items():
        row(name, *cells)


if __name__ == "__main__":
    if "OCHRE_PYTHON" not in os.environ:
        sys.exit(__doc__)
    compare(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
