"""The general path: a search through the exact engine, which serves any class.

A sample's load is rough at small scales, as devices switch a little sooner or later. So slopes are
taken over wide steps, and the last steps are judged by a larger sample.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thermofleet.analyses.fit.meter import HOUR_S, Meter
from thermofleet.analyses.fit.method import MOST_COST, Misfit, Solution
from thermofleet.analyses.fit.sample import Sample, has_demand, keeps_step
from thermofleet.analyses.fit.unknowns import DEMAND, DEMAND_SD, Unknowns
from thermofleet.errors import InputError, InputWarning
from thermofleet.numerics.arrays import Flags, Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.calendar import DAY_S
from thermofleet.population.checks import check_appliance
from thermofleet.population.schedule import Series

# Changes of x, across which slopes are taken. The third serves where another is out of bounds.
# Forward slopes are too crude to follow the narrow valley between conductance, gain and power.
_FORWARD, _CENTRAL, _WIDE = (0, 0.1, -0.1), (-0.1, 0.1, 0), (-0.2, 0.2, 0)
_ROUGH_STEPS, _FINE_STEPS, _LAST_STEPS = 4, 4, 2
_LONGEST_STEP, _SETTLED = 0.7, 0.1  # of any unknown
_LENGTHS = (2.0, 1.0, 0.4)  # of a step, as tried by the search
_LARGE_SHARE = 0.1  # of MOST_COST, for a run that judges a last step or gives the answer's load
_DEVICES_WITH_DRAWS = 1024  # random draws drown the slopes of a smaller sample
_MOST_GROWTH = 10  # of the cost of a run over that of the first guess
_PULSE = 2.0  # added to demand_factor in one hour


class ByExactEngine:
    """A `Method`, whose samples are as large as MOST_COST allows. `rows` are to be fitted."""

    def __init__(self, unknowns: Unknowns, meter: Meter, rows: Flags) -> None:
        self._unknowns, self._meter = unknowns, meter
        guess, count = unknowns.appliance(np.zeros(len(unknowns.low))), len(unknowns.parameters)
        slopes = (_ROUGH_STEPS + 2 * _FINE_STEPS + 4) * count  # runs, with those for each sd
        runs = slopes + (_ROUGH_STEPS + _FINE_STEPS) * len(_LENGTHS) + 5
        large_cost = _LARGE_SHARE * MOST_COST
        self._guess, self._each_cost = guess, (MOST_COST - (_LAST_STEPS + 2) * large_cost) / runs
        wanted = Sample(meter, [range(np.flatnonzero(rows)[-1] + 1)])
        if has_demand(guess):
            wanted = replace(wanted, size=_DEVICES_WITH_DRAWS)
        stretches = wanted.thinned(guess, self._each_cost, rows).stretches
        self._sample = Sample(meter, stretches).enlarged(guess, self._each_cost)
        self._large = self._sample.enlarged(guess, large_cost)
        self._whole = Sample(meter, [range(len(meter.load_kw))]).enlarged(guess, large_cost)
        self._demand_slopes_kw = np.zeros((len(meter.load_kw), 0))
        self.searched = self._sample.covered
        self.cost = runs * self._sample.cost(guess) + self._whole.cost(guess)
        self.cost += (_LAST_STEPS + 1) * self._large.cost(guess)

    def rough(self, misfit: Misfit, x: Floats) -> tuple[Floats, Floats]:
        """The first pass."""
        if self._unknowns.factors:
            self._demand_slopes_kw = self._response_to_demand_kw(self._unknowns.appliance(x))
        return self._search(misfit, x, _ROUGH_STEPS, robust=True)

    def fine(self, misfit: Misfit, x: Floats) -> Solution:
        """The second pass. Its last steps take out the bias of the search's small sample."""
        x, load_kw = self._search(misfit, x, _FINE_STEPS, robust=False)
        appliance, other = self._unknowns.appliance(x), replace(self._sample, seed=1)
        first = self._slopes(misfit, x, load_kw, _WIDE, self._sample)
        second = self._slopes(misfit, x, other.load_kw(appliance), _WIDE, other)
        slopes, load_kw = (first + second) / 2, self._large.load_kw(appliance)
        for _ in range(_LAST_STEPS):
            before, trial = x, x + self._step(slopes, misfit(load_kw), x)
            x, load_kw = self._best(misfit, x, load_kw, [trial], self._large, robust=False)
        sd, warnings = _deviations(first, second), []
        settled = bool((np.abs(x - before) < np.maximum(_SETTLED, 2 * sd)).all())
        if (weeks := len(self._sample.stretches)) > 1:
            detail = f"to bound the work, the search used {weeks} weeks, spread over the readings"
            warnings.append(InputWarning("/metered_kw", detail))
        if keeps_step(self._guess):
            detail = "like devices cycle in step, so the fit spread their bands; add a variation"
            warnings.append(InputWarning("/appliance/variation", detail))
        return Solution(x, sd, self._whole.load_kw(self._unknowns.appliance(x)), settled, warnings)

    def _search(self, misfit: Misfit, x: Floats, steps: int, robust: bool) -> tuple[Floats, Floats]:
        load_kw = self._sample.load_kw(self._unknowns.appliance(x))
        for _ in range(steps):
            errors = misfit(load_kw)
            weights = (1 + errors**2) ** (-0.25 if robust else 0.0)
            slopes = self._slopes(
                misfit, x, load_kw, _FORWARD if robust else _CENTRAL, self._sample
            )
            step = self._step(weights[:, None] * slopes, weights * errors, x)
            trials = [x + length * step for length in _LENGTHS]
            x, load_kw = self._best(misfit, x, load_kw, trials, self._sample, robust)
        return x, load_kw

    def _step(self, slopes: Floats, errors: Floats, x: Floats) -> Floats:
        """The Gauss–Newton step within the bounds."""
        from scipy.optimize import lsq_linear  # here, as it would slow every start

        bounds = np.clip(
            [self._unknowns.low - x, self._unknowns.high - x], -_LONGEST_STEP, _LONGEST_STEP
        )
        with_prior = np.vstack([slopes, np.eye(len(x))])
        step: Floats = lsq_linear(with_prior, -np.append(errors, x), tuple(bounds), "bvls").x
        return step

    def _best(
        self,
        misfit: Misfit,
        x: Floats,
        load_kw: Floats,
        trials: list[Floats],
        sample: Sample,
        robust: bool,
    ) -> tuple[Floats, Floats]:
        """Whichever of x and the trials has the least loss, with its load."""

        def loss(tried: tuple[Floats, Floats]) -> float:
            squares = misfit(tried[1]) ** 2
            return float(
                (2 * np.sqrt(1 + squares) if robust else squares).sum() + tried[0] @ tried[0]
            )

        inside = (each.clip(self._unknowns.low, self._unknowns.high) for each in trials)
        tried = [(each, kw) for each in inside if (kw := self._load_kw(each, sample)) is not None]
        return min([(x, load_kw), *tried], key=loss)

    def _load_kw(self, x: Floats, sample: Sample) -> Floats | None:
        """None where the class would be invalid, or its devices would switch without end."""
        appliance = self._unknowns.appliance(x)
        try:
            check_appliance(appliance)
            affordable = sample.cost(appliance) <= _MOST_GROWTH * sample.cost(self._guess)
        except InputError:
            return None
        return sample.load_kw(appliance) if affordable else None

    def _slopes(
        self, misfit: Misfit, x: Floats, load_kw: Floats, changes: Sequence[float], sample: Sample
    ) -> Floats:
        """The slopes of the errors by each unknown, across the first two valid `changes`."""
        unknowns, errors = self._unknowns, misfit(load_kw)
        slopes = np.zeros((len(errors), len(x)))
        for index in range(len(unknowns.parameters)):
            ends: list[tuple[float, Floats]] = []
            for change in changes:
                moved = x + change * (np.arange(len(x)) == index)
                if len(ends) < 2 and unknowns.low[index] <= moved[index] <= unknowns.high[index]:
                    moved_kw = self._load_kw(moved, sample) if change else load_kw
                    ends += [] if moved_kw is None else [(change, misfit(moved_kw))]
            if len(ends) == 2:
                slopes[:, index] = (ends[1][1] - ends[0][1]) / (ends[1][0] - ends[0][0])
        for index, slope_kw in enumerate(self._demand_slopes_kw.T, len(unknowns.parameters)):
            slopes[:, index] = misfit(load_kw + slope_kw) - errors
        return slopes

    def _response_to_demand_kw(self, appliance: Appliance) -> Floats:
        """The slopes of the load by each hour's factor, all from the response to one daily pulse.

        A run for each hour would cost too much, and other draws would drown its small change.
        """
        factors, days = self._unknowns.factors, 4
        hourly = Meter(self._meter.start_s // DAY_S * DAY_S, HOUR_S, np.zeros(24 * days))
        sample = Sample(hourly, [range(24 * days)]).enlarged(appliance, self._each_cost)

        def day_kw(pulse: float) -> Floats:
            demand = Series(np.array([0, HOUR_S]), np.array([1 + pulse, 1]), DAY_S)
            pulsed = replace(appliance, schedule=appliance.schedule.with_series({DEMAND: demand}))
            mean_kw: Floats = sample.load_kw(pulsed).reshape(days, 24).mean(axis=0)
            return mean_kw

        response_kw = np.pad((day_kw(_PULSE) - day_kw(0.0)) / _PULSE, (0, factors - 24))
        lags_h = np.subtract.outer(self._meter.hours, np.arange(factors)) % factors
        slopes_kw: Floats = DEMAND_SD * response_kw[lags_h]
        return slopes_kw


def _deviations(first: Floats, second: Floats) -> Floats:
    """Only what the slopes of two samples agree on counts, or noise would pass for evidence."""
    information, directions = np.linalg.eigh((first.T @ second + second.T @ first) / 2)
    chance = np.linalg.norm((first - second) @ directions, axis=0) ** 2 / 2 / len(first) ** 0.5
    sd: Floats = np.sqrt(directions**2 @ (1 / (1 + (information - 3 * chance).clip(0))))
    return sd
