"""One class in its steady state. Field names are those of the API."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from thermofleet.analyses.steady.coincidence import Load
from thermofleet.analyses.steady.groups import groups_cost
from thermofleet.devices.balance import Balance
from thermofleet.devices.shortcuts.survey import ENDLESS_S, Steady
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.checks import check_moved_band
from thermofleet.results.distribution import Distribution

QUADRATURE_POINTS = 8192
_POINTS_OF_A_MEMBER = 64  # for each of the caller's devices, where groups tell them apart
_MOST_POINTS = 2**19
_COST_OF_A_DEVICE = 150  # in events of its own model
_COST_OF_A_BIN = 1.8  # for each device, in events of the linear model
_MOST_COSTLY_BINS = 1000  # finer histograms take no longer


@dataclass(frozen=True)
class ClassEquilibrium:
    """The steady state of one class, beside the classical answer."""

    name: str
    count: int
    duty_cycle: float
    period_s: float
    diversity: float
    diversity_factor: float
    mean_on_s: float
    mean_off_s: float
    mean_temperature_c: float
    mean_power_kw: float
    always_on_fraction: float
    always_off_fraction: float
    damping_time_s: float
    distribution: Distribution


class Outcome(NamedTuple):
    """The steady state of each device, and its mean load unless it is curtailed."""

    steady: Steady
    mean_kw: Floats


class SteadyState(Protocol):
    """What an equilibrium or a sweep asks of a class."""

    @property
    def duty_cycle(self) -> float:
        """The classical answer."""

    def load(self, count: int, by_device: bool = False) -> Load:
        """What so many devices may draw."""

    def report(self, bins: int) -> ClassEquilibrium:
        """The figures of the class."""


class SteadyClass(ABC):
    """A class under the conditions of one moment, represented by equally weighted `devices`.

    Curtailed devices add nothing to the load. Temperatures and times describe the others.
    """

    actual: Outcome

    def __init__(self, appliance: Appliance, devices: Appliance, at_s: float) -> None:
        self.appliance, self.devices = appliance, devices
        self._own = appliance.count if appliance.devices.parameters else 1  # devices told apart
        timeline = appliance.timeline(at_s)
        check_moved_band(appliance, timeline)
        parameters = devices.parameters()
        conditions = appliance.conditions_at(parameters, timeline)
        self.balance = appliance.balance_under(parameters, conditions)
        rated = appliance.rated_balance(parameters) if appliance.equipped else self.balance
        self.rated_kw = np.full(devices.count, rated.stages.rated_kw)
        self.powered: Any = 1 - conditions.get("curtailed_fraction", 0.0)  # the chance of power

    @abstractmethod
    def load(self, count: int, by_device: bool = False) -> Load:
        """What each of `count` such devices may draw at a random instant, and how likely that is.

        With `by_device`, the caller's own devices stay apart even if their power is drawn.
        """

    @abstractmethod
    def _without_demand(self) -> Outcome:
        """For a class that has uses or draws."""

    @abstractmethod
    def _shares(self, edges: Floats) -> Floats:
        """shares[on, bin] of the devices together."""

    def _damping_time_s(self) -> float:
        return math.nan

    @cached_property
    def classical(self) -> Outcome:
        """The steady state that the same devices would have without demand."""
        draws, uses = self.balance.draws, self.balance.uses
        if not np.count_nonzero(uses.eta + draws.per_s + draws.trickle_per_s):
            return self.actual
        return self._without_demand()

    @property
    def diversity(self) -> float:
        """Mean power over connected power (eq. 2)."""
        return _mean(self.actual.mean_kw * self.powered) / _mean(self.rated_kw)

    @property
    def duty_cycle(self) -> float:
        """The share of time that devices would run without demand, weighted by their ratings."""
        running_kw = self.classical.steady.diversity * self.rated_kw
        return _mean(running_kw * self.powered) / _mean(self.rated_kw)

    def report(self, bins: int) -> ClassEquilibrium:
        """The figures of the class, with a histogram of so many bins."""
        appliance, actual, classical = self.appliance, self.actual.steady, self.classical.steady
        edges = np.linspace(actual.lowest.min(), actual.highest.max(), bins + 1)
        diversity = self.diversity
        return ClassEquilibrium(
            name=appliance.name,
            count=appliance.count,
            duty_cycle=self.duty_cycle,
            period_s=_mean_time_s(classical.on_s + classical.off_s),
            diversity=diversity,
            diversity_factor=reciprocal(diversity),
            mean_on_s=_mean_time_s(actual.on_s),
            mean_off_s=_mean_time_s(actual.off_s),
            mean_temperature_c=appliance.sign * _mean(actual.mean_x),
            mean_power_kw=appliance.count * diversity * _mean(self.rated_kw),
            always_on_fraction=_mean(actual.on_s >= ENDLESS_S),
            always_off_fraction=_mean(actual.off_s >= ENDLESS_S),
            damping_time_s=self._damping_time_s(),
            distribution=Distribution.from_signed(appliance.sign, edges, self._shares(edges)),
        )


Solver = Callable[[Appliance, float, bool], SteadyState]  # of (appliance, at_s, by_group)


class ExactClass(SteadyClass):
    """A class whose devices have their steady state in closed form."""

    def __init__(self, appliance: Appliance, at_s: float, by_group: bool = False) -> None:
        if not appliance.has_closed_form:
            raise ValueError(f"class {appliance.name!r} has no closed form; it must be sampled")
        devices = appliance.quadrature(quadrature_points(appliance, by_group))
        super().__init__(appliance, devices, at_s)
        self.running_kw = np.full(devices.count, self.balance.main.power_kw)
        self.actual = self._under(self.balance)

    def load(self, count: int, by_device: bool = False) -> Load:
        """Each device draws its running power, or nothing."""
        appliance, own = self.appliance, self._own
        # On a performance curve, power is also drawn with the ambient temperature.
        power_is_drawn = appliance.drawn and np.ptp(self.running_kw.reshape(own, -1), axis=1).any()
        kinds = own if by_device or not power_is_drawn else 1
        power_kw = self.running_kw.reshape(kinds, -1)
        chance = (self.actual.steady.diversity * self.powered).reshape(kinds, -1)
        if not power_is_drawn:
            # With its power fixed, a device drawn at random is on with the mean chance.
            power_kw, chance = power_kw[:, :1], chance.sum(axis=1, keepdims=True) / chance.shape[1]
        rated_kw = _mean(self.rated_kw) if appliance.equipped else None
        return Load(count // kinds, power_kw, chance, rated_kw)

    def _without_demand(self) -> Outcome:
        return self._under(self.balance.without_demand())

    def _under(self, balance: Balance) -> Outcome:
        steady = self.devices.survey(balance).states()
        return Outcome(steady, steady.diversity * self.running_kw)

    def _shares(self, edges: Floats) -> Floats:
        return self.devices.survey(self.balance).shares(edges)

    def _damping_time_s(self) -> float:
        appliance = self.appliance
        if not ((form := appliance.model.closed_form) and form.damping_time_s):
            return math.nan
        times_s = np.asarray(form.damping_time_s(self.balance.flow))
        # If eta varies down to 0 the mean is infinite, and one point makes up much of the sum.
        if appliance.drawn and times_s.size > 1 and times_s.max() > 0.01 * times_s.sum():
            return math.inf
        return _mean(times_s)


def quadrature_points(appliance: Appliance, by_group: bool) -> int:
    """A small group needs the mean of each of its devices over the class's variation."""
    devices = appliance.devices
    if not (by_group and devices.groups and devices.parameters and appliance.drawn):
        return QUADRATURE_POINTS
    return max(QUADRATURE_POINTS, min(_POINTS_OF_A_MEMBER * appliance.count, _MOST_POINTS))


def exact_cost(appliance: Appliance, bins: int = 0, by_group: bool = False) -> float:
    """The work of an `ExactClass`, in events of the linear model."""
    own = appliance.count if appliance.devices.parameters else 0
    devices = max(own, quadrature_points(appliance, by_group)) if appliance.differing else 100
    binning = _COST_OF_A_BIN * min(bins, _MOST_COSTLY_BINS)
    grouping = groups_cost(appliance) if by_group else 0
    return devices * (_COST_OF_A_DEVICE * appliance.model.event_cost + binning) + grouping


def reciprocal(value: float) -> float:
    """1/value, which is infinite at 0."""
    return 1 / value if value else math.inf


def _mean(values: Any) -> float:
    """A fifth of the time of `numpy.mean` for one device, which is the commonest question."""
    return float(values.item() if values.size == 1 else values.mean())


def _mean_time_s(times_s: Floats) -> float:
    """Over the devices for which the time exists and is finite."""
    finite_s = times_s[(times_s > 0) & (times_s < ENDLESS_S)]
    return _mean(finite_s) if len(finite_s) else math.nan
