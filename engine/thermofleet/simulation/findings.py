"""What a block of devices found, in a form that adds up over blocks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from thermofleet.numerics.arrays import Floats, Integers
from thermofleet.population.appliance import Devices
from thermofleet.simulation.lattice import CellCounts, Lattice
from thermofleet.simulation.loops.ledger import Ledger
from thermofleet.simulation.run import Run

GroupChanges = tuple[Integers, Floats]  # some of a class's groups; their changes of load by step


@dataclass
class Findings:
    """Of some consecutive devices of one class."""

    ledger: Ledger  # without groups
    connected_kw: float
    worst: Floats  # as Excursion.from_signed takes it
    cell_counts: list[CellCounts]
    states: list[Devices]
    group_changes: GroupChanges | None = None
    comfort: Floats | None = None  # as Comfort.from_signed takes it

    def add(self, other: "Findings", lattice: Lattice) -> None:
        """Take in the findings of the next block."""
        if other.ledger is not self.ledger:
            self.ledger.add(other.ledger)
        self.connected_kw += other.connected_kw
        self.worst = np.maximum(self.worst, other.worst)
        self.cell_counts = list(map(lattice.add, self.cell_counts, other.cell_counts))
        self.states += other.states
        if self.comfort is not None and other.comfort is not None:
            self.comfort = self.comfort + other.comfort
        if self.group_changes and other.group_changes:
            self.group_changes = _joined(self.group_changes, other.group_changes)


def add_up(run: Run, outcomes: Iterable[Findings]) -> Findings:
    """The findings of a run, from those of its parts in the order of their devices."""
    return add_up_each([run], ([each] for each in outcomes))[0]


def add_up_each(runs: Sequence[Run], outcomes: Iterable[Sequence[Findings]]) -> list[Findings]:
    """The same for several runs, whose parts come side by side."""
    totals = list(next(outcomes := iter(outcomes)))
    for run, total in zip(runs, totals, strict=True):
        if not total.ledger.entries.flags.writeable:  # as a cluster's may be
            total.ledger, booked = total.ledger.blank(), total.ledger
            total.ledger.add(booked)
        if total.group_changes and run.appliance.count == run.class_count:
            # With room for every group from the start, no block makes the table grow.
            table = np.zeros((run.group_count, total.group_changes[1].shape[1]))
            total.group_changes = _joined((np.arange(len(table)), table), total.group_changes)
    lattices = list(map(lattice_of, runs))
    for parts in outcomes:
        for total, findings, lattice in zip(totals, parts, lattices, strict=True):
            total.add(findings, lattice)
    return totals


def _joined(one: GroupChanges, other: GroupChanges) -> GroupChanges:
    groups = np.union1d(one[0], other[0])
    if len(groups) > len(one[0]) or not one[1].flags.writeable:
        changes_kw = np.zeros((len(groups), one[1].shape[1]))
        changes_kw[groups.searchsorted(one[0])] = one[1]
    else:
        changes_kw = one[1]
    changes_kw[groups.searchsorted(other[0])] += other[1]
    return groups, changes_kw


def lattice_of(run: Run) -> Lattice:
    """The lattice on which all blocks of a class count their snapshots."""
    main = run.appliance.rated_balance(run.appliance.values).main
    return Lattice(main.low, main.high, run.scenario.bins)
