"""A priority stack, which switches the devices that are nearest to switching by themselves.

After Hao, Sanandaji, Poolla and Vincent (2015), "Aggregate flexibility of thermostatically
controlled loads". Nearness is the distance to the edge of the band, as a share of its width.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thermofleet.simulation.agents import Agents
from thermofleet.simulation.loops.scan import Offers

COST_OF_RANKING = 2  # one device once, in events of the linear model

_BINS = 256  # of the stack's top; only the one in which the choice ends need be sorted
_ROUNDING_KW = 1e-6
_LEAST_DEPTH = 2**-10  # of the band


class Switching(NamedTuple):
    """What one decision did."""

    switches: int
    unmet_kw: float  # the target less the load, if the stack ran out; otherwise 0


class Stack:
    """Devices in the order in which they would switch by themselves."""

    def __init__(self) -> None:
        # How deep the last decision to stop, and to start, went. It only guides the next search.
        self._depths_per_kw = (0.0, 0.0)

    def shift_load(self, classes: Sequence[Agents], change_kw: float, at_least: bool) -> Switching:
        """Change the load by so much: as nearly as whole devices can, or by `at_least` that."""
        starting, wanted_kw = bool(change_kw > 0), abs(change_kw)
        depth, offers = self._top(classes, starting, wanted_kw)
        distances = np.concatenate([each.distances for each in offers])
        sizes_kw = np.concatenate([each.sizes_kw for each in offers])
        bins = (distances * (_BINS / depth)).astype(np.intp)
        totals_kw = np.bincount(bins, sizes_kw, _BINS).cumsum()
        last = int(totals_kw.searchsorted(wanted_kw))
        reached, (stops, starts) = (
            depth * (last + 1) / _BINS / max(wanted_kw, 1e-9),
            self._depths_per_kw,
        )
        self._depths_per_kw = (stops, reached) if starting else (reached, starts)

        chosen, order = bins < last, np.flatnonzero(bins == last)
        order = order[distances[order].argsort(kind="stable")]
        left_kw = wanted_kw - (totals_kw[last - 1] if last else 0.0)
        chosen[order] = (
            sizes_kw[order].cumsum() - sizes_kw[order] / (1 if at_least else 2) < left_kw
        )
        first = 0
        for agents, (devices, _, _) in zip(classes, offers, strict=True):
            agents.switch(devices[chosen[first : first + len(devices)]], starting)
            first += len(devices)

        short_kw = wanted_kw - totals_kw[-1]
        powers_kw = (each.packs["power_kw"].max() for each in classes)
        missed = short_kw > _ROUNDING_KW and (at_least or short_kw > max(powers_kw) / 2)
        return Switching(
            int(chosen.sum()), float(np.copysign(short_kw, change_kw)) if missed else 0.0
        )

    def _top(
        self, classes: Sequence[Agents], starting: bool, wanted_kw: float
    ) -> tuple[float, list[Offers]]:
        """A depth within which enough is on offer, if any is, and each class's offers."""
        depth = min(1.5 * wanted_kw * self._depths_per_kw[starting] + _LEAST_DEPTH, 1.0)
        while True:
            offers = [each.offers(starting, depth) for each in classes]
            if depth == 1 or sum(each.sizes_kw.sum() for each in offers) >= wanted_kw:
                return depth, offers
            depth = min(3 * depth, 1.0)
