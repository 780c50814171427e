"""The density equations for one class of like devices: set-up, solution and its trace."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from thermofleet.brake import current_brake, heed_brake
from thermofleet.devices.balance import Flow
from thermofleet.devices.shortcuts.density_grid import MOST_CELLS, Grid, mass_below, new_grids
from thermofleet.devices.shortcuts.density_stepping import STRETCH, Stretch, evolve, place
from thermofleet.numerics.arrays import Floats
from thermofleet.population.scenario import StartMethod
from thermofleet.results.distribution import Distribution
from thermofleet.results.trajectory import ClassTrace, Excursion, snapshots_of
from thermofleet.simulation.run import Run

_MOST_STRATA = 8
_BATCH = 2**16  # stretches worked out at once
_MOST_KEPT = 256  # densities at snapshots, of 262 kB each; more are computed twice instead
_CELLS_WITH_DEMAND = 1024  # demand smooths the density, and makes each step visit every cell
_MOST_BIAS = 5e-4  # of the share on
_FEWEST_CELLS_IN_BAND = 48  # for a tank, whose grid reaches down to its inlet
_EVENTS_PER_STEP = 0.03  # the largest chance of a use or a draw
_STEPS_PER_CROSSING = (2, 12)  # of the band; without demand and with


@dataclass(frozen=True)
class DensityProblem:
    """Devices that are curtailed at the same times form a stratum, with a density of its own."""

    run: Run
    edges_s: Floats  # of the stretches
    stretches: Stretch  # with power
    curtailed: Floats  # in each stretch
    levels: Floats  # the ranks that bound the strata
    cells: int

    @property
    def cost(self) -> float:
        """In events of the linear model."""
        steps = self.stretches["steps"].sum(dtype=float) + len(self.stretches)
        visited = self.cells if _has_demand(self.stretches) else _CELLS_WITH_DEMAND
        return float((len(self.levels) - 1) * steps * 2 * visited)

    def solve(self) -> ClassTrace:
        """The expected load and distributions of the class."""
        scenario, appliance = self.run.scenario, self.run.appliance
        main = appliance.rated_balance(appliance.values).main
        band = np.array([main.low, main.high])
        extremes, reached = np.array([np.inf, -np.inf]), band.copy()
        first_shares = self._first_shares()
        ranks, weights = self.levels[:-1], np.diff(self.levels)
        keeps = len(ranks) * len(scenario.stops_s) <= _MOST_KEPT
        on_s = np.zeros(len(self.stretches))
        strata: list[Iterable[Grid]] = []
        for rank, weight in zip(ranks, weights, strict=True):
            stretches, kept = self._stretches_at(rank), []
            for grids in self._at_stops(first_shares, stretches, band, extremes):
                _evolve(grids, stretches[:0], reached)
                if keeps:
                    kept.append(grids.copy())
            on_s += weight * (self.curtailed <= rank) * stretches["on_s"]
            strata.append(kept if keeps else self._again(first_shares, rank, band))
        step_edges_s = self.run.edges_s
        on_s = np.add.reduceat(on_s, np.searchsorted(self.edges_s, step_edges_s[:-1]))
        on_fraction = (on_s / np.diff(step_edges_s)).clip(0, 1)
        connected_kw = appliance.count * main.power_kw
        low, high = extremes
        return ClassTrace(
            name=appliance.name,
            count=appliance.count,
            connected_kw=connected_kw,
            power_kw=connected_kw * on_fraction,
            on_fraction=on_fraction,
            snapshots=snapshots_of(scenario, self._distributions(strata, band, reached)),
            comfort=None,
            excursion=Excursion.from_signed(
                appliance.sign, np.array([-low, high, band[0] - low, high - band[1]])
            ),
        )

    def _stretches_at(self, rank: float) -> Stretch:
        """A copy, without power wherever devices of this rank are curtailed."""
        stretches, unpowered = self.stretches.copy(), self.curtailed > rank
        for name in ("drive", "leak"):
            stretches[name][unpowered, 1] = stretches[name][unpowered, 0]
        return stretches

    def _again(
        self, first_shares: tuple[Floats, Floats], rank: float, band: Floats
    ) -> Iterator[Grid]:
        """A stratum's second pass, which holds no memory until it is begun."""
        yield from self._at_stops(first_shares, self._stretches_at(rank), band, band.copy())

    def _at_stops(
        self,
        first_shares: tuple[Floats, Floats],
        stretches: Stretch,
        band: Floats,
        extremes: Floats,
    ) -> Iterator[Grid]:
        """Evolve one stratum to the end. What is yielded at a stop changes with the next."""
        grids = new_grids(self.cells, band[1] - band[0])
        ends, shares = first_shares
        begins = np.searchsorted(self.edges_s, [*self.run.begins_s, 0.0])
        for begin, done in pairwise(begins):
            place(grids, ends, shares / len(self.run.begins_s))
            _evolve(grids, stretches[begin:done], extremes.copy())  # the replay of a periodic start
        for stop in np.searchsorted(self.edges_s, self.run.scenario.stops_s):
            _evolve(grids, stretches[done:stop], extremes)
            yield grids
            done = stop
        _evolve(grids, stretches[done:], extremes)

    def _first_shares(self) -> tuple[Floats, Floats]:
        """The density at the start, as the ends of each mode's range and the shares between."""
        run, device = self.run, self.run.appliance.part(0, 1)
        balance = device.balance_at(device.values, run.settled_under, run.begins_s[0])
        ends = np.array([[balance.main.low, balance.main.high]] * 2)
        if run.scenario.start.method is StartMethod.CLASSICAL:
            duty_cycle = device.survey(balance.without_demand()).states().diversity[0]
            shares = np.array([[1 - duty_cycle], [duty_cycle]])
        else:
            ends = (survey := device.survey(balance)).reach()
            edges = [np.linspace(low, max(high, low + 1e-9), 4 * MOST_CELLS) for low, high in ends]
            shares = np.array([survey.shares(edges[on])[on] for on in (0, 1)])
        return ends, shares

    def _distributions(
        self, strata: list[Iterable[Grid]], band: Floats, reached: Floats
    ) -> list[Distribution]:
        """On edges that all snapshots share, and which are known only once all have been seen."""
        beyond = np.abs(reached - band) > 1e-9 * (band[1] - band[0])
        low, high = np.where(beyond, reached, band)
        edges = np.linspace(low, high, self.run.scenario.bins + 1)
        cuts = np.r_[-np.inf, edges[1:-1], np.inf]
        shares = np.zeros((len(self.run.scenario.stops_s), 2, self.run.scenario.bins))
        for weight, at_stops in zip(np.diff(self.levels), strata, strict=True):
            for stop, grids in enumerate(at_stops):
                shares[stop] += weight * np.diff([mass_below(grid, cuts) for grid in grids])
        sign = self.run.appliance.sign
        return [Distribution.from_signed(sign, edges, each.clip(0)) for each in shares]


