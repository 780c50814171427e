"""A likely slip gets a warning that names its remedy, and the remedy ends the warning."""

import numpy as np
import pytest
from pytest import approx

from tests.support.cases import COOLER, HOUSE, TANK, changed, normal, pulse, series
from thermofleet_service.presets import PRESETS

HOUR_S, DAY_S = 3600, 86400
HOURS = np.arange(24 * 200)
JULY = {"at": "2025-07-01T00:00", "timezone": "America/Denver"}
HOMES = {"preset": "heat_pump_home", "count": 8}
TANKS = {"preset": "water_heater", "count": 8}
EVENINGS = series([0, 17 * HOUR_S, 20 * HOUR_S], [0, 1, 0], DAY_S)


def hourly(values, **fields):
    return series(range(0, HOUR_S * len(values), HOUR_S), np.asarray(values).tolist()) | fields


def outdoors(mean_c, warmest_h=15, days=7):
    return mean_c + 5 * np.cos((HOURS[: 24 * days] - warmest_h) * np.pi / 12)


def homes(**schedule):
    return HOMES | {"schedule": schedule}


def weather(values, **fields):
    return homes(ambient_c=hourly(values, **{"origin": "2025-01-06T00:00"} | fields))


def warnings(api, *classes, duration_s=HOUR_S, **run):
    job = api.ask("simulations", classes=classes, duration_s=duration_s, seed=1, **run)
    assert api.output(job["id"])["warnings"] == job["warnings"]
    return {each["pointer"]: each["detail"] for each in job["warnings"]}


PRICE, CHEAP = series([0], [150]), series([0, 9, 99], [0.15, 0, 0.4])
TARIFF = hourly(np.where(HOURS % 24 == 18, 300, 100), origin="2025-01-01T00:00")
SHAPE = EVENINGS | {"origin": "2025-01-01T00:00"}
WINTER = {"start": {"at": "2025-01-08T00:00", "timezone": "America/Denver"}}
BIDDERS = {"price_response": {"reference_price": 0.1, "c_per_price": 5, "max_offset_c": 1}}
MARKET = {"market": {"interval_s": 900, "load_kw": [0, 50], "price": [0.05, 0.3]}}
THREE_DAYS = {"duration_s": 3 * DAY_S, "step_s": HOUR_S, "baseline": True}
FIRST_EVENING = {"event": {"start_s": 17 * HOUR_S, "end_s": 20 * HOUR_S}}
LAYERED = {"preset": "layered_water_heater", "count": 8}
ALL_DEFAULTS = {"delay_s": 0, "min_on_s": 0, "min_off_s": 0}

