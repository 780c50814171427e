"""GridLAB-D models to test and time, and a way to run them."""

import json
import os
import subprocess
import sys
from datetime import datetime, timedelta

import numpy as np

_RUN = "import gridlabd; g = gridlabd.GridLabD(); g.load('model.glm'); g.run(); g.exit_gld()"
_JULY = datetime(2020, 7, 1)
CLIMATE = """module climate;
object csv_reader { name reader; filename "weather.csv"; }
object climate { name weather; reader reader; tmyfile "weather.csv"; }"""


def heaters(count, differing=False):
    rng = np.random.default_rng(0)
    like = "tank_setpoint 120; thermostat_deadband 4; tank_volume 50; tank_UA 2; location INSIDE;"
    return [
        f"object waterheater {{ name w{index}; voltage_factor 1; heating_element_capacity 4.5 kW; "
        + (
            f"water_demand {rng.uniform(0.03, 0.1):.4f};"
            if differing
            else f"water_demand 0.05; {like}"
        )
        + " }"
        for index in range(count)
    ]


def houses(count, differing=False):
    rng = np.random.default_rng(0)
    sizes = rng.uniform(1200, 3000, count) if differing else np.full(count, 2000)
    setpoints = rng.uniform(72, 78, count) if differing else np.full(count, 75)
    return [
        f"object house {{ name h{index}; floor_area {size:.0f}; cooling_setpoint {setpoint:.2f}; "
        f"heating_setpoint {setpoint - 7:.2f}; }}"
        for index, (size, setpoint) in enumerate(zip(sizes, setpoints, strict=True))
    ]


def model(objects, hours=1.0, outdoor_f=95, preamble="#set randomseed=1", start=_JULY):
    return "\n".join(
        [
            preamble,
            "clock {",
            " timezone UTC0;",
            f" starttime '{start}';",
            f" stoptime '{start + timedelta(minutes=round(60 * hours))}';",
            "}",
            "module tape;",
            "module residential {",
            " implicit_enduses NONE;",
            f" default_outdoor_temperature {outdoor_f};",
            "}",
            *objects,
            "",
        ]
    )


def collectors(class_name, *properties):
    return [
        f'object collector {{ group "class={class_name}"; property "sum({name})"; interval 60; '
        f'file "{name}.csv"; }}'
        for name in properties
    ]


def run(folder, *collected):
    """Run model.glm, and read what its collectors wrote."""
    subprocess.run([sys.executable, "-c", _RUN], cwd=folder, check=True, capture_output=True)
    return [np.loadtxt(folder / f"{name}.csv", delimiter=",", usecols=1) for name in collected]


def children_cpu_s():
    times = os.times()
    return times.children_user + times.children_system


_FIRST_STEP = """
import json, os, sys
from gridlabd.gridlabd_core import GridLabD
simulator = GridLabD()
assert not simulator.load_glm(["model.glm"]).value
simulator.set_global("double_format", "%.15lg")
simulator.set_global("stoptime", simulator.get_global("starttime"))
assert not simulator.step()[0].value
found = [each for name in ("house", "waterheater") for each in simulator.get_all_objects(name)]
with open("first_step.json", "w") as file:
    json.dump(found, file)
os._exit(0)
"""


def first_step(folder):
    """The houses and heaters of model.glm as plain GridLAB-D starts them, under every name."""
    subprocess.run([sys.executable, "-c", _FIRST_STEP], cwd=folder, check=True, capture_output=True)
    found = json.loads((folder / "first_step.json").read_bytes())
    return {
        name: each
        for each in found
        for name in (each["__name__"], f"{each['__class__']}_auto_{each['__id__']}")
    }
