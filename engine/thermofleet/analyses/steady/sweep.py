"""Diversity and coincidence as one parameter, or the count, runs through a list of values."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from thermofleet.analyses.steady.classes import Solver, SteadyState
from thermofleet.analyses.steady.equilibrium import total_of
from thermofleet.brake import heed_brake
from thermofleet.errors import InputError, within
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import MOST_DEVICES, Appliance
from thermofleet.population.checks import check_appliance, find_parameter
from thermofleet.population.ranges import first_outside
from thermofleet.population.variation import Spread

_COST_OF_A_ROW = 1e5  # in events of the linear model
_COST_OF_A_CONVOLUTION = 5e6


@dataclass(frozen=True)
class Sweep:
    """Columns with one row for each value of the swept parameter."""

    parameter: str
    unit: str
    values: Floats
    duty_cycle: Floats
    diversity: Floats
    diversity_factor: Floats
    mean_power_kw: Floats
    coincident_peak_kw: Floats
    coincidence_factor: Floats


def sweep_cost(
    appliance: Appliance, name: str, values: Floats, steady_cost: Callable[[Appliance], float]
) -> float:
    """The work of a sweep, in events of the linear model, given that of one steady state."""
    cases = [appliance]
    # A value can switch equipment on, or make a sampled class cycle much faster.
    if parameter := appliance.model.parameters.get(name):
        for value in np.clip([values.min(), values.max()], parameter.low, parameter.high).tolist():
            case = appliance.with_value(name, value)
            cases += [] if case.has_closed_form else [case]
    costs = [0.0]
    for case in cases:
        with suppress(InputError):  # the sweep itself refuses it, with a pointer
            if case is not appliance:
                check_appliance(case)
            costs.append(steady_cost(case))
    unequal = appliance.devices.parameters or {"power_kw", "size_factor"} & {*appliance.differing}
    convolved = unequal or any(case.equipped for case in cases)
    row_cost = _COST_OF_A_CONVOLUTION if convolved else _COST_OF_A_ROW
    return len(values) * row_cost + max(costs) * (1 if name == "count" else len(values))


def sweep(
    appliance: Appliance, name: str, values: Floats, confidence: float, at_s: float, solver: Solver
) -> Sweep:
    """The steady figures of a class as the parameter `name`, or the count, takes each value."""
    if name == "count":
        _check_counts(appliance, values)
        with within("appliance"):
            steady = solver(appliance, at_s, False)
        rows = [_row(steady, int(count), confidence) for count in values]
        return Sweep(name, "1", values, *np.array(rows).T.copy())
    parameter = find_parameter(appliance, name, "parameter")
    _check_effective(appliance, name)
    if (index := first_outside(values, parameter.low, parameter.high)) is not None:
        raise InputError(
            f"{name} is {values[index]:.15g}; allowed: {parameter.allowed}", "values", index
        )
    rows = []
    for index, value in enumerate(values.tolist()):
        changed = appliance.with_value(name, value)
        try:
            check_appliance(changed)
            rows.append(_row(solver(changed, at_s, False), appliance.count, confidence))
        except InputError as error:
            raise InputError(f"with {name} {value:.15g}, {error}", "values", index) from None
    return Sweep(name, parameter.unit, values, *np.array(rows).T.copy())


def _row(steady: SteadyState, count: int, confidence: float) -> tuple[float, ...]:
    heed_brake()
    total = total_of([steady.load(count)], confidence)
    return (
        steady.duty_cycle,
        total.diversity,
        total.diversity_factor,
        total.mean_power_kw,
        total.coincident_peak_kw,
        total.coincidence_factor,
    )


def _check_counts(appliance: Appliance, values: Floats) -> None:
    if appliance.devices.parameters:
        raise InputError("count cannot be swept while devices fixes it; use variation", "parameter")
    whole = np.where(values % 1 == 0, values, 0)
    if (index := first_outside(whole, 1, MOST_DEVICES)) is not None:
        raise InputError(
            f"count is {values[index]:.15g}; allowed: whole numbers from 1 to {MOST_DEVICES:g}",
            *("values", index),
        )


def _check_effective(appliance: Appliance, name: str) -> None:
    overrides = {
        "a column of devices": name in appliance.devices.parameters,
        "its schedule": name in dict(appliance.schedule.series()),
        "a uniform variation": any(
            (each.parameter, each.distribution) == (name, Spread.UNIFORM)
            for each in appliance.drawn
        ),
    }
    for override, present in overrides.items():
        if present:
            raise InputError(
                f"{name} cannot be swept while {override} replaces its value; remove that",
                "parameter",
            )
