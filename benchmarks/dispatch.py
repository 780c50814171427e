"""Dispatch of many devices: an hour is measured in CPU time, and scaled to a day."""

import time

import numpy as np

from benchmarks.common import VARIED, header, row
from tests.support.cases import changed
from thermofleet_sdk import Client

_COUNT = 100_000


def following():
    header("Dispatch of 100,000 devices", "Measured")
    classes, times_s = [changed(VARIED["rc"], count=_COUNT)], np.arange(0, 3600, 4)
    with Client() as client:
        usual_kw = client.simulate(classes=classes, duration_s=60, seed=1)["power_kw"][0]
        values = usual_kw + 0.5 * _COUNT * np.sin(2 * np.pi * times_s / 900)
        dispatch = {"interval_s": 4, "target_kw": {"times_s": times_s, "values": values}}
        client.simulate(classes=classes, duration_s=60, seed=1, dispatch=dispatch)
        began_s = time.process_time()
        result = client.simulate(classes=classes, duration_s=3600, seed=1, dispatch=dispatch)
        row(
            "CPU time for a day, scaled from an hour",
            f"{24 * (time.process_time() - began_s):.0f} s",
        )
    row(
        "RMS error in following a swing of ±50,000 kW",
        f"{result['dispatch']['rms_error_kw']:,.0f} kW",
    )
