"""A block: a pure function from part of a class to findings that can be added to other blocks'."""

import numpy as np

from thermofleet.devices.lanes import padded
from thermofleet.simulation.agents import Agents
from thermofleet.simulation.batch import run_in_lockstep
from thermofleet.simulation.findings import Findings, add_up, add_up_each
from thermofleet.simulation.lattice import CellCounts
from thermofleet.simulation.loops.ledger import Ledger
from thermofleet.simulation.run import Run

_BATCH = 2**15  # devices in memory at once
_ON_ONE_CLOCK = 2**14  # the same on one clock, where each has more fields
_MOST_KEPT = 2**21  # device states, over all snapshots of a batch

# Until it has freed one block this large, glibc gives each batch's arrays back to the system.
# Faulting them in again would take a sixth of a linear job.
np.empty(2**23, np.uint8)


def run_block(block: Run) -> Findings:
    """Sample the devices of a block and simulate them to the end."""
    if block.on_one_clock:
        return run_from_one_start(block)[0]
    scenario, appliance, ledger = block.scenario, block.appliance, block.new_ledger()
    size = min(_BATCH, padded(_MOST_KEPT // (len(scenario.snapshots_s) + 1)))
    parts = (block.part(start, size) for start in range(0, appliance.count, size))
    return add_up(
        block,
        (run_in_lockstep(each, each.appliance.parameters(scenario.seed), ledger) for each in parts),
    )


def run_from_one_start(*blocks: Run) -> list[Findings]:
    """Blocks on one clock that all begin as the first does, so devices settle and replay once."""
    ledgers = [each.new_ledger() for each in blocks]

    def findings_from(start: int) -> list[Findings]:
        first, *others = (each.part(start, _ON_ONE_CLOCK) for each in blocks)
        agents = Agents(first)
        return list(map(_run_to_the_end, [agents, *map(agents.fork, others)], ledgers))

    return add_up_each(
        blocks, map(findings_from, range(0, blocks[0].appliance.count, _ON_ONE_CLOCK))
    )


def _run_to_the_end(agents: Agents, ledger: Ledger) -> Findings:
    recorder, scenario = Recorder(agents, ledger), agents.run.scenario
    for stop_s in scenario.stops_s:
        agents.advance(stop_s, agents.run.timeline, recorder.ledger)
        recorder.take_snapshot()
    agents.advance(scenario.duration_s, agents.run.timeline, recorder.ledger)
    return recorder.findings()


class Recorder:
    """Keeps all that a run asks to know of some devices, whoever advances them."""

    def __init__(self, agents: Agents, ledger: Ledger) -> None:
        self._agents, self._shared, self.ledger, self._groups = agents, ledger, ledger, None
        if agents.appliance.group_of is not None:
            self._groups, group_of = np.unique(agents.appliance.group_of, return_inverse=True)
            self.ledger = ledger.with_groups(group_of, len(self._groups), agents.run.scenario.steps)
        self._cell_counts: list[CellCounts] = []

    def take_snapshot(self) -> None:
        """Count the devices at the next of the scenario's stops, which they have reached."""
        self._cell_counts.append(self._agents.count_cells())

    def findings(self) -> Findings:
        """At the end of the run."""
        agents, scenario, groups = self._agents, self._agents.run.scenario, self._groups
        has_comfort = scenario.comfort and agents.appliance.model.has_thermostat
        return Findings(
            ledger=self._shared,
            connected_kw=agents.connected_kw,
            worst=agents.worst(),
            cell_counts=self._cell_counts,
            states=[agents.devices()] if scenario.keep_states else [],
            group_changes=None if groups is None else (groups, self.ledger.group_changes_kw),
            comfort=agents.comfort() if has_comfort else None,
        )
