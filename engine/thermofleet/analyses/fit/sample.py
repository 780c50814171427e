"""The load of a class in a meter's intervals, from the exact simulation of a fixed sample."""

import math
from dataclasses import dataclass, replace

import numpy as np

from thermofleet.analyses.fit.meter import Meter
from thermofleet.analyses.transient.methods import Quadrature
from thermofleet.numerics.arrays import Flags, Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.calendar import DAY_S
from thermofleet.population.scenario import Scenario, Start
from thermofleet.population.variation import Spread, Variation
from thermofleet.simulation.run import Run, plan_runs

_FEWEST_DEVICES, _MOST_DEVICES = 64, 2**14
_LEAD_S = DAY_S  # before a stretch, for devices to forget that they began steady
_STRETCH_S = 7 * DAY_S
_BAND_SPREAD = 0.3  # either way, of deadband_c


@dataclass(frozen=True)
class Sample:
    """So many devices in some stretches of a meter, with the same points and draws every time."""

    meter: Meter
    stretches: list[range]  # of the meter's intervals
    size: int = _FEWEST_DEVICES
    seed: int = 0

    @property
    def covered(self) -> Flags:
        """The intervals of the stretches."""
        return np.isin(np.arange(len(self.meter.load_kw)), np.concatenate(self.stretches))

    def cost(self, appliance: Appliance) -> float:
        """Of `load_kw`, in events of the linear model."""
        return sum(self._run(appliance, each).cost for each in self.stretches)

    def enlarged(self, appliance: Appliance, cost: float) -> "Sample":
        """With as many devices as that cost pays for."""
        size = self.size
        while size < _MOST_DEVICES and replace(self, size=2 * size).cost(appliance) <= cost:
            size *= 2
        return replace(self, size=size)

    def thinned(self, appliance: Appliance, cost: float, rows: Flags) -> "Sample":
        """With weeks that are spread over `rows` for its one stretch, if that costs too much."""
        (whole,) = self.stretches
        length = math.ceil(_STRETCH_S / self.meter.interval_s)
        share = cost / self.cost(appliance)
        weeks = max(int(share * len(whole) * self.meter.interval_s / (_STRETCH_S + _LEAD_S)), 3)
        if share >= 1 or weeks * length >= len(whole):
            return self
        read = np.flatnonzero(rows)
        firsts = read[np.linspace(0, max(len(read) - length, 0), weeks).astype(int)]
        stretches = [range(first, min(first + length, whole.stop)) for first in firsts]
        return replace(self, stretches=stretches)

    def load_kw(self, appliance: Appliance) -> Floats:
        """The load of the whole class in each interval; 0 outside the stretches."""
        load_kw = np.zeros(len(self.meter.load_kw))
        for each in self.stretches:
            trace = Quadrature(self._run(appliance, each)).solve()
            load_kw[each] = trace.power_kw[-len(each) :] * (appliance.count / trace.count)
        return load_kw

    def _run(self, appliance: Appliance, stretch: range) -> Run:
        step_s = self.meter.interval_s
        first = stretch.start - math.ceil(_LEAD_S / step_s)
        # Unused dimensions give each seed Sobol points of its own.
        unused = (f"unused {index}" for index in range(self.seed))
        scenario = Scenario(
            [_out_of_step(appliance).quadrature(self.size, *unused, "phase", "rank")],
            Start(at_s=self.meter.start_s + first * step_s),
            seed=self.seed,
            duration_s=(stretch.stop - first) * step_s,
            step_s=step_s,
        )
        return plan_runs(scenario)[0]


def has_demand(appliance: Appliance) -> bool:
    """Whether random uses or draws act on the class."""
    name = appliance.model.demand_parameter
    return bool(name and appliance.has(name))


def keeps_step(appliance: Appliance) -> bool:
    """Whether devices that an event has switched together go on cycling together."""
    return not (appliance.differing or has_demand(appliance))


def _out_of_step(appliance: Appliance) -> Appliance:
    """No sample averages out a common cycle, so spread the bands, which barely moves the mean."""
    if not keeps_step(appliance):
        return appliance
    band_c = appliance.values["deadband_c"]
    # A wider band could overlap that of cooling.
    widest_c = band_c if appliance.has("cooling_power_kw") else band_c * (1 + _BAND_SPREAD)
    bands = Variation("deadband_c", Spread.UNIFORM, low=band_c * (1 - _BAND_SPREAD), high=widest_c)
    return replace(appliance, variation=[bands])
