"""What the Python client adds: to a first answer, and to the engine's own time on a large run."""

import subprocess
import sys

import numpy as np

from benchmarks.common import DAY_S, VARIED, best_s, header, job, row, seconds
from tests.support.cases import HEATER, changed
from thermofleet_sdk import Client
from thermofleet_service.settings import Settings

_IMPORT = "from thermofleet_sdk import Client"
_FIRST_CALLS = {
    "imports the client": _IMPORT,
    "finds an equilibrium": f"{_IMPORT}; Client().equilibrium(classes=[{HEATER}])",
    "simulates an hour": f"{_IMPORT}; Client().simulate(classes=[{HEATER}], duration_s=3600)",
}
_MANY = 10_000_000


def in_process():
    """Each figure is the best of three, so that the cache of kernels is warm."""
    header("Python client", "Measured")
    for work, code in _FIRST_CALLS.items():
        taken_s = best_s(subprocess.check_call, [sys.executable, "-c", code], repeats=3)
        row(f"A new process that {work}", f"{taken_s:.2f} s")

    heaters = VARIED["linear"]
    body = {"classes": [changed(heaters, count=_MANY)], "duration_s": DAY_S, "seed": 1}
    with Client() as client:
        # In turns, so that a busy machine slows both alike.
        rounds = [
            (
                seconds(job, heaters, _MANY, Settings().threads),
                seconds(client.simulate, progress=False, **body),
            )
            for _ in range(3)
        ]
    engine_s, client_s = np.min(rounds, axis=0)
    row(
        "A day of ten million `linear` devices",
        f"{client_s:.2f} s, {client_s / engine_s:.2f}× the engine alone",
    )
