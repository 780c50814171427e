"""The coincident peak, against enumeration and sampling."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy.stats import binom

from tests.support.cases import COOLER, HEATER, changed, uniform

CHANCE = 1 / 4.6


def peak_kw(api, *classes, confidence=0.99):
    total = api.ask("equilibrium", classes=classes, confidence=confidence)["total"]
    assert total["coincidence_factor"] == approx(
        total["coincident_peak_kw"] / total["connected_kw"]
    )
    return total["coincident_peak_kw"]


def test_transformer_sizing_curve(api):
    counts = [1, 5, 10, 100, 1000, 10**9]
    curve = api.ask("diversity", appliance=HEATER, parameter="count", values=counts)
    on = np.array(curve["coincident_peak_kw"]) / 4.5
    assert on.tolist() == [1, 3, 5, 32, 248, binom.ppf(0.99, 10**9, CHANCE)]


@pytest.mark.parametrize("confidence", [0.1, 0.5, 0.9, 0.99, 0.9999])
def test_classes_of_different_power_match_enumeration(api, confidence):
    chances, powers_kw = [CHANCE] * 4 + [0.352620099] * 3, [4.5] * 4 + [5.6] * 3
    outcomes = sorted(
        (np.dot(on, powers_kw), np.prod(np.where(on, chances, np.subtract(1, chances))))
        for on in itertools.product((0, 1), repeat=7)
    )
    totals_kw, weights = np.transpose(outcomes)
    expected_kw = totals_kw[np.searchsorted(weights.cumsum(), confidence)]
    classes = changed(HEATER, count=4), changed(COOLER, count=3)
    assert peak_kw(api, *classes, confidence=confidence) == approx(expected_kw)


@pytest.mark.parametrize("count", [3, 40, 3000])
@pytest.mark.parametrize("own", [False, True], ids=["variation", "own devices"])
def test_unequal_powers_match_sampling(api, count, own):
    rng, samples = np.random.default_rng(0), 20_000_000 // max(count, 100)
    powers_kw = rng.uniform(2, 6, (1 if own else samples, count))
    unequal = {"devices": {"parameters": {"power_kw": powers_kw[0].tolist()}}}
    unequal = unequal if own else {"variation": [uniform("power_kw", 2, 6)]}
    totals_kw = ((rng.random((samples, count)) < CHANCE) * powers_kw).sum(axis=1)
    found_kw = peak_kw(api, changed(HEATER, count=count, **unequal), confidence=0.9)
    noise = np.sqrt(0.9 * 0.1 / samples)
    low_kw, high_kw = np.quantile(totals_kw, [0.9 - 4 * noise, 0.9 + 4 * noise])
    assert low_kw - 1e-6 <= found_kw <= high_kw + 1e-6


def test_total_adds_means_and_variances(api):
    total = api.ask("equilibrium", classes=[HEATER, COOLER])["total"]
    chances, powers_kw = np.array([CHANCE, 0.352620099]), np.array([4.5, 5.6])
    assert (total["count"], total["connected_kw"]) == (2000, approx(10100))
    assert total["mean_power_kw"] == approx(1000 * chances @ powers_kw)
    assert total["sd_power_kw"] ** 2 == approx(1000 * (chances * (1 - chances)) @ powers_kw**2)
