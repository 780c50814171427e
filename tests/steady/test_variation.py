"""Classes whose devices differ, and sweeps."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from tests.support.api import answer
from tests.support.cases import COOLER, HEATER, changed, lognormal, normal, uniform, varied

PLAIN = changed(COOLER, eta=0)


def cooler_duty(ambient_c):
    if not 23 < ambient_c < 50:
        return float(ambient_c >= 50)
    on, off = (
        np.log((51 - ambient_c) / (50 - ambient_c)),
        np.log((ambient_c - 22) / (ambient_c - 23)),
    )
    return on / (on + off)


@pytest.mark.parametrize(
    ("variation", "law"),
    [
        (uniform("off_rate_c_per_h", 0.5, 6), stats.uniform(0.5, 5.5)),
        (normal("off_rate_c_per_h", 1, low=1.5, high=5), stats.truncnorm(-0.5, 3, 2, 1)),
        (normal("off_rate_c_per_h", 2), stats.truncnorm(-1, np.inf, 2, 2)),
        (lognormal("off_rate_c_per_h", 2), stats.lognorm(np.sqrt(np.log(2)), 0, np.sqrt(2))),
    ],
)
def test_answers_are_expectations_and_samples_follow_the_law(api, variation, law):
    appliance = changed(HEATER, count=50_000, variation=[variation])
    expected = law.expect(lambda rate: rate / (rate + 7.2))
    assert api.steady(appliance)["diversity"] == approx(expected, rel=1e-3)
    rates = api.states(appliance)["parameters"]["off_rate_c_per_h"]
    assert stats.kstest(rates, law.cdf).pvalue > 1e-3


def test_class_that_only_partly_cycles(api):
    steady = api.steady(changed(PLAIN, variation=[uniform("ambient_c", 15, 55)]))
    expected = integrate.quad(cooler_duty, 15, 55, points=[23, 50])[0] / 40
    assert steady["diversity"] == approx(expected, rel=1e-3)
    assert steady["always_off_fraction"] == approx(8 / 40, rel=1e-3)
    assert steady["always_on_fraction"] == approx(5 / 40, rel=1e-3)


def test_mean_damping_time_is_null_where_it_is_infinite(api):
    finite, infinite = (
        api.steady(changed(HEATER, variation=[uniform("eta", low, 0.2)]))["damping_time_s"]
        for low in (0.05, 0)
    )
    law = stats.uniform(0.05, 0.15)
    assert finite == approx(law.expect(lambda eta: 1200 / eta * (1 + 0.25 / (1 - eta))), rel=1e-3)
    assert infinite is None


def test_diversity_is_weighted_by_power(api):
    own = {"parameters": {"power_kw": [1, 9], "off_rate_c_per_h": [7.2, 0.8]}}
    assert api.steady(changed(HEATER, count=2, devices=own))["diversity"] == approx(0.14)


def test_quadrature_agrees_with_a_large_sample(api, appliance):
    sample = api.states(changed(varied(appliance), count=60_000), seed=2)
    own = changed(appliance, count=60_000, devices={"parameters": sample["parameters"]})
    expected, found = api.steady(own)["diversity"], api.steady(varied(appliance))["diversity"]
    # Devices' diversities spread by less than 40% of their mean.
    assert found == approx(expected, rel=4 * 0.4 / np.sqrt(60_000))


def test_load_curve_against_outdoor_temperature(api):
    values = [10, 23.5, 30, 45, 60]
    curve = api.ask("diversity", appliance=PLAIN, parameter="ambient_c", values=values)
    expected = np.array([cooler_duty(value) for value in values])
    assert curve["diversity"] == curve["duty_cycle"] == approx(expected)
    assert curve["mean_power_kw"] == approx(5600 * expected)
    assert (curve["diversity_factor"][0], curve["unit"]) == (None, "°C")


def test_presets_post_as_they_are_and_cycle(api):
    presets = answer(api.get("/v1/presets"))["presets"]
    assert len(presets) == 12
    classes = [preset["appliance"] for preset in presets]
    simulated = api.simulate(*classes, duration_s=4 * 86400)["classes"]
    for steady, trace in zip(
        api.ask("equilibrium", classes=classes)["classes"], simulated, strict=True
    ):
        low, high = (0.9, 1) if "inverter" in trace["name"] else (0.05, 0.6)  # which turns down
        assert low < np.mean(trace["on_fraction"]) <= high
        mean_kw = np.mean(trace["power_kw"])
        assert mean_kw == approx(steady["mean_power_kw"], rel=4 * 0.4 / 1000**0.5)
