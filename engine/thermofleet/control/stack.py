"""A priority stack, which switches the devices that are nearest to switching by themselves.

After Hao, Sanandaji, Poolla and Vincent (2015), "Aggregate flexibility of thermostatically
controlled loads". Nearness is the distance to the edge of the band, as a share of its width.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from thermofleet.devices.equipment.controls import band_widening, is_locked
from thermofleet.devices.equipment.lanes import EquipmentLanes
from thermofleet.devices.lanes import LANES, next_lane
from thermofleet.devices.motion import Motion, MotionLanes
from thermofleet.errors import InputError
from thermofleet.numerics.arrays import Floats, Integers
from thermofleet.numerics.instructions import prefetch
from thermofleet.numerics.jit import inlined, kernel
from thermofleet.numerics.records import Records
from thermofleet.numerics.rows import WIDTH, any_of, bits_of, row, where
from thermofleet.population.appliance import Appliance
from thermofleet.simulation.agents import Agents

COST_OF_RANKING = 2  # one device once, in events of the linear model

_BINS = 256  # of the stack's top; only the one in which the choice ends need be sorted
_LEAST_DEPTH = 2**-10  # of the band

Offers = tuple[Integers, Floats, Floats]  # devices, their distances from switching, and their kW


class Switching(NamedTuple):
    """What one decision did."""

    switches: int
    unmet_kw: float  # the target less the load, if the stack ran out; otherwise 0


def require_dispatchable(appliance: Appliance, *path: str) -> None:
    """Refuse a class whose devices have more than one band."""
    if appliance.model_name == "layered_tank":
        cause = "a layered_tank has two thermostats; use the model tank"
    elif appliance.has("cooling_power_kw"):
        cause = "with cooling_power_kw it has two bands; use a class that only heats or only cools"
    else:
        return
    raise InputError(f"class {appliance.name!r} cannot be dispatched: {cause}", *path)


class Stack:
    """The devices of some fleets, in the order in which they would switch by themselves."""

    def __init__(self, fleets: Sequence[Agents]) -> None:
        self._fleets = fleets
        # How deep the last decision to stop, or to start, went. It only guides the next search.
        self._depth_per_kw = {False: 0.0, True: 0.0}

    def shift_load(self, change_kw: float) -> Switching:
        """Change the load by as near to so much as whole devices can. Thermostats have acted."""
        starting, wanted_kw = bool(change_kw > 0), abs(change_kw)
        depth, offers = self._top(starting, wanted_kw)
        distances, sizes_kw = (np.concatenate([each[k] for each in offers]) for k in (1, 2))
        bins = (distances * (_BINS / depth)).astype(np.intp)
        totals_kw = np.bincount(bins, sizes_kw, _BINS).cumsum()
        last = int(totals_kw.searchsorted(wanted_kw))
        self._depth_per_kw[starting] = depth * (last + 1) / _BINS / max(wanted_kw, 1e-9)
        chosen, order = bins < last, np.flatnonzero(bins == last)
        order = order[distances[order].argsort(kind="stable")]
        left_kw = wanted_kw - (totals_kw[last - 1] if last else 0.0)
        chosen[order] = sizes_kw[order].cumsum() - sizes_kw[order] / 2 < left_kw
        first = 0
        for fleet, (devices, _, _) in zip(self._fleets, offers, strict=True):
            fleet.switch(devices[chosen[first : first + len(devices)]], starting)
            first += len(devices)
        short_kw = wanted_kw - totals_kw[-1]
        powers_kw = (each.packs["power_kw"].max() for each in self._fleets)
        missed = short_kw > 0 and short_kw > max(powers_kw) / 2
        unmet_kw = float(np.copysign(short_kw, change_kw)) if missed else 0.0
        return Switching(int(chosen.sum()), unmet_kw)

    def _top(self, starting: bool, wanted_kw: float) -> tuple[float, list[Offers]]:
        """A depth within which enough is on offer, if any is, and each fleet's offers."""
        depth = min(1.5 * wanted_kw * self._depth_per_kw[starting] + _LEAST_DEPTH, 1.0)
        while True:
            offers = [
                scan_for(each.motion, each.equipped)(
                    each.packs, each.appliance.count, starting, depth
                )
                for each in self._fleets
            ]
            if depth == 1 or sum(sizes_kw.sum() for _, _, sizes_kw in offers) >= wanted_kw:
                return depth, offers
            depth = min(3 * depth, 1.0)


@cache
def scan_for(motion: Motion, equipped: bool) -> Callable[[Records, int, bool, float], Offers]:
    """The compiled search of a fleet for the devices within a depth that are free to switch."""
    foresee: Any = motion.foresee

    @inlined
    def free_kw(lanes: EquipmentLanes, i: int, starting: bool) -> float:
        """The load of a device while it runs, or 0 if it is not free to switch.

        It must also stay in its band until its new lockout ends. For that, conditions are taken to
        hold, and random draws are not foreseen. Backup heat runs until its own thermostat ends it.
        """
        capacity = lanes.capacity_factor[i]
        lockout_s = lanes.min_on_s[i] if starting else lanes.min_off_s[i]
        x = lanes.x[i] + foresee(lanes, i, capacity * starting, lockout_s) - lanes.offset[i]
        beyond = x - lanes.high[i] if starting else lanes.low[i] - x
        free = ~is_locked(lanes, i) & (lanes.backup_on[i] == 0)
        free &= beyond <= band_widening(lanes, i)
        return where(free, lanes.power_kw[i] * (capacity / lanes.cop_factor[i]), 0.0)

    def scan(packs: Records, count: int, starting: bool, depth: float) -> Offers:
        devices, found, n = np.empty(count, np.int64), np.empty((2, count)), 0
        distances, sizes_kw = np.empty(LANES), np.empty(LANES)
        for pack in range(len(packs)):
            lanes, near = packs[pack], np.uint64(0)
            _fetch(packs[min(pack + 2, len(packs) - 1)])
            for at in range(0, LANES, WIDTH):
                i = row(at)
                distance = _distance(lanes, i, lanes.deadband_factor[i] if equipped else 1.0)
                distance = 0.5 + (distance if starting else -distance)
                within = (distance > 0) & (distance < depth) & ((lanes.on[i] > 0) != starting)
                if any_of(within):
                    size_kw = free_kw(lanes, i, starting) if equipped else lanes.power_kw[i]
                    distances[i], sizes_kw[i] = distance, size_kw * lanes.powered[i]
                    near |= bits_of(i, within & (sizes_kw[i] > 0))
            while near:
                lane, near = next_lane(near)
                if pack * LANES + np.int64(lane) < count:
                    devices[n] = pack * LANES + np.int64(lane)
                    found[0, n], found[1, n], n = distances[lane], sizes_kw[lane], n + 1
        return devices[:n], found[0, :n], found[1, :n]

    return kernel(scan, motion.name)


@inlined
def _distance(lanes: MotionLanes, i: int, deadband_factor: float) -> float:
    """How far a device is above the middle of its band, in widths of that band."""
    low, high = lanes.low[i], lanes.high[i]
    return (lanes.x[i] - lanes.offset[i] - (low + high) / 2) / ((high - low) * deadband_factor)


@inlined
def _fetch(lanes: MotionLanes) -> None:
    """The scan of a large fleet would otherwise wait for memory at each of these fields."""
    prefetch(lanes.x, 2 * 8 * LANES)  # and `offset`
    prefetch(lanes.low, 2 * 8 * LANES)  # and `high`
    prefetch(lanes.on, 8 * LANES)
