"""A class that names a preset means the same as the class written out."""

import numpy as np
import pytest
from pytest import approx

from tests.support.api import first_error
from tests.support.cases import TANK
from thermofleet_service.presets import PRESETS
from thermofleet_service.schemas.requests import SimulationRequest

WATER_HEATER = PRESETS[0]["appliance"]


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ({}, {}),
        ({"count": 7, "variation": []}, {"count": 7, "variation": []}),
        ({"tank": {"volume_l": 300}}, {"tank": WATER_HEATER["tank"] | {"volume_l": 300}}),
        ({"variation": None, "rc": None, "tank": {"volume_l": None}}, {}),
        ({"devices": {"ids": ["a", "b"]}}, {"devices": {"ids": ["a", "b"]}, "count": 2}),
    ],
)
def test_given_fields_replace_the_presets(api, given, meant):
    short = api.ask("initial-states", classes=[{"preset": "water_heater"} | given], seed=1)
    assert short == api.ask("initial-states", classes=[WATER_HEATER | meant], seed=1)


@pytest.mark.parametrize(
    ("appliance", "field", "words"),
    [
        ({"preset": "water_heatr"}, "preset", "allowed: water_heater, air_conditioner"),
        ({"preset": "house", "tank": {}}, "tank", "uses the house model"),
        ({"preset": "house", "house": {"cop": "high"}}, "house/cop", 'cop is "high"'),
        ({"preset": "house", "house": {"cap": 3}}, "house/cap", "not a field"),
        (TANK | {"preset": 3}, "preset", "allowed: text"),
        ({"count": 5, "tank": TANK["tank"]}, "power_kw", "power_kw is missing"),
    ],
)
def test_errors_name_the_field(api, appliance, field, words):
    pointer, detail = first_error(api.post("/v1/equilibrium", json={"classes": [appliance]}))
    assert pointer == f"/classes/0/{field}"
    assert words in detail


def test_a_job_stores_the_class_written_out():
    def stored(appliance):
        return SimulationRequest(classes=[appliance], duration_s=1).model_dump(
            exclude_defaults=True
        )

    assert stored({"preset": "water_heater"}) == stored(WATER_HEATER)


HOURS_A_YEAR = 8760
# NEEA's RBSA study, in kW a home: the winter weekday by hour, and a winter's highest hour by homes.
RBSA_DAY = np.array(
    [
        [0.18, 0.14, 0.11, 0.09, 0.12, 0.19, 0.50, 0.56, 0.57, 0.50, 0.49, 0.52],
        [0.50, 0.41, 0.36, 0.35, 0.43, 0.45, 0.45, 0.46, 0.45, 0.46, 0.37, 0.31],
    ]
).ravel()
RBSA_PEAKS = {5: 2.15, 10: 1.66, 20: 1.29}


@pytest.mark.parametrize("name", [each["name"] for each in PRESETS])
def test_every_preset_runs_without_a_warning(api, name):
    run = api.simulate({"preset": name, "count": 100})
    assert run["warnings"] == []
    assert 0 < run["summary"]["mean_power_kw"] < 0.6 * run["summary"]["connected_kw"]


@pytest.mark.parametrize("name", ["water_heater", "layered_water_heater"])
def test_a_resistance_heater_uses_what_recs_2020_found(api, name):
    run = api.simulate({"preset": name, "count": 2000}, duration_s=5 * 86400, step_s=86400)
    assert run["summary"]["mean_power_kw"] / 2000 * HOURS_A_YEAR == approx(2706, rel=0.03)


def test_water_heaters_peak_as_the_metered_ones_of_rbsa(api):
    """Demand is scaled to the study's winter mean, by a line through two steady states."""
    homes = 1200

    def mean_kw(factor):
        schedule = {"demand_factor": {"times_s": [0], "values": [factor]}}
        steady = api.steady({"preset": "water_heater", "count": 1, "schedule": schedule})
        return steady["mean_power_kw"]

    standing_kw = mean_kw(0)
    factors = (RBSA_DAY - standing_kw) / (mean_kw(1) - standing_kw)
    day = {"times_s": list(range(0, 86400, 3600)), "values": factors.tolist(), "period_s": 86400}
    heaters = {"preset": "water_heater", "schedule": {"demand_factor": day}}
    heaters["devices"] = {"groups": [str(index // 5) for index in range(homes)]}
    run = api.simulate(heaters, duration_s=90 * 86400, step_s=3600, by_group=True)
    fives_kw = np.array(run["groups"]["power_kw"])
    for size, measured_kw in RBSA_PEAKS.items():
        groups_kw = fives_kw.reshape(homes // size, size // 5, -1).sum(axis=1)
        assert groups_kw.max(axis=1).mean() / size == approx(measured_kw, rel=0.05)


def test_the_typical_day_keeps_the_energy_and_gives_the_shape_of_rbsa(api):
    typical = api.get("/v1/presets").json()["presets"][0]["daily_demand_factor"]
    heaters = {"preset": "water_heater", "count": 20_000}
    day = {"step_s": 3600, "start": {"method": "periodic"}}
    load_kw = np.array(
        api.simulate(heaters | {"schedule": {"demand_factor": typical}}, **day)["power_kw"]
    )
    assert load_kw.mean() == approx(api.steady(heaters)["mean_power_kw"], rel=0.02)
    # A tank reheats after its draws, so its load lags the steep rise of the morning.
    assert np.corrcoef(load_kw, RBSA_DAY)[0, 1] > 0.95
    assert load_kw.argmax() == RBSA_DAY.argmax()


def test_weather_is_for_the_presets_that_heat_or_cool_a_home(api):
    for preset in api.get("/v1/presets").json()["presets"]:
        assert preset["follows_weather"] == (
            "°C day" in preset["description"] or "weather" in preset["description"]
        )


def test_the_refrigerator_runs_as_metered_ones_do(api):
    """Energy and running time are eMARC's, and the cycles are the CREST model's."""
    fridge = api.steady({"preset": "refrigerator", "count": 1})
    assert fridge["mean_power_kw"] * HOURS_A_YEAR == approx(461, rel=0.03)
    assert fridge["diversity"] == approx(0.51, rel=0.03)
    assert HOURS_A_YEAR * 3600 / fridge["period_s"] == approx(6116, rel=0.03)
