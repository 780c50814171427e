"""Starts of a GridLAB-D model against a run begun three days earlier.

`python -m benchmarks.warm_starts feeder.glm 2023-07-12T15:00` does the same for a model of yours.
"""

import sys
import tempfile
from datetime import datetime
from pathlib import Path

import numpy as np

from benchmarks.common import header, row, signed_percent
from tests.support.gridlabd_towns import STARTS, started, write_town

_WAYS = {
    "warm-up": {"days_early": 2},
    "warm-start": {"options": []},
    "steady": {"options": ["--steady"]},
    "own": {},
}


def compare(name, model, starts):
    """The first two tables are for docs/validation.md, and the third for docs/performance.md."""
    header(
        *("Model", "Start", "Houses, warm-up", "Houses, `warm-start`"),
        *("Heaters, warm-up", "Heaters, `warm-start`"),
    )
    energy_errors, cpu_s = [], []
    for moment, start in starts.items():
        long_run = started(model, start, days_early=3)
        runs = {way: started(model, start, **keywords) for way, keywords in _WAYS.items()}
        errors = {way: list(run.errors(long_run)) for way, run in runs.items()}
        cells = []
        for (floor_kw, _), (error_kw, energy) in zip(
            errors["warm-up"], errors["warm-start"], strict=True
        ):
            cells += [f"{floor_kw:.1f} kW", f"{error_kw:.1f} kW ({signed_percent(energy, 1)})"]
        row(name, moment[0].upper() + moment[1:], *cells)
        energy_errors.append([errors[way][0][1] for way in ("own", "steady", "warm-start")])
        cpu_s.append([runs[way].cpu_s for way in ("warm-start", "warm-up")])

    header(
        "Worst error in the houses' energy", "GridLAB-D's own start", "`--steady`", "`warm-start`"
    )
    row(name, *(f"{each:.1%}" for each in np.abs(energy_errors).max(axis=0)))
    header("Model", "CPU time of `warm-start`", "CPU time of a warm-up of 48 h")
    row(name, *(f"{each:.0f} s" for each in np.mean(cpu_s, axis=0)))


def town():
    with tempfile.TemporaryDirectory() as folder:
        compare("Town", write_town(Path(folder), 200), STARTS)


if __name__ == "__main__":
    file = Path(sys.argv[1])
    compare(file.name, file, {each: datetime.fromisoformat(each) for each in sys.argv[2:]})
