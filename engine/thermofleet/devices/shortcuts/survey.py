"""The steady state of every device of a class, reduced to numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from thermofleet.brake import heed_brake
from thermofleet.devices.balance import Balance
from thermofleet.devices.lanes import LANES, Fields, Pack, load, new_pack
from thermofleet.devices.shortcuts.closed_form import ClosedForm
from thermofleet.devices.shortcuts.cycle import Cycle, cell_mean, needs_listing, new_cycle
from thermofleet.devices.shortcuts.forms import LANE_DTYPE
from thermofleet.devices.shortcuts.histogram import add_to_bins, new_changes, shares_under_cubics
from thermofleet.numerics.arrays import Floats
from thermofleet.numerics.jit import helper, kernel
from thermofleet.numerics.records import Records

ENDLESS_S = 1e25  # a mean time beyond this stands for infinity
NEGLIGIBLE_SHARE = 1e-6  # a tail thinner than this does not widen a histogram
_BATCH = 32768


class Steady(NamedTuple):
    """One entry a device."""

    on_s: Floats  # mean time in each mode during one cycle
    off_s: Floats
    mean_x: Floats
    lowest: Floats  # the band, and wherever else the device is found
    highest: Floats

    @property
    def diversity(self) -> Floats:
        """The share of time on."""
        return self.on_s / (self.on_s + self.off_s)


@dataclass(frozen=True)
class Survey:
    """The closed form of a balance, worked out for each of `count` devices."""

    form: ClosedForm
    balance: Balance
    count: int
    alike: bool  # then one device is listed, and finely

    def states(self) -> Steady:
        """The steady state of each device."""
        return self._run(np.empty(0))[0]

    def shares(self, edges: Floats) -> Floats:
        """shares[on, bin] of the devices together."""
        return self._run(edges)[1]

    def reach(self) -> Floats:
        """ends[on] = (lowest, highest) of one device; a mode that it lacks gets the other's."""
        cycle = self._run(np.empty(0))[2][0]
        start, end, on = (cycle[name][: cycle["count"]] for name in ("start", "end", "on"))
        visited = [np.r_[start[rows], end[rows]] for rows in (on == on.min(), on == on.max())]
        return np.array([[x.min(), x.max()] for x in visited])

    def _run(self, edges: Floats) -> tuple[Steady, Floats, Records]:
        """Each device's figures or, given edges, the shares between them; and the last cycle."""
        table = np.empty((self.count, len(Steady._fields)))
        shares = np.zeros((2, max(len(edges) - 1, 0)))
        changes = new_changes(shares.shape[1], self.alike)
        survey, fields = survey_kernel(self.form), self.form.fields(self.balance)
        pack, cycles = new_pack(LANE_DTYPE), new_cycle(self.alike)
        for start in range(0, self.count, _BATCH):
            heed_brake()
            rows = slice(start, start + _BATCH)
            batch = {name: _rows(value, rows) for name, value in fields.items()}
            columns = pack.fields(batch, len(table[rows]))
            survey(pack, columns, cycles, table[rows], edges, shares, changes)
        if changes.size:
            shares += shares_under_cubics(changes)
        return Steady(*table.T), shares / self.count, cycles


def _rows(value: Any, rows: slice) -> Any:
    return value[rows] if isinstance(value, np.ndarray) and value.ndim else value


@cache
def survey_kernel(form: ClosedForm) -> Callable[..., None]:
    """The compiled loop that lists the cycle of each device."""
    describe = form.describe

    def survey(
        pack: Pack,
        columns: Fields,
        cycles: Records,
        table: Floats,
        edges: Floats,
        shares: Floats,
        changes: Floats,
    ) -> None:
        lanes = pack.records[0]
        for device in range(len(table)):
            i = device % LANES
            if i == 0:
                load(pack, columns, device)
            if needs_listing(cycles[0]):
                describe(lanes, i, cycles[0])
            if len(edges):
                add_to_bins(cycles[0], edges, shares, changes)
            else:
                _summarise(cycles[0], lanes.low[i], lanes.high[i], table[device])

    return kernel(survey, form.name)


@helper
def _summarise(cycle: Cycle, low: float, high: float, row: Floats) -> None:
    """Write a cycle into `row`, in the order of the fields of `Steady`."""
    on_s = off_s = mean_x = 0.0
    lowest, highest = low, high
    for k in range(cycle.count):
        seconds, start, end = cycle.seconds[k], cycle.start[k], cycle.end[k]
        on_s += seconds * cycle.on[k]
        off_s += seconds * (1 - cycle.on[k])
        share = seconds / cycle.elapsed_s[cycle.count - 1]
        mean_x += share * cell_mean(cycle, k)
        if share * (high - low) > NEGLIGIBLE_SHARE * abs(end - start):
            lowest, highest = min(lowest, start, end), max(highest, start, end)
    rounding = 1e-9 * (high - low)
    row[0], row[1], row[2] = on_s, off_s, mean_x
    row[3] = lowest if lowest < low - rounding else low
    row[4] = highest if highest > high + rounding else high
