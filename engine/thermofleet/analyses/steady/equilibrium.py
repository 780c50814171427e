"""The steady state of a population. Field names are those of the API."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from thermofleet.analyses.steady.classes import ClassEquilibrium, ExactClass, Solver, reciprocal
from thermofleet.analyses.steady.coincidence import Load, coincident_peak_kw
from thermofleet.analyses.steady.groups import GroupEquilibria, group_equilibria
from thermofleet.errors import within
from thermofleet.population.appliance import Appliance


@dataclass(frozen=True)
class Total:
    """The load of all classes together."""

    count: int
    connected_kw: float
    mean_power_kw: float
    sd_power_kw: float
    diversity: float
    diversity_factor: float
    coincident_peak_kw: float
    coincidence_factor: float


@dataclass(frozen=True)
class Equilibrium:
    """The steady state of a population."""

    classes: list[ClassEquilibrium]
    total: Total
    groups: GroupEquilibria | None


def equilibrium(
    classes: Sequence[Appliance],
    bins: int,
    confidence: float,
    at_s: float,
    by_group: bool = False,
    solver: Solver = ExactClass,
) -> Equilibrium:
    """The steady state under the conditions at the schedule time `at_s`."""
    reports, loads, members = [], [], []
    for index, appliance in enumerate(classes):
        with within("classes", index):
            steady = solver(appliance, at_s, by_group)
            reports.append(steady.report(bins))
        loads.append(steady.load(appliance.count))
        if by_group:
            members.append(steady.load(appliance.count, by_device=True))
    groups = group_equilibria(classes, members, confidence) if by_group else None
    return Equilibrium(reports, total_of(loads, confidence), groups)


def total_of(loads: Sequence[Load], confidence: float) -> Total:
    """The mean, spread and coincident peak of independent loads."""
    mean_kw, variance = (sum(float(load.cumulants[n]) for load in loads) for n in (0, 1))
    connected_kw = sum(load.connected_kw for load in loads)
    peak_kw = coincident_peak_kw(loads, confidence)
    return Total(
        count=sum(load.copies * len(load.power_kw) for load in loads),
        connected_kw=connected_kw,
        mean_power_kw=mean_kw,
        sd_power_kw=math.sqrt(variance),
        diversity=mean_kw / connected_kw,
        diversity_factor=reciprocal(mean_kw / connected_kw),
        coincident_peak_kw=peak_kw,
        # Where power varies, a few devices drawn at random can exceed their mean connected load.
        coincidence_factor=min(peak_kw / connected_kw, 1.0),
    )
