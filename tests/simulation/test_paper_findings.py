"""What Chassin and Malard report, and the damping that follows from their equations."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import chisquare

from tests.support.cases import HEATER, binomial_noise, changed, on_fraction, rms

CLASSICAL = {"method": "classical"}
MILLION = changed(HEATER, count=1_000_000)
DIVERSITY, PERIOD_S, DAMPING = 1 / 4.6, 9200, math.exp(-0.6)


def test_classical_start_oscillates_and_settles_above_the_duty_cycle(api):
    """Fig. 1."""
    on = on_fraction(api.simulate(MILLION, start=CLASSICAL, duration_s=2 * 86400))
    noise = binomial_noise(DIVERSITY, 1e6)
    assert on[0] == approx(0.2, abs=0.004)
    assert on.max() == approx(0.266, abs=0.003)
    assert on[:200].min() < DIVERSITY - 20 * noise
    assert on[-600:].mean() == approx(DIVERSITY, abs=2 * noise)


@pytest.mark.parametrize(
    ("eta", "density"), [(0, lambda x: x), (0.1, lambda x: np.exp(0.6 * x))], ids=["2", "3"]
)
def test_uniform_start_stays_uniform_or_becomes_exponential(api, eta, density):
    """Fig. 2 and 3."""
    end_s = 3 * 86400
    result = api.simulate(
        changed(HEATER, count=200_000, eta=eta),
        start=CLASSICAL,
        duration_s=end_s,
        snapshots_s=[0, end_s],
        bins=20,
    )
    first, last = (each["distribution"] for each in result["classes"][0]["snapshots"])
    assert last["edges_c"] == approx(np.linspace(48, 52, 21))
    shares = np.diff(density(np.linspace(0, 1, 21)))
    for found, expected in ((first, np.ones(20)), (last, shares)):
        counts = 200_000 * np.add(found["on"], found["off"])
        assert chisquare(counts, 200_000 * expected / expected.sum()).pvalue > 1e-3


@pytest.mark.parametrize("eta", [0, 0.1, 0.3, 0.5, 0.7, 0.9])
def test_a_hundred_heaters_follow_equation_20(api, eta):
    """Fig. 6. Heat in equals heat out, up to the one band's worth that each heater stores."""
    hours = 240
    result = api.simulate(changed(HEATER, count=100, eta=eta), duration_s=3600 * hours, step_s=3600)
    speeds = 2 + 8 * (1 - eta)
    noise = 4 / math.sqrt(6 * 100) / (speeds * hours)
    assert result["summary"]["diversity"] == approx(2 / speeds, abs=4 * noise)


def test_equilibrium_start_has_no_transient(api):
    errors = on_fraction(api.simulate(MILLION)) - DIVERSITY
    noise = binomial_noise(DIVERSITY, 1e6)
    assert rms(errors) < 2 * noise
    assert rms(errors[:150]) < 2 * noise
    assert abs(errors[0]) < 4 * noise


def test_classical_start_shrinks_by_the_closed_form_factor(api):
    result = api.simulate(
        changed(HEATER, count=4_000_000), start=CLASSICAL, duration_s=4 * PERIOD_S, step_s=92
    )
    periods = on_fraction(result).reshape(4, -1) - DIVERSITY
    noise = binomial_noise(DIVERSITY, 4e6)
    assert rms(periods[2]) > 20 * noise
    assert rms(periods[1:] - DAMPING * periods[:-1]) < 2 * noise
