"""What seems doubtful about a fit."""

from collections.abc import Iterator

import numpy as np

from thermofleet.analyses.fit.meter import Meter, Score
from thermofleet.analyses.fit.method import Solution
from thermofleet.analyses.fit.unknowns import DEMAND, MASS_SHARE, Unknowns
from thermofleet.devices.signals import SIGNALS
from thermofleet.errors import InputWarning
from thermofleet.numerics.arrays import Flags, Floats
from thermofleet.population.appliance import Appliance

_LARGE_ERROR = 0.3  # the most that ASHRAE Guideline 14 allows an hourly model
_LARGE_EXCESS = 0.1  # of the mean load; less than that is only the model's constant error
_NO_SUN = (
    "solar_aperture_m2 ended at 0, so the class ignores the sun; a load follows the sun hours "
    "late, which takes a house with a heavy mass, a low mass_conductance_w_per_c and a "
    "mass_gain_fraction near 1, so try such a first guess"
)


def of_unknowns(unknowns: Unknowns, solution: Solution) -> Iterator[InputWarning]:
    """Unknowns that ended at a bound, or that the data say little of."""
    x, vague = solution.x, solution.sd > 0.5
    bounded = np.minimum(x - unknowns.low, unknowns.high - x) < 1e-3
    for index, (name, value) in enumerate(unknowns.values(x).items()):
        if bounded[index] and name != MASS_SHARE:  # all or none is a sound share
            detail = f"{name} ended at a bound, {value:.4g}; check count and kW"
            no_sun = name == "solar_aperture_m2" and x[index] < unknowns.low[index] + 1e-3
            yield InputWarning("/parameters", _NO_SUN if no_sun else detail)
        if vague[index]:
            detail = f"{name} is not determined by the data, and leans on its first guess"
            yield InputWarning("/parameters", detail)
    for flags, fault in ((bounded, "ended at a bound"), (vague, "is not determined")):
        if hours := flags[len(unknowns.parameters) :].sum():
            yield InputWarning("/parameters", f"{DEMAND} {fault} in {hours} of its hours")
    if not solution.converged:
        detail = "the search stopped before it converged; fit again from this answer"
        yield InputWarning("/appliance", detail)


def of_load(meter: Meter, fitted_kw: Floats, used: Flags) -> Iterator[InputWarning]:
    """Readings that were left out, and errors that grow with time."""
    load_kw = meter.load_kw
    if outliers := (np.isfinite(load_kw) & ~used).sum():
        yield InputWarning("/metered_kw", f"outliers were left out: {outliers} of the readings")
    first, _, last = np.array_split((load_kw - fitted_kw)[used], 3)
    if abs(drift := (last.mean() - first.mean()) / np.abs(load_kw[used]).mean()) > 0.1:
        detail = f"the load drifts from the model by {drift:+.0%}, first third to last"
        yield InputWarning("/metered_kw", detail)


def of_control(appliance: Appliance, edges_s: Floats) -> Iterator[InputWarning]:
    """Whether control changes between the edges of the fitted intervals."""
    if appliance.model.has_thermostat and not any(
        np.ptp(series.means(edges_s)) > 1e-3
        for name, series in appliance.schedule.acting().items()
        if SIGNALS[name].is_control
    ):
        detail = "the fitted data hold no event, so predictions of one are untested"
        yield InputWarning("/appliance/schedule", detail)


def of_errors(errors: dict[str, Score | None]) -> Iterator[InputWarning]:
    """Errors that are large, or larger than the regression's."""
    part = "held_out" if errors["held_out"] else "fitted"
    ours, plain = errors[part], errors[f"regression_{part}"]
    if ours and ours.cv_rmse > _LARGE_ERROR:
        detail = (
            f"the error on the {part.replace('_', '-')} data is {ours.cv_rmse:.0%} of the mean "
            f"load; above {_LARGE_ERROR:.0%}, do not rely on the class's hourly load"
        )
        yield InputWarning("/metered_kw", detail)
    if ours and plain and plain.cv_rmse < ours.cv_rmse - 1e-3:
        detail = f"the regression does better: {plain.cv_rmse:.1%} against {ours.cv_rmse:.1%}"
        yield InputWarning("/appliance", detail)


def of_other_load(base_kw: Floats, fleet_kw: float, metered_kw: float) -> Iterator[InputWarning]:
    """Whether the class leaves room for other load, given its mean load and the meter's."""
    if fleet_kw > (1 + _LARGE_EXCESS) * metered_kw:
        detail = (
            f"the class uses {fleet_kw:.4g} kW, but the meter reads {metered_kw:.4g} kW; "
            "check the count and all units, unless the meter has generation"
        )
        yield InputWarning("/base_load", detail)
    elif hours := (base_kw == 0).sum():
        detail = (
            f"the other load is held at 0 in {hours} hours of the week; the meter may hold none, "
            "or the schedule may lack a daily change of set-point"
        )
        yield InputWarning("/base_load", detail)
