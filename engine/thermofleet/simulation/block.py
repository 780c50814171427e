"""A block: a pure function from part of a class to findings that can be added to other blocks'."""

import numpy as np

from thermofleet.devices.lanes import padded
from thermofleet.devices.motion import Inputs
from thermofleet.devices.motions.inputs import inputs_of
from thermofleet.simulation.agents import Agents
from thermofleet.simulation.batch import run_in_lockstep
from thermofleet.simulation.findings import Findings, add_up, add_up_each
from thermofleet.simulation.loops.ledger import NO_GROUPS, Ledger, new_books, new_ledger
from thermofleet.simulation.run import Run

_BATCH = 2**15  # devices in memory at once
_FLEET = 2**14  # the same on one clock, where each has more fields
_MOST_KEPT = 2**21  # device states, over all snapshots of a batch

# Until it has freed one block this large, glibc gives each batch's arrays back to the system.
# Faulting them in again would take a sixth of a linear job.
np.empty(2**23, np.uint8)


def run_block(block: Run) -> Findings:
    """Sample the devices of a block and simulate them to the end."""
    if block.on_one_clock:
        return run_from_one_start(block)[0]
    scenario, appliance, ledger = block.scenario, block.appliance, _ledger(block)
    size = min(_BATCH, padded(_MOST_KEPT // (len(scenario.snapshots_s) + 1)))
    parts = (block.part(start, size) for start in range(0, appliance.count, size))
    return add_up(
        block,
        (run_in_lockstep(each, each.appliance.parameters(scenario.seed), ledger) for each in parts),
    )


def run_from_one_start(*blocks: Run) -> list[Findings]:
    """Blocks on one clock that all begin as the first does, so devices settle and replay once."""
    inputs = [inputs_of(each.appliance, each.timeline) for each in blocks]
    ledgers = list(map(_ledger, blocks))

    def sums_from(start: int) -> list[Findings]:
        parts = [each.part(start, _FLEET) for each in blocks]
        fleet = Agents(parts[0])
        fleets = [fleet, *map(fleet.copy_for, parts[1:])]
        return list(map(_run_fleet, parts, fleets, inputs, ledgers))

    return add_up_each(blocks, map(sums_from, range(0, blocks[0].appliance.count, _FLEET)))


def _ledger(block: Run) -> Ledger:
    return new_ledger(block.scenario.steps, block.scenario.step_s, block.uneven_edges_s)


def _run_fleet(run: Run, fleet: Agents, inputs: Inputs, ledger: Ledger) -> Findings:
    scenario = run.scenario
    groups = group_of = NO_GROUPS
    if run.appliance.group_of is not None:
        groups, group_of = np.unique(run.appliance.group_of, return_inverse=True)
    books = new_books(ledger, (0.0, scenario.duration_s), group_of, len(groups), scenario.steps)
    cell_counts = []
    for stop_s in scenario.stops_s:
        fleet.advance(stop_s, inputs, books)
        cell_counts.append(fleet.count_cells())
    fleet.advance(scenario.duration_s, inputs, books)
    return Findings(
        entries=ledger.entries,
        connected_kw=fleet.connected_kw,
        worst=fleet.worst(),
        cell_counts=cell_counts,
        states=[fleet.states()] if scenario.keep_states else [],
        group_changes=(groups, books.group_changes_kw) if len(groups) else None,
        comfort=fleet.comfort() if scenario.comfort else None,
    )
