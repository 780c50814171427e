"""A controller that sets a price which answers the load, on a rising supply curve."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thermofleet.analyses.steady.sampled import steady_class
from thermofleet.control.commands import Command
from thermofleet.control.controller import cost_of_driving
from thermofleet.control.fleet import Fleet
from thermofleet.numerics.arrays import Floats
from thermofleet.population.scenario import Clearing, Market, Scenario
from thermofleet.population.schedule import Series
from thermofleet.results.trajectory import MarketPrices, Result
from thermofleet.simulation.run import Run

_TOLERANCE = 1e-6  # of an exact price, as a share of the curve's range
_TRIALS = 12  # for one exact price, on average
_COST_OF_A_STEP = 2e4  # for each class, in events of the linear model


class Auctioneer:
    """The `Controller` of a scenario's market."""

    def __init__(self, scenario: Scenario, market: Market) -> None:
        self._scenario, self._market = scenario, market
        self.edges_s = scenario.edges_every(market.interval_s)
        self._base_kw = scenario.mean_base_load_kw(self.edges_s)
        self._followers = [each.name for each in scenario.classes if each.schedule.awaits_price]
        self._prices = MarketPrices(
            scenario.start.at_s + self.edges_s[:-1], np.zeros_like(self._base_kw)
        )

    def cost(self, runs: Sequence[Run]) -> float:
        """An exact price takes several trials of its interval."""
        trials = _TRIALS * (self._market.clearing is Clearing.EXACT)
        trying = trials * cost_of_driving(runs, len(self.edges_s), _COST_OF_A_STEP)
        return trying + cost_of_driving(
            runs, len(self.edges_s) + self._scenario.steps, _COST_OF_A_STEP
        )

    def decide(self, fleet: Fleet, loads_kw: Floats) -> None:
        """Give the classes that follow the market the price of the next interval."""
        interval = len(loads_kw)
        if self._market.clearing is Clearing.EXACT:
            price = self._exact_price(fleet, interval)
        else:
            load_kw = loads_kw[-1] if interval else self._steady_load_kw()
            price = self._market.price_at(load_kw + self._base_kw[max(interval - 1, 0)])
        self._prices.price[interval] = price
        fleet.apply(self._offer(price))

    def as_decided(self) -> Scenario:
        """The followers have the prices in their schedules, and have had them since the start."""
        scenario, price = self._scenario, {"price": Series(self._prices.time_s, self._prices.price)}
        classes = [
            replace(each, schedule=each.schedule.with_series(price))
            if each.schedule.awaits_price
            else each
            for each in scenario.classes
        ]
        edges_s = scenario.booking_edges_s
        return replace(
            scenario, classes=classes, market_prices=price["price"], fixed_edges_s=edges_s
        )

    def report(self, result: Result, loads_kw: Floats) -> Result:
        """Add the prices."""
        return replace(result, market=self._prices)

    def _offer(self, price: float) -> list[Command]:
        return [Command(name, {"price": price}) for name in self._followers]

    def _steady_load_kw(self) -> float:
        classes, at_s = self._scenario.classes, self._scenario.start.at_s
        return sum(
            float(steady_class(each, at_s).load(each.count).cumulants[0]) for each in classes
        )

    def _exact_price(self, fleet: Fleet, interval: int) -> float:
        """The price at which the interval's own mean load meets the curve."""
        from scipy.optimize import (
            brentq,  # here, as it would add a fifth of a second to every start
        )

        market, length_s = self._market, float(self.edges_s[interval + 1] - self.edges_s[interval])

        def gap(price: float) -> float:
            load_kw = fleet.load_kw_under(length_s, self._offer(price))
            return market.price_at(load_kw + self._base_kw[interval]) - price

        lowest, highest = float(market.price[0]), float(market.price[-1])
        if lowest == highest:
            return lowest
        return float(brentq(gap, lowest, highest, xtol=_TOLERANCE * (highest - lowest)))
