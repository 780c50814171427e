"""Steady states against figures found independently, by quadrature, ODE or root finding."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.support.cases import COOLER, HEATER, HOUSE, TANK, changed

FRIDGE = changed(
    HEATER,
    mode="cooling",
    setpoint_c=4,
    on_rate_c_per_h=6,
    off_rate_c_per_h=3,
    eta=0.05,
    use_duration_s=60,
)
FIELDS = ("diversity", "mean_on_s", "mean_off_s", "mean_temperature_c")
REFERENCE = {
    "linear without demand": (changed(HEATER, eta=0), 0.2, 1800, 7200, 50),
    "linear": (HEATER, 0.217391304, 1503.96121, 5414.26037, 50.1988102),
    "linear cooling": (FRIDGE, 0.344827586, 620.011175, 1178.02123, 2.92537056),
    "rc without demand": (changed(COOLER, eta=0), 0.339133091, 778.567986, 1517.19143, 22.5042734),
    "rc": (COOLER, 0.352620099, 612.524378, 1124.54160, 22.4518128),
    "tank": (TANK, 0.096096383, 1155.66056, 10870.3963, 52.3478827),
    "trickle": (changed(TANK, mean_draw_l=0), 0.100274186, 785.838738, 7051.06096, 51.9693104),
    "house": (HOUSE, 0.445216165, 380.188899, 473.753363),
}


@pytest.mark.parametrize("case", REFERENCE)
def test_reference_row(api, case):
    appliance, *expected = REFERENCE[case]
    steady = api.steady(appliance)
    assert [steady[field] for field in FIELDS[: len(expected)]] == approx(expected, rel=1e-6)


def test_house_mass_at_switch_on(api):
    """A house put on the limit cycle at switch-on comes back to the same point."""
    start = {"temperature_c": [24.5], "on": [True], "mass_temperature_c": [24.2005134]}
    end = api.final_states(changed(HOUSE, count=1, devices=start), duration_s=853.942262)
    assert end["temperature_c"] + end["mass_temperature_c"] == approx([24.5, 24.2005134], rel=1e-7)
    sampled = api.states(changed(HOUSE, count=200_000), start={"sampling": "stratified"})
    warmest = np.argmax(sampled["temperature_c"])
    assert sampled["mass_temperature_c"][warmest] == approx(24.2005134, rel=1e-6)


def test_classical_answer_stands_beside_the_true_one(api):
    steady = api.steady(HEATER)
    assert (steady["duty_cycle"], steady["period_s"]) == approx((0.2, 9000))
    assert steady["diversity_factor"] == approx(4.6)
    assert steady["damping_time_s"] == approx(12000 / (1 - 1 / 4.6))
    assert steady["mean_power_kw"] == approx(4500 / 4.6)


@pytest.mark.parametrize(
    ("eta", "use_duration_s"), [(1e-12, 1200), (1e-6, 1200), (0.1, 1200), (0.9, 1), (0.999, 0.1)]
)
def test_linear_density_and_flow_balance(api, eta, use_duration_s):
    """Eq. 15 to 20, with exponents from 1e-11 to 70,000."""
    steady = api.steady(changed(HEATER, eta=eta, use_duration_s=use_duration_s), bins=40)
    on, off = np.array(steady["distribution"]["on"]), np.array(steady["distribution"]["off"])
    assert (1 - eta) * 8 * on == approx(2 * off, rel=1e-9, abs=1e-100)
    exponent = eta / use_duration_s * 7200
    above = np.expm1(-exponent * np.linspace(1, 0, 41)) / math.expm1(-exponent)
    assert on + off == approx(-np.diff(above), abs=1e-12)
    assert steady["diversity"] == approx(2 / (2 + 8 * (1 - eta)), rel=1e-12)
    assert steady["mean_off_s"] == approx(-7200 * math.expm1(-exponent) / exponent, rel=1e-12)


def test_full_demand_keeps_every_device_on(api):
    steady = api.steady(changed(HEATER, eta=1))
    assert (steady["diversity"], steady["mean_on_s"], steady["damping_time_s"]) == (1, None, None)
    assert all(api.states(changed(HEATER, eta=1))["on"])
    assert api.simulate(changed(HEATER, eta=1))["summary"]["diversity"] == approx(1)


@pytest.mark.parametrize("mean_draw_l", [0.01, 2, 12, 80, 500])
def test_tank_energy_balance(api, mean_draw_l):
    steady = api.steady(changed(TANK, mean_draw_l=mean_draw_l))
    size, mean_c = mean_draw_l / 190, steady["mean_temperature_c"]
    draws_kw = 200 / mean_draw_l / 86400 * 190 * 4.186 * (mean_c - 12) * size / (1 + size)
    assert steady["diversity"] * 4.5 == approx(0.002 * (mean_c - 20) + draws_kw, rel=1e-6)


@pytest.mark.parametrize(
    ("appliance", "diversity", "temperature_c"),
    [
        (changed(COOLER, ambient_c=60), 1, 32),
        (changed(COOLER, ambient_c=15), 0, 15),
        (changed(COOLER, ambient_c=22.7, eta=0), 0, 22.7),
        (changed(TANK, power_kw=0.02, daily_draw_l=0), 1, 30),
        (changed(HOUSE, ambient_c=10), 0, 10 + 1.6 / 0.28),
        (changed(HOUSE, ambient_c=70), 1, 70 - 8.9 / 0.28),
    ],
)
def test_devices_that_never_cycle_rest_at_their_asymptote(api, appliance, diversity, temperature_c):
    steady = api.steady(appliance)
    assert (steady["diversity"], steady["always_on_fraction"]) == (diversity, diversity)
    assert (steady["mean_temperature_c"], steady["period_s"]) == (approx(temperature_c), None)
    result = api.simulate(appliance)
    assert result["summary"]["diversity"] == approx(diversity)
    assert result["classes"][0]["excursion"]["max_temperature_c"] == approx(temperature_c)