def _evolve(grids: Grid, stretches: Stretch, extremes: Floats) -> None:
    evolve(grids, stretches, extremes, current_brake().flag)
    heed_brake()


def pose(run: Run) -> DensityProblem | None:
    """Set up the density equations of a run.

    None if one density cannot describe the class, or it would need too many strata or cells.
    """
    appliance, scenario, timeline = run.appliance, run.scenario, run.timeline
    levels = np.unique(np.r_[0.0, timeline.steps_of("curtailed"), 1.0])
    unlike = appliance.differing or appliance.devices.states or run.group_count
    if run.equipped or scenario.comfort or scenario.temperatures:
        return None
    if unlike or appliance.rated_balance(appliance.values).mass or len(levels) > _MOST_STRATA + 1:
        return None
    delay_s = appliance.values["delay_s"]
    times_s = np.r_[timeline.world_s, timeline.control_s + delay_s, scenario.stops_s, run.begins_s]
    edges_s = np.unique(np.r_[times_s.clip(run.begins_s[0], scenario.duration_s), run.edges_s])
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    lengths_s = np.diff(edges_s)
    stretches, curtailed = np.empty(len(lengths_s), STRETCH), np.empty(len(lengths_s))
    has_draws = may_pass_inlet = False
    for start in range(0, len(stretches), _BATCH):
        rows = slice(start, start + _BATCH)
        conditions = timeline.conditions_at(appliance.sign, middles_s[rows], delay_s)
        balance = appliance.balance_under(appliance.values, conditions)
        flow, main, curtailed[rows] = balance.flow, balance.main, conditions["curtailed_fraction"]
        has_draws |= bool(np.any(flow.draws.per_s))
        may_pass_inlet |= _may_pass_inlet(flow, main.low, curtailed[rows])
        stretches[rows] = _stretches(flow, main.low, main.high, lengths_s[rows])
    if has_draws and may_pass_inlet:
        return None
    for cells in (_CELLS_WITH_DEMAND if _has_demand(stretches) else MOST_CELLS, MOST_CELLS):
        if _bias(stretches, cells) < _MOST_BIAS and _resolves_band(stretches, cells):
            return DensityProblem(run, edges_s, stretches, curtailed, levels, cells)
    return None


