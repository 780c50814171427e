"""The steady state of every device of a class, reduced to numbers."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from thermofleet.devices.lanes import LANES, Fields, Pack, load, new_pack
from thermofleet.devices.models import LANE_DTYPE, MODELS
from thermofleet.devices.shortcuts.cycle import Cycle, cell_mean, needs_listing, new_cycle
from thermofleet.devices.shortcuts.histogram import add_to_bins, new_changes, shares_under_cubics
from thermofleet.numerics.arrays import Floats, Values
from thermofleet.numerics.jit import helper, kernel
from thermofleet.numerics.records import Records
from thermofleet.population.appliance import Appliance
from thermofleet.results.distribution import NEGLIGIBLE_SHARE

ENDLESS_S = 1e25  # a mean time beyond this stands for infinity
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


def steady_states(devices: Appliance, values: Values) -> Steady:
    """The steady state of each device, given parameters that have the conditions built in."""
    return _survey(devices, values, np.empty(0))[0]


def steady_shares(devices: Appliance, values: Values, edges: Floats) -> Floats:
    """shares[on, bin] of the devices together."""
    return _survey(devices, values, edges)[1]


def steady_reach(device: Appliance, values: Values) -> Floats:
    """For one device, ends[on] = (lowest, highest); a mode that it is never in gets the other's."""
    cycle = _survey(device, values, np.empty(0))[2][0]
    start, end, on = (cycle[name][: cycle["count"]] for name in ("start", "end", "on"))
    visited = [np.r_[start[rows], end[rows]] for rows in (on == on.min(), on == on.max())]
    return np.array([[x.min(), x.max()] for x in visited])


def without_demand(devices: Appliance, values: Values) -> Values:
    """The same parameters with no uses or draws."""
    name = devices.model.demand_parameter
    return {**values, name: 0.0} if name else values


def _survey(devices: Appliance, values: Values, edges: Floats) -> tuple[Steady, Floats, Records]:
    """Each device's figures or, given edges, the shares between them; and the last cycle listed."""
    table = np.empty((devices.count, len(Steady._fields)))
    shares = np.zeros((2, max(len(edges) - 1, 0)))
    changes = new_changes(shares.shape[1], alike=not devices.differing)
    survey = survey_kernel(devices.model_name)
    pack, cycles = new_pack(LANE_DTYPE), new_cycle(alike=not devices.differing)
    for start in range(0, devices.count, _BATCH):
        rows = slice(start, start + _BATCH)
        batch = {name: _rows(value, rows) for name, value in values.items()}
        columns = pack.fields(devices.lane_fields(batch), len(table[rows]))
        survey(pack, columns, cycles, table[rows], edges, shares, changes)
    if changes.size:
        shares += shares_under_cubics(changes)
    return Steady(*table.T), shares / devices.count, cycles


def _rows(value: Any, rows: slice) -> Any:
    return value[rows] if isinstance(value, np.ndarray) else value


@cache
def survey_kernel(model_name: str) -> Callable[..., None]:
    describe = MODELS[model_name].describe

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

    return kernel(survey, model_name)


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
