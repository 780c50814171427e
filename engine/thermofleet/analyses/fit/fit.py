"""Least squares under weak priors, with the base load solved linearly inside."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from thermofleet.analyses.fit.expected import expected_kw
from thermofleet.analyses.fit.mean_device import LONGEST_STEP_S, MeanDevice
from thermofleet.analyses.fit.meter import HOUR_S, WEEK_HOURS, Meter, Score, means_by, regression_kw
from thermofleet.analyses.fit.unknowns import DEMAND, Unknown
from thermofleet.errors import InputError, InputWarning
from thermofleet.numerics.arrays import Flags, Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.calendar import DAY_S
from thermofleet.population.schedule import Series

MOST_ITERATIONS = 60  # in each of two passes
CORRECTIONS = 3
_NEGATIVE_BASE = 0.1  # of the mean load; less than that is only the model's constant error
_DEMAND_SD = 3.0  # of the prior of each hour's factor, about 1
_MOST_DEMAND = 100.0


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

    parameters: list[Estimate]
    demand_factor: Floats
    demand_factor_sd: Floats
    base_load_kw: Floats | None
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
        meter: Meter,
        names: Sequence[str],
        base_load: bool,
        held_out_fraction: float,
    ) -> None:
        self._meter, self._base_load, count = meter, base_load, len(meter.load_kw)
        self._training = np.arange(count) < round(count * (1 - held_out_fraction))
        self._plausible = meter.plausible()
        self._check(DEMAND in names)
        self._steps = math.ceil(meter.interval_s / LONGEST_STEP_S)  # in an interval
        step_s = meter.interval_s / self._steps
        edges_s = meter.start_s + step_s * np.arange(count * self._steps + 1, dtype=float)
        self._device = MeanDevice(appliance, edges_s)
        self._step_hours = meter.hour_of_week(edges_s[:-1] + step_s / 2)
        self._hours = meter.hour_of_week(meter.times_s + meter.interval_s / 2)
        self._unknowns = [
            Unknown(appliance.model.parameters[name], self._device.values[name])
            for name in names
            if name != DEMAND
        ]
        self._cycle_h = WEEK_HOURS if count * meter.interval_s >= 14 * DAY_S else 24
        self._factors = self._cycle_h if DEMAND in names else 0
        self._correction_kw: Floats = np.zeros(count)

    @property
    def most_steps(self) -> int:
        """Of the mean device, over the whole search."""
        runs = 2 * MOST_ITERATIONS * (1 + len(self._unknowns) + self._factors)
        return runs * len(self._step_hours)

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

    def _per_interval(self, per_step: Floats) -> Floats:
        means: Floats = per_step.reshape(-1, self._steps).mean(axis=1)
        return means

    def _values(self, x: Floats) -> dict[str, float]:
        return {each.parameter.name: each.value(x[i]) for i, each in enumerate(self._unknowns)}

    def _demand(self, x: Floats) -> Floats:
        return (1 + _DEMAND_SD * x[len(self._unknowns) :]).clip(0)

    def _predict(self, x: Floats, rows: Flags) -> tuple[Floats, Floats]:
        """The load in every interval, and the base load in it, which is the best for `rows`."""
        changed = self._values(x)
        demand = self._device.demand
        if self._factors:
            demand = self._demand(x)[self._step_hours % self._factors]
        load_kw, base_kw = self._per_interval(self._device.load_kw(changed, demand)), np.zeros(0)
        load_kw += self._correction_kw
        if self._base_load:
            base_kw = means_by(self._hours[rows], (self._meter.load_kw - load_kw)[rows], WEEK_HOURS)
            load_kw += base_kw[self._hours]
        return load_kw, base_kw

    def _correct(self, x: Floats, rows: Flags) -> bool:
        """Add what the mean device misses of the class's expected load at x, if that is cheap."""
        appliance, times_s = self._device.appliance, HOUR_S * np.arange(self._factors, dtype=float)
        changed = self._values(x)
        demand = Series(times_s, self._demand(x), HOUR_S * self._factors, clock=self._meter.clock)
        schedule = replace(appliance.schedule, demand_factor=demand)
        fitted = replace(appliance, values={**appliance.values, **changed}, schedule=schedule)
        if (load_kw := expected_kw(fitted, self._meter)) is not None:
            self._correction_kw += load_kw - self._predict(x, rows)[0]
        return load_kw is not None

    def solve(self) -> Fit:
        """Fit once with a robust loss to find the noise and the spikes, and again without them."""
        from scipy.optimize import least_squares  # here, as it would slow every start

        meter, rows = self._meter, self._training & self._plausible
        mean_kw = float(meter.load_kw[rows].mean())

        def residuals(x: Floats, rows: Flags, noise_kw: float) -> Floats:
            return np.append((self._predict(x, rows)[0] - meter.load_kw)[rows] / noise_kw, x)

        demand_bounds = [(-1 / _DEMAND_SD, _MOST_DEMAND / _DEMAND_SD)] * self._factors
        low, high = np.array([each.bounds for each in self._unknowns] + demand_bounds).T
        search = {"bounds": (low, high), "max_nfev": MOST_ITERATIONS, "ftol": 1e-5}
        x = np.zeros(len(low)).clip(low + 0.1, high - 0.1)
        x = least_squares(residuals, x, args=(rows, 0.2 * mean_kw), loss="soft_l1", **search).x
        errors_kw = np.where(rows, self._predict(x, rows)[0] - meter.load_kw, 0.0)
        rows = rows & ~_spikes(errors_kw, rows, mean_kw)
        unknowns = len(x) + WEEK_HOURS * self._base_load
        noise_kw = _noise_kw(errors_kw[rows], unknowns, 1e-3 * mean_kw)
        found = least_squares(residuals, x, args=(rows, noise_kw), **search)
        corrected = True
        for _ in range(CORRECTIONS if self._factors else 0):
            if corrected := corrected and self._correct(found.x, rows):
                found = least_squares(residuals, found.x, args=(rows, noise_kw), **search)
        # The prior's rows keep every singular value at 1 or more.
        _, singular, directions = np.linalg.svd(found.jac, full_matrices=False)
        x, sd = found.x, np.linalg.norm(directions.T / singular.clip(1), axis=1)

        fitted_kw, base_kw = self._predict(x, rows)
        ambient_c = self._per_interval(self._device.ambient_c)
        plain_kw = regression_kw(meter, self._hours % self._cycle_h, ambient_c, rows)
        held_out = self._plausible & ~self._training
        errors = {
            "fitted": meter.score(fitted_kw, rows),
            "held_out": meter.score(fitted_kw, held_out),
            "regression_fitted": meter.score(plain_kw, rows),
            "regression_held_out": meter.score(plain_kw, held_out),
        }
        warnings = [
            *self._review_unknowns(x, sd, np.minimum(x - low, high - x) < 1e-3),
            *self._review_load(fitted_kw, rows | held_out, errors),
        ]
        if self._base_load and base_kw.mean() < -_NEGATIVE_BASE * abs(mean_kw):
            detail = (
                f"the other load averages {base_kw.mean():.4g} kW, so the class uses more than the "
                "meter reads; check the count and all units, unless the meter has generation"
            )
            warnings.append(InputWarning("/base_load", detail))
        if not corrected:
            detail = "correcting demand_factor by the class is too much work; it may be 5% off"
            warnings.append(InputWarning("/parameters", detail))
        if not found.success:
            detail = "the search stopped before it converged; fit again from this answer"
            warnings.append(InputWarning("/appliance", detail))
        return Fit(
            parameters=[
                Estimate(u.parameter.name, u.parameter.unit, u.value(x[i]), sd[i] * u.slope(x[i]))
                for i, u in enumerate(self._unknowns)
            ],
            demand_factor=self._demand(x),
            demand_factor_sd=_DEMAND_SD * sd[len(self._unknowns) :],
            base_load_kw=base_kw if self._base_load else None,
            errors=errors,
            fitted_kw=fitted_kw,
            regression_kw=plain_kw,
            held_out_from_s=next(map(float, meter.times_s[~self._training]), None),
            warnings=warnings,
        )

    def _review_unknowns(self, x: Floats, sd: Floats, bounded: Flags) -> Iterator[InputWarning]:
        for index, each in enumerate(self._unknowns):
            name = each.parameter.name
            if bounded[index]:
                detail = f"{name} ended at a bound, {each.value(x[index]):.4g}; check count and kW"
                yield InputWarning("/parameters", detail)
            if sd[index] > 0.5:
                detail = f"{name} is not determined by the data, and leans on its first guess"
                yield InputWarning("/parameters", detail)
        hourly = slice(len(self._unknowns), None)
        for flags, fault in ((bounded, "ended at a bound"), (sd > 0.5, "is not determined")):
            if hours := flags[hourly].sum():
                yield InputWarning("/parameters", f"{DEMAND} {fault} in {hours} of its hours")
        if differing := self._device.appliance.differing:
            detail = f"the fit takes the mean of {', '.join(differing)}; spreads stay as given"
            yield InputWarning("/appliance", detail)

    def _review_load(
        self, fitted_kw: Floats, used: Flags, errors: dict[str, Score | None]
    ) -> Iterator[InputWarning]:
        load_kw = self._meter.load_kw
        if outliers := (np.isfinite(load_kw) & ~used).sum():
            yield InputWarning("/metered_kw", f"outliers were left out: {outliers} of the readings")
        first, _, last = np.array_split((load_kw - fitted_kw)[used], 3)
        if abs(drift := (last.mean() - first.mean()) / np.abs(load_kw[used]).mean()) > 0.1:
            detail = f"the load drifts from the model by {drift:+.0%}, first third to last"
            yield InputWarning("/metered_kw", detail)
        if not self._device.has_event(self._steps * int(self._training.sum())):
            detail = "the fitted data hold no event, so predictions of one are untested"
            yield InputWarning("/appliance/schedule", detail)
        part = "held_out" if errors["held_out"] else "fitted"
        ours, plain = errors[part], errors[f"regression_{part}"]
        if ours and plain and plain.cv_rmse < ours.cv_rmse - 1e-3:
            detail = f"the regression does better: {plain.cv_rmse:.1%} against {ours.cv_rmse:.1%}"
            yield InputWarning("/appliance", detail)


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