# The slip, its remedy, the rest of the request, the pointer within the class, and some words.
SLIPS = {
    "°F": (weather(1.8 * outdoors(-2) + 32), weather(outdoors(-2)), WINTER, "ambient_c", "degF"),
    "kelvin": (weather(outdoors(271)), weather(outdoors(-2)), {}, "ambient_c", "unit=K"),
    "a constant in °F": (changed(HOUSE, ambient_c=95), HOUSE, {}, "house/ambient_c", "°F"),
    "mains in °F": (changed(TANK, inlet_c=45), TANK, {}, "tank/inlet_c", "°F"),
    "UTC": (
        weather(outdoors(0, warmest_h=22)),
        weather(outdoors(0, warmest_h=22), timezone="UTC"),
        WINTER,
        "ambient_c",
        "about 22:00",
    ),
    "boiling": (TANKS | {"setpoint_c": 125}, TANKS, {}, "setpoint_c", "boil"),
    "boiling by control": (
        LAYERED | {"schedule": {"setpoint_offset_c": pulse(600, 1200, 60)}},
        LAYERED | {"schedule": {"setpoint_offset_c": pulse(600, 1200, 10)}},
        {},
        "schedule",
        "boil",
    ),
    "a price per kWh": (
        homes(price=CHEAP),
        homes(price=CHEAP, price_per="MWh"),
        {},
        "price_per",
        "kWh",
    ),
    "a market per kWh": (
        homes(**BIDDERS),
        homes(**BIDDERS, price_per="kWh"),
        MARKET,
        "price_per",
        "kWh",
    ),
    "own bounds": (
        changed(TANK, setpoint_c=58, variation=[normal("setpoint_c", 3, low=43, high=60)]),
        changed(TANK, setpoint_c=58, variation=[normal("setpoint_c", 3, low=50, high=66)]),
        {},
        "setpoint_c",
        "the mean 56.7",
    ),
    "no weather": (
        HOMES,
        HOMES | {"house": {"ambient_c": 2}},
        {"start": JULY},
        "ambient_c",
        "2 °C",
    ),
    "a tariff in summer": (
        TANKS | {"schedule": {"price": TARIFF}},
        TANKS | {"schedule": {"price": TARIFF | {"time_basis": "clock"}}},
        {"start": JULY},
        "price/time_basis",
        "clock",
    ),
    "a shape in summer": (
        TANKS | {"schedule": {"demand_factor": SHAPE}},
        TANKS | {"schedule": {"demand_factor": SHAPE | {"time_basis": "standard"}}},
        {"start": JULY},
        "demand_factor/time_basis",
        "standard",
    ),
    "an old client": (HOMES | ALL_DEFAULTS, HOMES | {"min_on_s": 0}, {}, "preset", "min_on_s"),
}


@pytest.mark.parametrize("name", SLIPS)
def test_a_slip_in_a_class(api, name):
    slip, remedy, run, place, words = SLIPS[name]
    found = warnings(api, slip, **run)
    (detail,) = (each for pointer, each in found.items() if pointer.endswith(f"/{place}"))
    assert words in detail
    assert warnings(api, remedy, **run) == {}


def test_a_guess_that_moves_nothing_gets_no_warning(api):
    assert warnings(api, TANKS | {"schedule": {"price": TARIFF}}, **WINTER) == {}


def test_a_base_load_and_a_meter_may_be_in_clock_time(api):
    assert list(warnings(api, TANKS, start=JULY, base_load_kw=TARIFF)) == [
        "/base_load_kw/time_basis"
    ]
    meter = hourly(1000 + 100 * np.sin(HOURS[:96]), origin="2025-03-07T00:00")
    fit = {"appliance": TANK, "timezone": JULY["timezone"], "parameters": ["daily_draw_l"]}
    unsaid = api.ask("fit", **fit, metered_kw=meter)
    assert "/metered_kw/time_basis" in [each["pointer"] for each in unsaid["warnings"]]
    said = api.ask("fit", **fit, metered_kw=meter | {"time_basis": "clock"})
    assert said["time_s"] == (HOUR_S * HOURS[:95]).tolist()
    assert said["metered_kw"] == approx(np.delete(meter["values"], 50))  # 02:00 on 9 March


def test_each_class_has_its_cost_and_one_without_a_price_is_named(api):
    run = api.simulate(homes(price=PRICE), TANKS, step_s=HOUR_S)
    priced, unpriced = run["classes"]
    assert priced["cost"] == approx(0.15 * sum(priced["power_kw"])) == run["summary"]["cost"]
    assert unpriced["cost"] is None
    assert [each["pointer"] for each in run["warnings"]] == ["/classes/1/schedule/price"]


@pytest.mark.parametrize(
    "schedule",
    [
        {"curtailed_fraction": EVENINGS},
        {"setpoint_offset_c": series([0, 50000, 61200, 72000], [0, 3, -5, 0], DAY_S)},
        {**BIDDERS, "price": EVENINGS | {"values": [0.1, 0.3, 0.1]}, "price_per": "kWh"},
    ],
)
def test_several_events(api, schedule):
    tanks = TANKS | {"schedule": schedule}
    assert "sheds 3 times" in warnings(api, tanks, **THREE_DAYS)["/event"]
    assert warnings(api, tanks, **THREE_DAYS, **FIRST_EVENING) == {}


