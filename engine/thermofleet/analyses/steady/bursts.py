"""The steady state of loads without a thermostat, in which the number of bursts is Poisson."""

import math

import numpy as np
from scipy.special import pdtr

from thermofleet.analyses.steady.classes import ClassEquilibrium, quadrature_points, reciprocal
from thermofleet.analyses.steady.coincidence import Load
from thermofleet.analyses.steady.groups import groups_cost
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import Appliance
from thermofleet.results.distribution import NO_DISTRIBUTION

_MOST_LEVELS = 128  # of one device; beyond these, neighbouring counts are pooled
_NEGLIGIBLE = 1e-14  # the chance of a level
_COST_OF_A_LEVEL = 100  # in events of the linear model; high enough to bound the memory too


class BurstyClass:
    """The `SteadyState` of a class whose balance has bursts."""

    def __init__(self, appliance: Appliance, at_s: float, by_group: bool = False) -> None:
        devices = appliance.quadrature(quadrature_points(appliance, by_group))
        values, ones = devices.parameters(), np.ones(devices.count)
        conditions = appliance.conditions_at(values, appliance.timeline(at_s))
        bursts = appliance.balance_under(values, conditions).bursts
        assert bursts
        self._appliance = appliance
        self._rated_kw = float(np.mean(appliance.rated_balance(values).stages.rated_kw))
        powered = ones - conditions.get("curtailed_fraction", 0.0)
        counts, chance = _poisson_levels(ones * bursts.mean_count)
        steady_kw, each_kw = (ones * bursts.steady_kw)[:, None], (ones * bursts.each_kw)[:, None]
        self._level_kw, self._chance = steady_kw + each_kw * counts, chance * powered[:, None]
        self._jump_kw = ones * (bursts.mean_kw + bursts.each_kw)
        self._mean_kw = float(np.mean(bursts.mean_kw * powered))

    @property
    def duty_cycle(self) -> float:
        """With no cycle, the classical answer is the diversity, as far as that is a share."""
        return min(self._mean_kw / self._rated_kw, 1.0)

    def load(self, count: int, by_device: bool = False) -> Load:
        """Each number of bursts is one alternative."""
        kinds = self._appliance.count if self._appliance.devices.parameters else 1
        level_kw, chance, jump_kw = (
            each.reshape(kinds, -1) for each in (self._level_kw, self._chance, self._jump_kw)
        )
        chance = chance * self._chance.shape[1]
        return Load(count // kinds, level_kw, chance, self._rated_kw, jump_kw.max(axis=1))

    def report(self, bins: int) -> ClassEquilibrium:
        """The figures of the class, of which those of a thermostat are undefined."""
        diversity = self._mean_kw / self._rated_kw
        return ClassEquilibrium(
            name=self._appliance.name,
            count=self._appliance.count,
            duty_cycle=self.duty_cycle,
            period_s=math.nan,
            diversity=diversity,
            diversity_factor=reciprocal(diversity),
            mean_on_s=math.nan,
            mean_off_s=math.nan,
            mean_temperature_c=math.nan,
            mean_power_kw=self._appliance.count * self._mean_kw,
            always_on_fraction=0.0,
            always_off_fraction=0.0,
            damping_time_s=math.nan,
            distribution=NO_DISTRIBUTION,
        )


def bursty_cost(appliance: Appliance, at_s: float, by_group: bool) -> float:
    """The work of a `BurstyClass`, in events of the linear model."""
    devices = appliance.quadrature(quadrature_points(appliance, by_group))
    bursts = appliance.balance_at(devices.parameters(), appliance.timeline(at_s)).bursts
    assert bursts
    levels = min(float(_likely_counts(np.max(bursts.mean_count))[1]), _MOST_LEVELS)
    return devices.count * levels * _COST_OF_A_LEVEL + (groups_cost(appliance) if by_group else 0)


def _likely_counts(mean: Floats) -> tuple[Floats, Floats]:
    """The lowest count that may be found, and how many there are from it on."""
    reach = 8 * np.sqrt(mean) + 10
    first = np.floor(mean - reach).clip(0)
    return first, np.ceil(mean + reach) - first


def _poisson_levels(mean: Floats) -> tuple[Floats, Floats]:
    """[device, level] of the counts that may be found, and of the chance of each."""
    mean = mean[:, None]
    first, span = _likely_counts(mean)
    levels = int(min(span.max(), _MOST_LEVELS))
    edges = first + np.ceil(span / levels) * np.arange(levels + 1)
    chance = np.diff(_below(edges, mean))
    likely, counts = chance > _NEGLIGIBLE, edges[:, :-1]
    if span.max() > levels:  # a pool stands at its own mean, since n·P(n) = mean·P(n − 1)
        pooled = mean * np.diff(_below(edges - 1, mean)) / chance.clip(_NEGLIGIBLE)
        counts = pooled.clip(counts, edges[:, 1:] - 1)
    # Rows must be equally long. Filling them with one burst keeps each highest level above 0.
    return np.where(likely, counts, 1.0), chance * likely


def _below(counts: Floats, mean: Floats) -> Floats:
    return np.where(counts > 0, pdtr((counts - 1).clip(0), mean), 0.0)
