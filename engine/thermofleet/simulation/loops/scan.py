"""The compiled search for the devices that are free to switch, and near to doing so."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from thermofleet.devices.lanes import LANES, next_lane
from thermofleet.devices.motion import Motion
from thermofleet.numerics.arrays import Floats, Integers
from thermofleet.numerics.instructions import prefetch
from thermofleet.numerics.jit import inlined, kernel
from thermofleet.numerics.records import Records
from thermofleet.numerics.rows import WIDTH, any_of, bits_of, row


class Offers(NamedTuple):
    """The devices that dispatch may switch one way."""

    devices: Integers
    distances: Floats  # from switching by themselves, as shares of their bands
    sizes_kw: Floats


@cache
def scan_kernel(
    motion: Motion,
) -> Callable[[Records, int, bool, float], tuple[Integers, Floats, Floats]]:
    """The search of a motion's packs for the `Offers` within a distance."""
    distance_of, free_kw = motion.distance, motion.free_kw
    # The first of the fields, side by side, from which a distance is found
    band, band_fields = ("on_at", 3) if motion.is_equipped else ("low", 2)

    @inlined
    def fetch(lanes: Any) -> None:
        """The scan of a large fleet would otherwise wait for memory at each of these fields."""
        prefetch(lanes.x, 2 * 8 * LANES)  # and `offset`
        prefetch(lanes[band], band_fields * 8 * LANES)
        prefetch(lanes.on, 8 * LANES)

    def scan(
        packs: Records, count: int, starting: bool, depth: float
    ) -> tuple[Integers, Floats, Floats]:
        devices, found, n = np.empty(count, np.int64), np.empty((2, count)), 0
        distances, sizes_kw = np.empty(LANES), np.empty(LANES)
        for pack in range(len(packs)):
            lanes, near = packs[pack], np.uint64(0)
            fetch(packs[min(pack + 2, len(packs) - 1)])
            for at in range(0, LANES, WIDTH):
                i = row(at)
                distance = distance_of(lanes, i, starting)
                within = (distance > 0) & (distance < depth) & ((lanes.on[i] > 0) != starting)
                if any_of(within):
                    distances[i], sizes_kw[i] = distance, free_kw(lanes, i, starting)
                    near |= bits_of(i, within & (sizes_kw[i] > 0))
            while near:
                lane, near = next_lane(near)
                if pack * LANES + np.int64(lane) < count:
                    devices[n] = pack * LANES + np.int64(lane)
                    found[0, n], found[1, n], n = distances[lane], sizes_kw[lane], n + 1
        return devices[:n], found[0, :n], found[1, :n]

    return kernel(scan, motion.name)
