"""Least squares under weak priors, with the base load solved linearly inside."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from thermofleet.analyses.fit import review
from thermofleet.analyses.fit.choice import chosen
from thermofleet.analyses.fit.exact import ByExactEngine
from thermofleet.analyses.fit.meter import (
    HOUR_S,
    WEEK_HOURS,
    Meter,
    Score,
    hourly_profile,
    regression_kw,
)
from thermofleet.analyses.fit.method import Method, Solution
from thermofleet.analyses.fit.other_load import FleetShare, fleet_share, other_load_kw
from thermofleet.analyses.fit.readings import Readings
from thermofleet.analyses.fit.shortcut import shortcut
from thermofleet.analyses.fit.unknowns import DEMAND, DEMAND_SD, Unknowns
from thermofleet.brake import heed_brake
from thermofleet.errors import InputError, InputWarning
from thermofleet.numerics.arrays import Flags, Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.calendar import DAY_S
from thermofleet.population.schedule import Series
from thermofleet.population.variation import Variation


@dataclass(frozen=True)
class Estimate:
    """A fitted parameter and its standard deviation."""

    name: str
    unit: str
    value: float
    sd: float


@dataclass(frozen=True)
class Fit:
    """What a meter says of a class. Profiles have a value an hour, from Monday 00:00."""

    meter: Meter
    parameters: list[Estimate]
    variation: Sequence[Variation]  # about the fitted values
    demand_factor: Series | None
    demand_factor_sd: Floats
    base_load_kw: Series | None
    fleet_share: FleetShare | None
    errors: dict[str, Score | None]
    fitted_kw: Floats
    regression_kw: Floats
    held_out_from_s: float | None
    warnings: list[InputWarning]


class Problem:
    """A class and its meter. Making one refuses data that are too few; `solve` does the work."""

    def __init__(
        self,
        appliance: Appliance,
        readings: Readings,
        names: Sequence[str] | None,
        base_load: bool,
        held_out_fraction: float,
    ) -> None:
        names = chosen(appliance, names)
        readings.require_weather(appliance)
        meter = readings.meter()
        training = round(len(meter.load_kw) * (1 - held_out_fraction))
        self._meter, self._base_load = meter, base_load
        self._training = np.arange(len(meter.load_kw)) < training
        self._plausible = meter.plausible()
        self._check(DEMAND in names)
        self._unknowns = unknowns = Unknowns(appliance, names, meter)
        self._method: Method = shortcut(unknowns, names, meter) or ByExactEngine(
            unknowns, meter, self._training & self._plausible
        )

    @property
    def cost(self) -> float:
        """The work of `solve`, in events of the linear model."""
        return self._method.cost

    def _check(self, fits_demand: bool) -> None:
        meter, rows = self._meter, self._training & self._plausible
        days, needed = rows.sum() * meter.interval_s / DAY_S, 14 if self._base_load else 2
        if days < needed or rows.sum() < 24:
            raise InputError(
                f"too little data: {rows.sum()} readings, or {days:.3g} days, are left to fit; at "
                f"least 24 and {needed} days are needed{' with base_load' * self._base_load}",
                "metered_kw",
            )
        if meter.load_kw[rows].mean() < 1e-9:
            raise InputError("the mean load is not above 0; there is nothing to fit", "metered_kw")
        if meter.interval_s > HOUR_S and (fits_demand or self._base_load):
            detail = "base_load and demand_factor are hourly, and need readings at least as often"
            raise InputError(detail, "interval_s")
        if fits_demand and self._base_load:
            detail = "a meter cannot tell base load from demand_factor; fit only one of them"
            raise InputError(detail, "base_load")

    def _with_base_kw(self, rows: Flags, fleet_kw: Floats) -> Floats:
        """The load on the meter, with the base load that is the best for `rows`."""
        if not self._base_load:
            return fleet_kw
        return fleet_kw + other_load_kw(self._meter, fleet_kw, rows)[self._meter.hours]

    def _misfit(self, rows: Flags, noise_kw: float, fleet_kw: Floats) -> Floats:
        heed_brake()
        return (self._with_base_kw(rows, fleet_kw) - self._meter.load_kw)[rows] / noise_kw

    def solve(self) -> Fit:
        """Fit once with a robust loss to find the noise and the spikes, and again without them."""
        meter, method, unknowns = self._meter, self._method, self._unknowns
        usable = self._training & self._plausible
        rows, mean_kw = usable & method.searched, float(meter.load_kw[usable].mean())
        x, fleet_kw = method.rough(partial(self._misfit, rows, 0.2 * mean_kw), unknowns.start)
        errors_kw = np.where(rows, self._with_base_kw(rows, fleet_kw) - meter.load_kw, 0.0)
        kept = ~_spikes(errors_kw, rows, mean_kw)
        rows, fitted = rows & kept, len(x) + WEEK_HOURS * self._base_load
        noise_kw = _noise_kw(errors_kw[rows], fitted, 1e-3 * mean_kw)
        return self._fit(method.fine(partial(self._misfit, rows, noise_kw), x), usable & kept)

    def _fit(self, solution: Solution, rows: Flags) -> Fit:
        """The answer, scored on the fitted `rows` and on those that were held out."""
        meter, unknowns, x, sd = self._meter, self._unknowns, solution.x, solution.sd
        fleet_kw, held_out = solution.load_kw, self._plausible & ~self._training
        fitted_kw = self._with_base_kw(rows, fleet_kw)
        ambient = unknowns.guess.schedule.by_name.get("ambient_c", Series.constant(0))
        hours = meter.hours % meter.cycle_h
        plain_kw = regression_kw(meter, hours, ambient.means(meter.edges_s), rows)
        errors = {
            "fitted": meter.score(fitted_kw, rows),
            "held_out": meter.score(fitted_kw, held_out),
            "regression_fitted": meter.score(plain_kw, rows),
            "regression_held_out": meter.score(plain_kw, held_out),
        }
        warnings = [
            *review.of_unknowns(unknowns, solution),
            *solution.warnings,
            *review.of_load(meter, fitted_kw, rows | held_out),
            *review.of_control(unknowns.guess, meter.edges_s[: self._training.sum() + 1]),
            *review.of_errors(errors),
        ]
        base, share = None, None
        if self._base_load:
            base_kw = other_load_kw(meter, fleet_kw, rows)
            base, share = (
                hourly_profile(base_kw),
                fleet_share(meter, fleet_kw, base_kw, rows | held_out),
            )
            metered_kw = float(meter.load_kw[rows | held_out].mean())
            warnings += review.of_other_load(base_kw, share.mean_kw, metered_kw)
        return Fit(
            meter=meter,
            parameters=[
                Estimate(u.parameter.name, u.parameter.unit, u.value(x[i]), sd[i] * u.slope(x[i]))
                for i, u in enumerate(unknowns.parameters)
            ],
            variation=unknowns.appliance(x).variation,
            demand_factor=hourly_profile(unknowns.demand(x)) if unknowns.factors else None,
            demand_factor_sd=DEMAND_SD * sd[len(unknowns.parameters) :],
            base_load_kw=base,
            fleet_share=share,
            errors=errors,
            fitted_kw=fitted_kw,
            regression_kw=plain_kw,
            held_out_from_s=next(map(float, meter.times_s[~self._training]), None),
            warnings=warnings,
        )


def _spikes(errors_kw: Floats, rows: Flags, mean_kw: float) -> Flags:
    """Large errors that stand alone. Those of an event come in runs, and must be kept."""
    sizes_kw = np.abs(errors_kw)
    neighbours_kw = np.maximum(np.r_[0, sizes_kw[:-1]], np.r_[sizes_kw[1:], 0])
    large_kw = max(12 * float(np.median(sizes_kw[rows])), mean_kw / 2)
    spikes: Flags = (sizes_kw > large_kw) & (sizes_kw > 3 * neighbours_kw)
    return spikes


def _noise_kw(errors_kw: Floats, unknowns: int, least_kw: float) -> float:
    """The errors' deviation, times √((1 + r)/(1 − r)) for their correlation r at a lag of one."""
    squares = float(errors_kw @ errors_kw) + least_kw**2
    r = min(max(float(errors_kw[1:] @ errors_kw[:-1]) / squares, 0.0), 0.99)
    return max(math.sqrt(squares / max(len(errors_kw) - unknowns, 1) * (1 + r) / (1 - r)), least_kw)
