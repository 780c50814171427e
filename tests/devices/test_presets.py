"""A class that names a preset means the same as the class written out."""

import numpy as np
import pytest
from pytest import approx

from tests.support import evidence
from tests.support.api import first_error
from tests.support.cases import TANK
from tests.support.evidence import HOURS_A_YEAR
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


# The means over 32 events of Hydro-Québec (Pallage et al., arXiv:2410.21712, CC BY-NC 4.0), for
# each hour from twelve before the shed to two after it.
EVENT_SETPOINT_C = [17.7, 17.1, 16.9, 17.5, 17.1, 17.6, 17.6, 17.9, 17.8, 18.0]
EVENT_SETPOINT_C += [19.4, 19.1, 14.9, 14.2, 14.5, 14.3, 18.0, 17.9]
EVENT_OUTDOOR_C = [-6.6, -7.1, -7.8, -8.4, -8.6, -9.0, -9.2, -9.3, -9.3, -9.4]
EVENT_OUTDOOR_C += [-9.5, -9.6, -9.8, -10.0, -9.8, -9.0, -8.1, -7.3]
EVENT_SUN_W_PER_M2 = [0, 0, 2, 14, 38, 69, 86, 87, 93, 73, 46, 20, 4, 8, 63, 138, 220, 261]
# From the pre-heating on. Other load is as benchmarks/presets.py fits it between the events.
EVENT_METERED_KW = [4.57, 4.36, 1.77, 1.57, 1.60, 1.63, 3.94, 3.98]
EVENT_OTHER_KW = [1.39, 1.49, 1.67, 2.07, 2.03, 2.07, 2.09, 2.06]
# WPuQ's 2019 (Schlemminger et al. 2022, CC BY 4.0): the middle day of each twelfth of the days, by
# mean temperature, and the mean swing about that, which is lowest at 03:00.
WPUQ_DAYS_C = [23.0, 19.3, 17.0, 15.3, 13.6, 11.6, 9.2, 7.4, 6.2, 5.1, 3.3, 0.4]
WPUQ_SWING_C = -3.2 * np.cos(2 * np.pi * (np.arange(24) - 3) / 24)
WPUQ_OUTDOOR_C = np.add.outer(np.repeat(WPUQ_DAYS_C, 2), WPUQ_SWING_C).ravel()
HEAT_PUMP_HOMES = ["heat_pump_home", "all_year_home", "inverter_heat_pump_home"]


def test_baseboard_homes_follow_the_mean_event_in_quebec(client):
    homes = evidence.event_homes(EVENT_SETPOINT_C, EVENT_OUTDOOR_C, EVENT_SUN_W_PER_M2)
    heat_kw = evidence.hourly_kw(client, homes, len(EVENT_SETPOINT_C), count=2000)
    assert heat_kw[-8:] + EVENT_OTHER_KW == approx(EVENT_METERED_KW, abs=0.7)


@pytest.mark.parametrize("name", [*HEAT_PUMP_HOMES, "baseboard_home"])
def test_homes_keep_warm_in_a_hard_frost(api, name):
    homes = {"preset": name, "count": 200, "house": {"ambient_c": -15}}
    assert np.median(api.states(homes)["temperature_c"]) > 19.5


@pytest.mark.parametrize("name", HEAT_PUMP_HOMES)
def test_a_home_without_heat_cools_as_ochres_does(client, name):
    assert 12 < evidence.indoors_after_outage_c(client, name) < 15


@pytest.mark.parametrize("name", [*HEAT_PUMP_HOMES, "baseboard_home"])
def test_heat_loss_varies_as_in_heatpumpmonitor(client, name):
    losses_w_per_c = evidence.heat_losses_w_per_c(client, name)
    assert losses_w_per_c.std() / losses_w_per_c.mean() == approx(0.54, abs=0.02)


def test_inverter_homes_have_the_heat_loss_and_efficiency_of_heatpumpmonitor(client):
    name = "inverter_heat_pump_home"
    assert np.median(evidence.heat_losses_w_per_c(client, name)) == approx(230, rel=0.03)
    assert evidence.seasonal_cop(client, name, WPUQ_OUTDOOR_C) == approx(4.2, rel=0.15)
    starts, _ = evidence.starts_an_hour_and_running_share(client, name, WPUQ_OUTDOOR_C)
    assert 0 < starts <= 0.6


def flat_out_kw(api, name, ambient_c):
    """The load of a home that is far too cold, so that all which may run does."""
    home = {"preset": name, "variation": [], "house": {"ambient_c": ambient_c}}
    home["devices"] = {"temperature_c": [10], "mass_temperature_c": [10], "on": [True]}
    return api.simulate(home, duration_s=600, step_s=300)["power_kw"][-1]


@pytest.mark.parametrize("name", ["heat_pump_home", "all_year_home"])
def test_a_heat_pump_home_has_ochres_outdoor_limits(api, name):
    assert flat_out_kw(api, name, -17.9) == approx(10)
    assert flat_out_kw(api, name, -17.7) > 11
    assert flat_out_kw(api, name, 4.3) > 11
    assert flat_out_kw(api, name, 4.5) < 3


@pytest.mark.parametrize(
    ("name", "dry_capacity", "dry_cop"),
    [
        ("heat_pump_home", 0.525, 0.668),
        ("all_year_home", 0.525, 0.668),
        ("inverter_heat_pump_home", 0.84, 0.667),
    ],
)
def test_defrosting_costs_what_resnet_says(client, name, dry_capacity, dry_cop):
    """At -8.3 °C it takes 8% of the time, 14.4% of the heat and 2.4% of the power."""
    curve = evidence.written_out(client, name)["performance"]
    capacity, cop = (
        np.interp(-8.3, curve["ambient_c"], curve[each])
        for each in ("capacity_factor", "cop_factor")
    )
    assert capacity == approx(dry_capacity * 0.856, rel=0.002)
    assert capacity / cop == approx(dry_capacity / dry_cop * 0.976, rel=0.002)


@pytest.mark.parametrize(("ambient_c", "kwh"), [(20, 695), (5, 2941)])
def test_a_heat_pump_water_heater_uses_what_ochres_does(client, ambient_c, kwh):
    assert evidence.heater_kwh_a_year(client, ambient_c) == approx(kwh, rel=0.15)


@pytest.mark.parametrize(
    ("name", "own"),
    [
        *((name, {"backup_kw": 0}) for name in HEAT_PUMP_HOMES),
        ("heat_pump_home", {"cop": 1, "ua_w_per_c": 150}),
        ("heat_pump_home", {"mode": "cooling", "ambient_c": 33, "backup_kw": 0}),
        ("inverter_heat_pump_home", {"mode": "cooling", "ambient_c": 33, "backup_kw": 0}),
        ("inverter_heat_pump_home", {"min_capacity_fraction": 1}),
        ("heat_pump_water_heater", {"heat_pump_kw": 0, "cop": 1}),
    ],
)
def test_a_presets_equipment_can_be_switched_off(api, name, own):
    model = "house" if name in HEAT_PUMP_HOMES else "layered_tank"
    run = api.simulate({"preset": name, "count": 50, model: own}, duration_s=7200)
    assert run["warnings"] == []
    assert run["summary"]["mean_power_kw"] > 0
