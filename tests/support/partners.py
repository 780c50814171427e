"""One scenario for every co-simulation, and its loads from a fleet that is stepped directly."""

import json

from tests.support.processes import ROOT
from thermofleet_sdk import Client

CONFIG = json.loads((ROOT / "examples" / "helics.json").read_text())
STEP_S, STEPS = 300, 12
GROUPS = ["bus_1", "bus_2", "bus_3"]
# What partners give at each step. Between those steps they are silent, and the value holds.
SIGNALS = {
    "price": {0: 10.0, 3: 140.0, 5: 30.0},
    "setpoint_offset_c": {1: -0.5, 7: 0.5},
    "ambient_c": {0: 35.0, 4: 40.0},
    "curtailed_fraction": {8: [1.0, 1.0, 1.0, 0.0, 0.0, 0.0], 10: [0.0] * 6},
}


def direct_loads_kw(url, late_by=0):
    """For each step: the total, the class, then each group."""
    rows = []
    with Client(url) as client, client.fleet(**CONFIG["fleet"], by_group=True) as fleet:
        for index in range(-late_by, STEPS - late_by):
            given = {name: values[index] for name, values in SIGNALS.items() if index in values}
            if "curtailed_fraction" in given:
                given["devices"] = {"curtailed_fraction": given.pop("curtailed_fraction")}
            step = fleet.advance(STEP_S, inputs=[{"name": "homes"} | given] if given else [])
            rows.append([step.power_kw, step.classes[0].power_kw, *step.groups.power_kw])
    return rows
