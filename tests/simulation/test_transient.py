"""The expected trajectory, against closed forms and a million agents."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.support.cases import (
    CLASSES,
    COOLER,
    HEATER,
    TANK,
    changed,
    on_fraction,
    pulse,
    rms,
    series,
    varied,
)

CLASSICAL = {"method": "classical"}


def schedules(model):
    appliance = CLASSES[model]
    band_c = appliance["deadband_c"]
    response = {"reference_price": 40, "c_per_price": band_c / 100, "max_offset_c": band_c}
    kinds = {
        "setpoint": {"setpoint_offset_c": series([0, 1000, 5000], [0, 1.2 * band_c, -band_c / 3])},
        "price": {"price": series([0, 900, 1500], [40, 90, 20], 2700), "price_response": response},
        "outage": {"curtailed_fraction": series([0, 1000, 3000, 4000], [0, 1, 0.4, 0])},
    }
    if model != "house":
        kinds["demand"] = {"demand_factor": series([0, 1000, 4000], [1, 5, 0.2])}
    if model != "linear":
        ambient_c = appliance[model]["ambient_c"]
        kinds["weather"] = {"ambient_c": series([0, 1000, 4500], ambient_c + np.r_[0.0, 8, -12])}
    return kinds


@pytest.mark.parametrize(
    ("model", "kind"), [(model, kind) for model in CLASSES for kind in schedules(model)]
)
def test_agrees_with_a_million_agents(api, model, kind):
    population = changed(CLASSES[model], count=10**6, delay_s=45, schedule=schedules(model)[kind])
    options = {"duration_s": 9000, "snapshots_s": [2900, 9000]}
    expected, found = api.simulate(population, **options), api.transient(population, **options)
    assert rms(on_fraction(found) - on_fraction(expected)) < 0.002
    pairs = zip(found["classes"][0]["snapshots"], expected["classes"][0]["snapshots"], strict=True)
    for ours, theirs in pairs:
        shares = np.array([ours["distribution"]["on"], ours["distribution"]["off"]])
        assert shares.min() >= 0
        assert shares.sum() == approx(1, abs=1e-12)
        widths_c = [np.diff(each["distribution"]["edges_c"])[0] for each in (ours, theirs)]
        assert mean_c(ours) == approx(mean_c(theirs), abs=max(widths_c) / 2)


LONG_OUTAGE = {"curtailed_fraction": pulse(600, 40 * 3600, 1)}
HARD_CASES = {
    "tanks run cold": (changed(TANK, mean_draw_l=1, schedule=LONG_OUTAGE), 44 * 3600),
    "draws larger than the tank": (changed(TANK, volume_l=15, mean_draw_l=100), 86400),
    "narrow band": (changed(TANK, deadband_c=0.3, schedule=schedules("tank")["setpoint"]), 7200),
    "short uses": (changed(HEATER, eta=0.5, use_duration_s=30), 1800),
    "shorter uses": (changed(HEATER, use_duration_s=2), 1800),
    "barely needed": (changed(COOLER, ambient_c=24, eta=0.3, use_duration_s=10), 1800),
}


@pytest.mark.parametrize("case", HARD_CASES)
def test_holds_where_the_density_is_hard_to_resolve(api, case):
    appliance, duration_s = HARD_CASES[case]
    options = {"duration_s": duration_s, "step_s": 300, "snapshots_s": [duration_s]}
    found = api.transient(appliance, **options)
    expected = api.simulate(changed(appliance, count=400_000), **options)
    assert rms(on_fraction(found) - on_fraction(expected)) < 0.002
    distribution = found["classes"][0]["snapshots"][0]["distribution"]
    assert sum(distribution["on"] + distribution["off"]) == approx(1, abs=1e-12)


def test_periodic_start_without_demand_agrees_with_agents(api):
    weather = {"ambient_c": series([0, 21600, 64800], [26, 36, 27], 86400)}
    coolers = changed(COOLER, eta=0, count=200_000, schedule=weather)
    options = {"duration_s": 86400, "start": {"method": "periodic"}}
    found, expected = api.transient(coolers, **options), api.simulate(coolers, **options)
    assert rms(on_fraction(found) - on_fraction(expected)) < 0.002


def mean_c(snapshot):
    edges_c, on, off = map(np.array, snapshot["distribution"].values())
    return (on + off) @ (edges_c[1:] + edges_c[:-1]) / 2


@pytest.mark.parametrize("model", CLASSES)
def test_varied_class_agrees_with_a_million_agents(api, model):
    population = changed(varied(CLASSES[model]), count=10**6, schedule=schedules(model)["outage"])
    found, expected = api.transient(population, 7200), api.simulate(population, duration_s=7200)
    assert rms(on_fraction(found) - on_fraction(expected)) < 0.002
    assert found["summary"]["connected_kw"] == approx(expected["summary"]["connected_kw"])
    assert api.transient(population, 7200) == found


@pytest.mark.parametrize("model", ["linear", "rc", "tank"])
def test_without_demand_a_disturbance_never_fades(api, model):
    calm = changed(CLASSES[model], **({"daily_draw_l": 0} if model == "tank" else {"eta": 0}))
    period_s = api.steady(calm)["period_s"]
    calm["schedule"] = {"setpoint_offset_c": pulse(1, period_s / 5, calm["deadband_c"] / 4)}
    on = on_fraction(api.transient(calm, 13 * period_s, step_s=period_s / 150)).reshape(13, -1)
    assert on[2].std() > 0.1 * on[2].mean()
    assert on[12].std() / on[2].std() == approx(1, abs=0.01)


def test_with_demand_a_disturbance_shrinks_by_the_closed_form_factor(api):
    result = api.transient(HEATER, 8 * 9200, step_s=92, start=CLASSICAL)
    amplitudes = on_fraction(result).reshape(8, -1).std(axis=1)
    assert amplitudes[1:] / amplitudes[:-1] == approx(math.exp(-0.6), rel=0.01)


def test_flow_balances_in_the_steady_state_and_not_in_a_transient(api):
    """Section VI."""
    imbalance = {}
    for method in ("equilibrium", "classical"):
        result = api.transient(HEATER, 3000, start={"method": method}, snapshots_s=[3000], bins=20)
        distribution = result["classes"][0]["snapshots"][0]["distribution"]
        ratios = 7.2 * np.array(distribution["on"]) / (2 * np.array(distribution["off"]))
        imbalance[method] = np.abs(ratios - 1).max()
    assert imbalance["equilibrium"] < 0.01
    assert imbalance["classical"] > 0.2


def test_periodic_start_repeats_daily(api):
    morning = {"demand_factor": series([0, 21600, 32400], [0.3, 4, 0.8], 86400)}
    start = {"method": "periodic", "at_s": 25200}
    result = api.transient(changed(TANK, schedule=morning), 2 * 86400, step_s=600, start=start)
    first, second = on_fraction(result).reshape(2, -1)
    assert first == approx(second, abs=1e-4)
