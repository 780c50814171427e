"""One GridLAB-D population, run from its default start or from ours."""

import subprocess

from tests.support.cases import binomial_noise, rms
from tests.support.gridlabd_models import collectors, heaters, houses, model, run
from tests.support.processes import THERMOFLEET
from thermofleet_sdk.simulators.gridlabd.command import survey
from thermofleet_sdk.simulators.gridlabd.process import Project

COMMAND = [*THERMOFLEET, "warm-start"]
INCLUDE = '#include "states.glm"\n'
# The objects, how many, the outdoor °F, the hours of about three cycles, and what to record.
KINDS = {
    "heaters": (heaters, 1000, 95, 3.5, ("waterheater", "is_waterheater_on", "actual_load")),
    "cooled houses": (houses, 200, 95, 1, ("house", "is_COOL_on", "hvac_load")),
    "heated houses": (houses, 200, 45, 1, ("house", "is_HEAT_on", "hvac_load")),
}


def warm_start(folder, *arguments):
    return subprocess.run([*COMMAND, *arguments], cwd=folder, capture_output=True, text=True)


def surveyed(folder, name="model.glm"):
    return survey(Project.of(folder / name, folder / "states.glm"), print)


class Trial:
    def __init__(self, api, folder, kind, differing, hours=None):
        make, self.count, outdoor_f, three_cycles_h, self.recorded = KINDS[kind]
        self.folder, self.hours = folder, hours or three_cycles_h
        objects = make(self.count, differing) + collectors(*self.recorded)
        (folder / "model.glm").write_text(model(objects, self.hours, outdoor_f) + INCLUDE)
        (folder / "states.glm").write_text("\n")
        (self.appliance,) = surveyed(folder).classes()
        assert len(self.appliance["devices"]["ids"]) == self.count
        steady = api.steady(self.appliance)
        self.share_on = sum(steady["distribution"]["on"])

    def run(self, sampling=None):
        """GridLAB-D's distance from the steady share in units of noise, and its load."""
        if sampling:
            assert warm_start(self.folder, "model.glm", "--sampling", sampling).returncode == 0
        on, load_kw = run(self.folder, *self.recorded[1:])
        noise = binomial_noise(self.share_on, self.count)
        return rms(on / self.count - self.share_on) / noise, load_kw