def test_cycling_is_one_event(api):
    cycling = series(range(0, 14400, 1800), [0, 1] * 3 + [0, 0])
    assert warnings(api, TANKS | {"schedule": {"curtailed_fraction": cycling}}, **THREE_DAYS) == {}


@pytest.mark.parametrize(
    ("preset", "setpoint_c"), [("water_heater", 60), ("refrigerator", -18), ("all_year_home", 22)]
)
def test_a_presets_bounds_move_with_its_set_point(api, preset, setpoint_c):
    appliance = {"preset": preset, "count": 4096, "setpoint_c": setpoint_c}
    states = api.ask("initial-states", classes=[appliance], seed=1, start={"method": "classical"})
    found_c = np.array(states["classes"][0]["devices"]["temperature_c"])
    assert found_c.mean() == approx(setpoint_c, abs=4 * found_c.std() / 64)
    assert not [each for each in states["warnings"] if "variation" in each["detail"]]


def test_a_sweep_moves_a_presets_bounds_and_warns_of_the_users_own(api):
    sweep = {"parameter": "setpoint_c", "values": [51.7, 60]}
    curve = api.ask("diversity", appliance=TANKS, **sweep)
    assert curve["warnings"] == []
    assert curve["mean_power_kw"][1] == approx(
        api.steady(TANKS | {"setpoint_c": 60})["mean_power_kw"]
    )
    own = TANKS | {"variation": [normal("setpoint_c", 2.8, low=43, high=61)]}
    (warning,) = api.ask("diversity", appliance=own, **sweep)["warnings"]
    assert warning["pointer"] == "/values/1"


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("equilibrium", lambda each: {"classes": [each]}),
        ("flexibility", lambda each: {"classes": [each]}),
        ("diversity", lambda each: {"appliance": each, "parameter": "cop", "values": [2]}),
        ("fit", lambda each: {"appliance": each, "metered_kw": hourly(2000 + outdoors(0))}),
    ],
)
def test_every_route_sees_weather_in_fahrenheit(api, route, body):
    coolers = changed(COOLER, eta=0, schedule={"ambient_c": hourly(outdoors(85))})
    assert any(
        "unit=degF" in each["detail"] for each in api.ask(route, **body(coolers))["warnings"]
    )


def test_a_fleet_needs_no_weather_yet_but_sees_slips_in_its_inputs(api):
    fleet = api.ask("fleets", classes=[HOMES, TANKS], start=JULY)
    inputs = [
        {"name": "heat_pump_home", "devices": {"ambient_c": [88] * 8}},
        {"name": "water_heater", "setpoint_offset_c": 55, "ambient_c": 21},
    ]
    step = api.ask(f"fleets/{fleet['id']}/advance", duration_s=60, inputs=inputs)
    api.delete(f"/v1/fleets/{fleet['id']}")
    assert fleet["warnings"] == []
    pointers = [each["pointer"] for each in step["warnings"]]
    assert pointers == ["/inputs/0/devices/ambient_c", "/inputs/1/setpoint_offset_c"]


@pytest.mark.parametrize("preset", PRESETS, ids=lambda each: each["name"])
def test_an_ordinary_study_of_a_preset_gets_no_warning(api, preset):
    schedule = {"price": PRICE, "curtailed_fraction": pulse(17 * HOUR_S, 20 * HOUR_S, 1)}
    if preset["follows_weather"]:
        model = preset["appliance"].get("house") or preset["appliance"]["rc"]
        mean_c = outdoors(model["ambient_c"] - 3)
        schedule["ambient_c"] = hourly(mean_c, origin="2025-06-28T00:00")
    appliance = {"preset": preset["name"], "count": 8, "schedule": schedule}
    assert warnings(api, appliance, start=JULY, duration_s=DAY_S, baseline=True) == {}
