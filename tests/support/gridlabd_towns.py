"""A town with sun, setbacks and pulsed draws, and how closely a start follows a long run."""

import re
import shutil
import tempfile
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.support import gridlabd_models
from tests.support.cases import rms
from tests.support.gridlabd_trials import INCLUDE, warm_start
from tests.support.gridlabd_weeks import SCHEDULES, TMY3, house

HOURS = 6
STARTS = {
    "summer afternoon": datetime(2021, 7, 10, 15),
    "winter morning": datetime(2021, 2, 5, 7),
    "sunny, cold evening": datetime(2021, 2, 6, 18),
}
_DRAWS = """schedule draws {
0-9 6,7,19,21 * * * 1.2;
30-34 8,12,18,22 * * * 0.8;
}"""


def write_town(folder, count, step_s=60):
    """Each home has a heater, whose draws are skewed by up to two hours."""
    rng = np.random.default_rng(0)
    heaters = [
        f"object waterheater {{ name w{index}; parent h{index}; waterheater_model TWONODE; "
        f"tank_setpoint {rng.uniform(115, 130):.1f}; thermostat_deadband {rng.uniform(2, 8):.1f}; "
        f"water_demand draws*{rng.uniform(0.5, 1.3):.2f}; tank_volume 50; "
        f"schedule_skew {rng.integers(-7200, 7200)}; }}"
        for index in range(count)
    ]
    shutil.copy(TMY3, folder / "weather.tmy3")
    objects = [
        'module climate;\nobject climate { name weather; tmyfile "weather.tmy3"; }',
        *(*SCHEDULES, _DRAWS, *map(house, range(count)), *heaters),
    ]
    preamble = f"#set randomseed=1\n#set minimum_timestep={step_s}"
    text = gridlabd_models.model(objects, preamble=preamble)
    (folder / "model.glm").write_text(text.replace("UTC0", "EST+5"))
    return folder / "model.glm"


class Loads(NamedTuple):
    """Five-minute loads over the hours after a start, and the CPU time of getting to it."""

    houses_kw: np.ndarray
    heaters_kw: np.ndarray
    cpu_s: float

    def errors(self, long_run):
        """For houses and then heaters: the RMS error in kW, and that of the energy."""
        return [
            (rms(ours - theirs), ours.sum() / theirs.sum() - 1)
            for ours, theirs in zip(self[:2], long_run[:2], strict=True)
        ]


def started(model, start, days_early=0, options=None):
    """Run a copy of a model's folder from days before `start`, or after warm-start with options."""
    stop = start + timedelta(hours=HOURS, minutes=1)  # a collector leaves out its last minute
    clock = {"starttime": start - timedelta(days_early), "stoptime": stop}
    text = re.sub(
        r"(starttime|stoptime) '.*'", lambda m: f"{m[1]} '{clock[m[1]]}'", model.read_text()
    )
    text += "\n".join(
        [
            *gridlabd_models.collectors("house", "hvac_load"),
            *gridlabd_models.collectors("waterheater", "actual_load"),
            "",
        ]
    )
    step_s = max(int(re.search(r"minimum_timestep=(\d+)", text)[1]), 60)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(
            shutil.copytree(model.parent, Path(name, "model"), copy_function=shutil.copyfile)
        )
        folder.chmod(0o700)
        began_s = gridlabd_models.children_cpu_s()
        (folder / "model.glm").write_text(text + INCLUDE * (options is not None))
        if options is not None:
            done = warm_start(folder, "model.glm", *options)
            assert done.returncode == 0, done.stderr
        ready_s = gridlabd_models.children_cpu_s()
        loads = gridlabd_models.run(folder, "hvac_load", "actual_load")
        warming_s = (gridlabd_models.children_cpu_s() - ready_s) / (
            1 + HOURS / 24 / (days_early or 1e-9)
        )
    last = (each[-HOURS * 3600 // step_s :].reshape(12 * HOURS, -1).mean(axis=1) for each in loads)
    return Loads(*last, ready_s - began_s + warming_s)