def _has_demand(stretches: Stretch) -> bool:
    return bool(stretches["use_rate"].any() or stretches["draw_rate"].any())


def _resolves_band(stretches: Stretch, cells: int) -> bool:
    low, high = stretches["threshold"].T
    in_band = cells * (high - low) >= _FEWEST_CELLS_IN_BAND * (high - stretches["inlet"])
    return bool(in_band[stretches["draw_rate"] > 0].all())


def _bias(stretches: Stretch, cells: int) -> float:
    """Roughly how much too high the share on comes out.

    Frequent uses keep devices in a thin layer at T_off. A use moves a cell's mass as if it were
    spread evenly, so it takes a little heat away unless the layer is many cells thick.
    """
    width, worst = np.ptp(stretches["threshold"]) / cells, 0.0
    for start in range(0, len(stretches), _BATCH):
        batch = stretches[start : start + _BATCH]
        speeds = batch["drive"] - batch["leak"] * batch["threshold"][:, 1:]
        cycling = (speeds[:, 0] < 0) & (speeds[:, 1] > 0)
        fall, rise = np.abs(speeds[cycling]).T
        blur = batch["use_rate"][cycling] * width  # °C/s
        worst = np.max(blur * np.minimum(blur / fall, 1) * rise / (fall + rise) ** 2, initial=worst)
    return float(worst)


def _may_pass_inlet(flow: Flow, low: Floats, curtailed: Floats) -> bool:
    """Draws would warm a tank that is colder than its inlet, and the solver lets them only cool."""
    weakest_drive = np.where(curtailed > 0, flow.off_drive, flow.on_drive)
    return bool(
        np.any((weakest_drive < flow.off_leak * flow.draws.inlet_c) | (low <= flow.draws.inlet_c))
    )


def _stretches(flow: Flow, low: Floats, high: Floats, lengths_s: Floats) -> Stretch:
    stretches = np.zeros(len(lengths_s), STRETCH)
    stretches["length_s"] = lengths_s
    stretches["use_rate"], stretches["draw_rate"] = flow.uses.per_s, flow.draws.per_s
    stretches["draw_size"], stretches["inlet"] = flow.draws.size, flow.draws.inlet_c
    by_mode = {
        "drive": (flow.off_drive, flow.on_drive),
        "leak": (flow.off_leak, flow.on_leak),
        "threshold": (low, high),
    }
    for name, (off, on) in by_mode.items():
        stretches[name][:, 0], stretches[name][:, 1] = off, on
    # Each mode is fastest where it enters the band.
    speeds = stretches["drive"] - stretches["leak"] * stretches["threshold"][:, ::-1]
    event_rate = stretches["use_rate"] + stretches["draw_rate"]
    per_crossing = np.where(event_rate > 0, _STEPS_PER_CROSSING[1], _STEPS_PER_CROSSING[0])
    limits_per_s = (
        per_crossing * (speeds * [-1, 1]).max(axis=1) / (high - low),
        event_rate / _EVENTS_PER_STEP,
        stretches["leak"][:, 0],
    )
    stretches["steps"] = np.ceil(np.max(limits_per_s, axis=0) * lengths_s).clip(1, 1e15)
    return stretches
