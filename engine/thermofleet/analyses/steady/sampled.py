"""Steady states that have no closed form, from a fixed sample of devices that is watched.

A quasi-random sample settles under the conditions of one moment, and then runs on under
them. Energy, time on and starts are exact totals; temperatures and levels of load are snapshots.
"""

from dataclasses import dataclass, replace

import numpy as np

from thermofleet.analyses.steady.bursts import BurstyClass, bursty_cost
from thermofleet.analyses.steady.classes import (
    ExactClass,
    Outcome,
    SteadyClass,
    SteadyState,
    exact_cost,
    quadrature_points,
)
from thermofleet.analyses.steady.coincidence import Load
from thermofleet.analyses.steady.groups import groups_cost
from thermofleet.devices.shortcuts.survey import ENDLESS_S, Steady
from thermofleet.errors import InputError
from thermofleet.numerics.arrays import Flags, Floats
from thermofleet.population.appliance import Appliance, Devices
from thermofleet.population.scenario import Scenario, Start
from thermofleet.population.schedule import Series
from thermofleet.simulation.agents import Agents
from thermofleet.simulation.loops.ledger import new_ledger
from thermofleet.simulation.run import Run, plan_runs

_THINNING = 4  # a sample has this many times fewer devices than a quadrature
_SNAPSHOTS = 64
_EVENTS = 800  # that a typical device is watched for, within the bounds below
_WATCH_S = (6 * 3600.0, 8 * 86400.0)
_COST_OF_A_LOOK = 15  # at one device, in events of the linear model
_GOLDEN = (5**0.5 - 1) / 2


def steady_class(appliance: Appliance, at_s: float, by_group: bool = False) -> SteadyState:
    """A class under the conditions at the schedule time `at_s`: exact where that can be had."""
    if not appliance.model.has_thermostat:
        return BurstyClass(appliance, at_s, by_group)
    return (ExactClass if appliance.has_closed_form else SampledClass)(appliance, at_s, by_group)


def steady_cost(appliance: Appliance, at_s: float, bins: int = 0, by_group: bool = False) -> float:
    """The work of `steady_class` and its report, in events of the linear model."""
    if not appliance.model.has_thermostat:
        return bursty_cost(appliance, at_s, by_group)
    if appliance.has_closed_form:
        return exact_cost(appliance, bins, by_group)
    run = _run_of(_sample(appliance, by_group), at_s)
    looking = _COST_OF_A_LOOK * _SNAPSHOTS * run.appliance.count
    once = run.cost + run.cost_on_one_clock(_watch_s(run), _SNAPSHOTS) + looking
    grouping = groups_cost(appliance) if by_group else 0
    return once * (2 if appliance.model.demand_parameter else 1) + grouping


@dataclass(frozen=True)
class _Record:
    """What was seen of each device."""

    outcome: Outcome
    x: Floats  # [device, snapshot]
    on: Flags
    load_kw: Floats


