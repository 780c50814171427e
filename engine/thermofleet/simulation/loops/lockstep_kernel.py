"""The entry points of the lockstep loop, which take devices from their start to the run's end."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from thermofleet.devices.lanes import LANES, Fields, Lanes, Pack, load
from thermofleet.devices.shortcuts.closed_form import ClosedForm
from thermofleet.devices.timeline import Timeline
from thermofleet.numerics.arrays import Floats, Integers
from thermofleet.numerics.jit import helper, kernel
from thermofleet.numerics.records import Records
from thermofleet.numerics.streams import substream
from thermofleet.simulation.loops.ledger import Ledger
from thermofleet.simulation.loops.lockstep import advance

_UNPOWERED = -1.0  # a `rank` that no curtailed fraction is below


class Batch(NamedTuple):
    """Devices, as what to load at each stage of their start."""

    first: int  # index in the class
    size: int
    steady: Fields  # parameters with the first conditions built in, and `phase`
    settles: bool  # False if `steady` has the states
    actual: Fields  # parameters for the schedule to act on, and `rank`
    given: Fields  # the caller's own states
    replay_key: np.uint64
    demand_key: np.uint64


class Horizon(NamedTuple):
    """What happens to the devices, and until when."""

    timeline: Timeline
    begins_s: Floats  # which packs of lanes take in turn; below 0 for a replay
    stops_s: Floats  # the last is the end
    passes: int  # the most between two stops
    brake: Integers


class Outputs(NamedTuple):
    """The arrays that a kernel fills."""

    ledger: Ledger
    unbooked: Ledger  # for a replay
    fields: Integers  # to be kept
    kept: Floats  # [stop, field, device], for as many stops as there is room
    worst: Floats  # [(−x, x, low − x, x − high), lane]: the maxima so far


@cache
def lockstep_kernel(form: ClosedForm) -> Callable[[Pack, Records, Batch, Horizon, Outputs], bool]:
    """The compiled function that runs a batch of devices that have one closed form."""
    settle, move = form.settle, form.move or _stand_still

    def run(pack: Pack, cycles: Records, batch: Batch, horizon: Horizon, outputs: Outputs) -> bool:
        """False if some device needs more passes than allowed, or on the brake."""
        lanes, (timeline, begins_s, stops_s, passes, brake) = pack.records[0], horizon
        for first in range(0, batch.size, LANES):
            used = min(batch.size - first, LANES)
            load(pack, batch.steady, first)
            if batch.settles:
                settle(lanes, cycles[0])
            load(pack, batch.actual, first)
            lanes.rank[used:] = _UNPOWERED
            begin_s = begins_s[(batch.first + first) // LANES % len(begins_s)]
            if begin_s < 0:
                _reset(lanes, batch.replay_key, batch.first + first)
                if not advance(
                    move, lanes, timeline, begin_s, np.float64(0), outputs.unbooked, passes, brake
                ):
                    return False
            load(pack, batch.given, first)
            _reset(lanes, batch.demand_key, batch.first + first)
            for stop in range(len(stops_s)):
                from_s, to_s = stops_s[stop - 1] if stop else 0.0, stops_s[stop]
                if to_s > from_s and not advance(
                    move, lanes, timeline, from_s, to_s, outputs.ledger, passes, brake
                ):
                    return False
                if stop < len(outputs.kept):
                    _keep(pack, outputs.fields, outputs.kept[stop], first)
            _note_worst(lanes, used, outputs.worst)
        return True

    return kernel(run, form.name)


@helper
def _stand_still(lanes: Lanes, even_pass: bool) -> None:
    """For a model that is only sampled in lockstep, in runs of no length."""


@helper
def _reset(lanes: Lanes, key: np.uint64, first: int) -> None:
    """Clear the accounts, and give each device a random stream of its own."""
    for i in range(LANES):
        lanes.stream[i] = substream(key, first + i)
        lanes.hazard_left[i] = lanes.drawing[i] = 0.0
        lanes.lowest[i] = lanes.highest[i] = lanes.x[i]


@helper
def _keep(pack: Pack, fields: Integers, kept: Floats, first: int) -> None:
    for k in range(len(fields)):
        for i in range(LANES):
            kept[k, first + i] = pack.table[fields[k], i]


@helper
def _note_worst(lanes: Lanes, used: int, worst: Floats) -> None:
    for i in range(used):
        lowest, highest = lanes.lowest[i], lanes.highest[i]
        seen = (-lowest, highest, lanes.low[i] - lowest, highest - lanes.high[i])
        for k in range(4):
            worst[k, i] = max(seen[k], worst[k, i])
