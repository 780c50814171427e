"""A price that answers the load, on a rising supply curve."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from thermofleet.analyses.steady.sampled import steady_class
from thermofleet.control.fleet import Command, Fleet
from thermofleet.population.scenario import Clearing, Market, Scenario
from thermofleet.population.schedule import Series
from thermofleet.simulation.agents import Mapper
from thermofleet.simulation.run import Run

_TOLERANCE = 1e-6  # of an exact price, as a share of the curve's range
_TRIALS = 12  # for one exact price, on average
_COST_OF_A_STEP = 2e4  # for each class, in events of the linear model


def clearing_cost(scenario: Scenario, runs: Sequence[Run]) -> float:
    """The work of `clear`, in events of the linear model."""
    if not (market := scenario.market):
        return 0.0
    intervals = scenario.duration_s / market.interval_s + 1
    once = sum(
        run.cost_on_one_clock(scenario.duration_s, intervals + run.changes)
        + _COST_OF_A_STEP * intervals
        for run in runs[: len(scenario.classes)]
    )
    return once * (1 + _TRIALS * (market.clearing is Clearing.EXACT))


def clear(
    scenario: Scenario, runs: Sequence[Run], mapper: Mapper, report: Callable[[float], None]
) -> Scenario:
    """The scenario with the market's prices as the `price` of the classes that follow it.

    Under those prices the devices are independent again, so it can be run in blocks like any other.
    """
    if not (market := scenario.market):
        return scenario
    fleet = Fleet(replace(scenario, by_group=False), runs, mapper)
    followers = [each.name for each in scenario.classes if each.schedule.awaits_price]
    edges_s = scenario.edges_every(market.interval_s)
    base_kw = scenario.mean_base_load_kw(edges_s).tolist()
    prices, load_kw = [], _steady_load_kw(scenario) + base_kw[0]

    def offer(price: float) -> list[Command]:
        return [Command(name, {"price": price}) for name in followers]

    for index, length_s in enumerate(np.diff(edges_s).tolist()):
        report(index / (len(edges_s) - 1))
        if market.clearing is Clearing.LAGGED:
            prices.append(market.price_at(load_kw))
        else:
            prices.append(_exact_price(market, fleet, length_s, offer, base_kw[index]))
        load_kw = fleet.advance(length_s, offer(prices[-1])).power_kw + base_kw[index]
    series = Series(scenario.start.at_s + edges_s[:-1], np.array(prices))
    classes = [
        replace(each, schedule=replace(each.schedule, price=series))
        if each.schedule.awaits_price
        else each
        for each in scenario.classes
    ]
    return replace(scenario, classes=classes, market_prices=series)


def _steady_load_kw(scenario: Scenario) -> float:
    steady = (steady_class(each, scenario.start.at_s).load(each.count) for each in scenario.classes)
    return sum(float(load.cumulants[0]) for load in steady)


def _exact_price(
    market: Market,
    fleet: Fleet,
    length_s: float,
    offer: Callable[[float], list[Command]],
    base_kw: float,
) -> float:
    """The price at which the interval's own mean load meets the curve."""
    from scipy.optimize import brentq  # here, as it would add a fifth of a second to every start

    def gap(price: float) -> float:
        return market.price_at(fleet.load_kw_under(length_s, offer(price)) + base_kw) - price

    lowest, highest = float(market.price[0]), float(market.price[-1])
    if lowest == highest:
        return lowest
    return float(brentq(gap, lowest, highest, xtol=_TOLERANCE * (highest - lowest)))