class SampledClass(SteadyClass):
    """A class with backup heat, lockout, noise, all-year cooling or layers."""

    def __init__(self, appliance: Appliance, at_s: float, by_group: bool = False) -> None:
        super().__init__(appliance, _sample(appliance, by_group), at_s)
        self._at_s = at_s
        self._seen = self._watch(self.devices)
        self.actual = self._seen.outcome

    def load(self, count: int, by_device: bool = False) -> Load:
        """Each level of load that a device was seen at is one alternative."""
        kinds, actual = self._own, self.actual
        distinct = self.devices.count if self.appliance.drawn else kinds
        mean_kw, on_share, powered = (
            np.broadcast_to(column, self.devices.count).reshape(distinct, -1).mean(axis=1)
            for column in (actual.mean_kw, actual.steady.diversity, self.powered)
        )
        level_kw, chance = _levels(self._seen.load_kw.reshape(distinct, -1))
        # Snapshots can miss a rare level altogether, but no device averages more than its highest.
        running_kw = np.divide(mean_kw, on_share, out=mean_kw.copy(), where=on_share > 0)
        missed = (mean_kw > level_kw[:, 0] * (1 + 1e-9)) | (level_kw[:, 0] == 0)
        rated_kw = self.rated_kw.reshape(distinct, -1)[:, 0]
        level_kw[missed, 0] = np.where(running_kw > 0, running_kw, rated_kw)[missed]
        level_kw = np.where(level_kw > 0, level_kw, level_kw[:, :1])
        by_kind = (kinds, -1, level_kw.shape[1])
        level_kw, chance = level_kw.reshape(by_kind), chance.reshape(by_kind)
        chance = _with_mean(level_kw, chance, mean_kw.reshape(kinds, -1).mean(axis=1))
        chance *= powered.reshape(kinds, -1, 1) / chance.shape[1]
        level_kw, chance = level_kw.reshape(kinds, -1), chance.reshape(kinds, -1)
        if kinds == 1:  # few levels make for an exact peak
            levels_kw, place = np.unique(level_kw[0], return_inverse=True)
            level_kw, chance = levels_kw[None], np.bincount(place, chance[0]).astype(float)[None]
        return Load(count // kinds, level_kw, chance * chance.shape[1], float(self.rated_kw.mean()))

    def _without_demand(self) -> Outcome:
        schedule = self.devices.schedule.with_series({"demand_factor": Series.constant(0)})
        return self._watch(replace(self.devices, schedule=schedule)).outcome

    def _shares(self, edges: Floats) -> Floats:
        x, on = self._seen.x, self._seen.on
        bins, span = len(edges) - 1, (edges[0], edges[-1])
        return np.array([np.histogram(x[mode], bins, span)[0] / x.size for mode in (~on, on)])

    def _watch(self, devices: Appliance) -> _Record:
        run, count = _run_of(devices, self._at_s), devices.count
        agents, held, watch_s = Agents(run), run.held_timeline(), _watch_s(run)
        # With a group for each device, and one step, the ledger gives each one's mean load.
        ledger = new_ledger((0.0, watch_s), watch_s, 1).with_groups(np.arange(count), count, 1)
        x, load_kw = np.empty((2, count, _SNAPSHOTS))
        on = np.empty(x.shape, bool)
        for index in range(_SNAPSHOTS):
            # Uneven times cannot fall into step with a cycle.
            agents.advance((index + (index + 1) * _GOLDEN % 1) / _SNAPSHOTS * watch_s, held, ledger)
            x[:, index], load_kw[:, index] = agents.field("x"), agents.field("load_kw")
            on[:, index] = agents.field("on") > 0
        agents.advance(watch_s, held, ledger)
        totals = np.array([agents.field("on_s"), agents.field("starts")])
        if not self.appliance.drawn:  # copies of one device tell more together
            copies = count // self._own
            totals = totals.reshape(2, -1, copies).mean(axis=2).repeat(copies, axis=1)
        steady = Steady(
            *_spells_s(totals[0], totals[1], watch_s),
            mean_x=x.mean(axis=1),
            lowest=np.minimum(x.min(axis=1), self.balance.main.low),
            highest=np.maximum(x.max(axis=1), self.balance.main.high),
        )
        return _Record(Outcome(steady, ledger.group_changes_kw[:, 0].clip(0)), x, on, load_kw)


def _sample(appliance: Appliance, by_group: bool) -> Appliance:
    """Neither curtailed nor in given states, and under one name, which seeds its random events."""
    plain = replace(
        appliance,
        name="sample",
        stands_for=appliance.name,
        devices=Devices(parameters=appliance.devices.parameters),
        schedule=appliance.schedule.with_series({"curtailed_fraction": None}),
        group_of=None,
    )
    return plain.quadrature(quadrature_points(appliance, by_group) // _THINNING, "phase")


def _run_of(devices: Appliance, at_s: float) -> Run:
    try:
        return plan_runs(Scenario([devices], Start(at_s=at_s)))[0]
    except InputError as error:  # it points into a scenario that the caller never wrote
        raise InputError(str(error), *error.path[2:]) from None


def _watch_s(run: Run) -> float:
    return float(np.clip(_EVENTS / max(run.main_events_per_s, 1e-30), *_WATCH_S))


def _spells_s(on_s: Floats, starts: Floats, watch_s: float) -> tuple[Floats, Floats]:
    """The mean time on and off in one cycle. A device that never switched has an endless one."""
    share = (on_s / watch_s).clip(0, 1)
    stuck = (starts == 0) & (np.minimum(share, 1 - share) < 1e-9)
    share = np.where(stuck, share.round(), share)
    cycle_s = np.where(stuck, ENDLESS_S, watch_s / np.where(starts > 0, starts, 1))
    return share * cycle_s, (1 - share) * cycle_s


def _levels(load_kw: Floats) -> tuple[Floats, Floats]:
    """The loads in each row from the highest down, padded with 0, and the share of each."""
    levels_kw: list[Floats] = []
    shares = []
    while not levels_kw or load_kw.any():
        levels_kw.append(load_kw.max(axis=1))
        at_level = (load_kw == levels_kw[-1][:, None]) & (load_kw > 0)
        shares.append(at_level.mean(axis=1))
        load_kw = np.where(at_level | (load_kw < 0), 0.0, load_kw)
    return np.column_stack(levels_kw), np.column_stack(shares)


def _with_mean(level_kw: Floats, chance: Floats, mean_kw: Floats) -> Floats:
    """chance[kind, device, level], moved towards off or the highest level to give each kind's mean.

    This takes the noise of the snapshots out of the mean, and leaves valid probabilities.
    """
    seen_kw, top_kw = (level_kw * chance).sum(axis=2).mean(axis=1), level_kw[..., 0].mean(axis=1)
    too_low = seen_kw < mean_kw
    room_kw = np.where(too_low, top_kw - seen_kw, seen_kw)
    moved = (np.abs(mean_kw - seen_kw) / np.maximum(room_kw, 1e-300)).clip(0, 1)
    adjusted: Floats = chance * (1 - moved[:, None, None])
    adjusted[..., 0] += (moved * too_low)[:, None]
    return adjusted
