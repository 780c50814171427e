"""The shortcut: a search on the mean device, whose load is smooth and quick to find."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from thermofleet.analyses.fit import expected
from thermofleet.analyses.fit.choice import KNOWN
from thermofleet.analyses.fit.mean_device import LONGEST_STEP_S, MeanDevice
from thermofleet.analyses.fit.meter import Meter
from thermofleet.analyses.fit.method import MOST_COST, Misfit, Solution
from thermofleet.analyses.fit.unknowns import Unknowns
from thermofleet.errors import InputWarning
from thermofleet.numerics.arrays import Flags, Floats

_MOST_ITERATIONS = 60  # in each pass
_CORRECTIONS = 3
_COST_OF_A_STEP = 2  # of the longest search; a usual one is a fraction of that


def shortcut(unknowns: Unknowns, names: Sequence[str], meter: Meter) -> "ByMeanDevice | None":
    """The search on the mean device, or None if one device cannot stand for the class."""
    appliance = unknowns.guess
    known = KNOWN.get(appliance.model_name)
    curtailed = appliance.schedule.get("curtailed_fraction")
    if (
        not (known and set(names) <= set(known.by_mean_device))
        or not appliance.is_in_balance
        or appliance.sets("backup_kw", "cooling_power_kw", "eta", "min_capacity_fraction")
        or (curtailed and not np.isin(curtailed.values, (0, 1)).all())
    ):
        return None
    method = ByMeanDevice(unknowns, meter)
    return method if method.cost <= MOST_COST else None


class ByMeanDevice:
    """A `Method`. Fitted demand is then corrected by the expected load of the whole class."""

    def __init__(self, unknowns: Unknowns, meter: Meter) -> None:
        self._unknowns, self._meter, count = unknowns, meter, len(meter.load_kw)
        self._steps = math.ceil(meter.interval_s / LONGEST_STEP_S)  # in an interval
        step_s = meter.interval_s / self._steps
        edges_s = meter.start_s + step_s * np.arange(count * self._steps + 1, dtype=float)
        self._device = MeanDevice(unknowns.guess, edges_s)
        self._step_hours = meter.hour_of_week(edges_s[:-1] + step_s / 2)
        self._correction_kw: Floats = np.zeros(count)
        self._corrections = _CORRECTIONS if unknowns.factors else 0
        self.searched: Flags = np.ones(count, bool)
        runs = 2 * _MOST_ITERATIONS * (1 + len(unknowns.low))
        searching = _COST_OF_A_STEP * runs * count * self._steps
        self.cost = searching + self._corrections * expected.MOST_COST

    def rough(self, misfit: Misfit, x: Floats) -> tuple[Floats, Floats]:
        """The first pass."""
        x = self._search(misfit, x, "soft_l1").x
        return x, self._load_kw(x)

    def fine(self, misfit: Misfit, x: Floats) -> Solution:
        """The second pass, which is repeated after each correction."""
        found, warnings = self._search(misfit, x, "linear"), []
        for _ in range(self._corrections):
            expected_kw = expected.expected_kw(self._unknowns.appliance(found.x), self._meter)
            if expected_kw is None:
                detail = "correcting demand_factor by the class is too much work; it may be 5% off"
                warnings.append(InputWarning("/parameters", detail))
                break
            self._correction_kw += expected_kw - self._load_kw(found.x)
            found = self._search(misfit, found.x, "linear")
        if differing := self._unknowns.guess.differing:
            detail = f"the fit takes the mean of {', '.join(differing)}, and does not fit spreads"
            warnings.append(InputWarning("/appliance", detail))
        # The prior's rows keep every singular value at 1 or more.
        _, singular, directions = np.linalg.svd(found.jac, full_matrices=False)
        sd = np.linalg.norm(directions.T / singular.clip(1), axis=1)
        return Solution(found.x, sd, self._load_kw(found.x), found.success, warnings)

    def _search(self, misfit: Misfit, x: Floats, loss: str) -> Any:
        from scipy.optimize import least_squares  # here, as it would slow every start

        return least_squares(
            lambda x: np.append(misfit(self._load_kw(x)), x),
            x,
            bounds=(self._unknowns.low, self._unknowns.high),
            loss=loss,
            max_nfev=_MOST_ITERATIONS,
            ftol=1e-5,
        )

    def _load_kw(self, x: Floats) -> Floats:
        unknowns, demand = self._unknowns, self._device.demand
        if unknowns.factors:
            demand = unknowns.demand(x)[self._step_hours % unknowns.factors]
        per_step_kw = self._device.load_kw(unknowns.values(x), demand)
        load_kw: Floats = per_step_kw.reshape(-1, self._steps).mean(axis=1) + self._correction_kw
        return load_kw
