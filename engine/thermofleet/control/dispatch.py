"""A controller that switches devices, so that their load follows a target or stays under it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thermofleet.control.controller import cost_of_driving
from thermofleet.control.fleet import Fleet
from thermofleet.control.stack import COST_OF_RANKING
from thermofleet.errors import InputWarning
from thermofleet.numerics.arrays import Floats
from thermofleet.population.scenario import Dispatch, Scenario
from thermofleet.results.trajectory import Result, Tracking
from thermofleet.simulation.run import Run

_COST_OF_A_STEP = 5e4  # for each class, in events of the linear model


class Dispatcher:
    """The `Controller` of a scenario's dispatch."""

    def __init__(self, scenario: Scenario, dispatch: Dispatch) -> None:
        self._scenario, self._dispatch = scenario, dispatch
        self.edges_s = scenario.edges_every(dispatch.interval_s)
        total_kw = dispatch.target_kw.means(scenario.start.at_s + self.edges_s)
        self._targets_kw = total_kw - scenario.mean_base_load_kw(self.edges_s)  # for the devices
        self._switches = 0
        self._unmet_s: list[float] = []

    def cost(self, runs: Sequence[Run]) -> float:
        """Each decision ranks every device."""
        steps = len(self.edges_s) + self._scenario.steps
        ranking = steps * COST_OF_RANKING * sum(run.appliance.count for run in runs)
        return cost_of_driving(runs, steps, _COST_OF_A_STEP) + ranking

    def decide(self, fleet: Fleet, loads_kw: Floats) -> None:
        """Switch towards the interval's mean target."""
        interval = len(loads_kw)
        switching = fleet.dispatch(float(self._targets_kw[interval]), self._dispatch.is_ceiling)
        self._switches += switching.switches
        if switching.unmet_kw:
            self._unmet_s.append(self._scenario.start.at_s + self.edges_s[interval])

    def as_decided(self) -> Scenario:
        """Dispatch makes no series."""
        return self._scenario

    def report(self, result: Result, loads_kw: Floats) -> Result:
        """Add how well the target was kept. Under a ceiling, only load above it is an error."""
        scenario, dispatch, warnings = self._scenario, self._dispatch, list(result.warnings)
        errors_kw = np.maximum(loads_kw - self._targets_kw, 0 if dispatch.is_ceiling else -np.inf)
        device_hours = sum(each.count for each in scenario.classes) * scenario.duration_s / 3600
        tracking = Tracking(
            rms_error_kw=float(np.sqrt(np.average(errors_kw**2, weights=np.diff(self.edges_s)))),
            switches_per_device_hour=self._switches / device_hours,
            target_kw=dispatch.target_kw.means(scenario.start.at_s + scenario.step_edges_s),
        )
        if unmet_s := self._unmet_s:
            name, what = ("max_kw", "ceiling") if dispatch.is_ceiling else ("target_kw", "target")
            detail = (
                f"the {what} is out of reach in {len(unmet_s):,} of {len(loads_kw):,} intervals, "
                f"first at {unmet_s[0]:.15g} s; it is followed as far as bands and lockouts allow"
            )
            warnings.append(InputWarning(f"/dispatch/{name}", detail))
        return replace(result, dispatch=tracking, warnings=warnings)
