"""The load of each group of devices over a run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thermofleet.numerics.arrays import Floats, Integers
from thermofleet.population.groups import group_indices, own_groups
from thermofleet.population.scenario import Scenario

ROUNDING_KW = 1e-9  # what adding and taking away the same powers can leave


@dataclass(frozen=True)
class Groups:
    """Columns with one row for each group."""

    names: list[str]
    count: Integers
    peak_kw: Floats
    energy_kwh: Floats
    power_kw: Floats  # [group, step]


def groups_of(scenario: Scenario, by_class_kw: Sequence[Floats]) -> Groups:
    """From each class's load [own group, step], added up where classes share a group."""
    names, indices = group_indices(scenario.classes)
    count, power_kw = np.zeros(len(names), np.int64), np.zeros((len(names), scenario.steps))
    for appliance, index, own_kw in zip(scenario.classes, indices, by_class_kw, strict=True):
        rows, _, counts = own_groups(appliance, index)
        count[rows] += counts
        power_kw[rows] += own_kw
    power_kw[power_kw < ROUNDING_KW] = 0
    energy_kwh = (power_kw * np.diff(scenario.step_edges_s)).sum(axis=1) / 3600
    return Groups(names, count, power_kw.max(axis=1), energy_kwh, power_kw)
