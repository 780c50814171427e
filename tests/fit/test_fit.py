"""Fits of meters that the agent engine simulated from known parameters."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from thermofleet.analyses.fit import choice, exact
from thermofleet_sdk import Client, ThermofleetError
from thermofleet_service.planning.fit import plan_fit
from thermofleet_service.planning.limits import Limits
from thermofleet_service.presets import PRESETS
from thermofleet_service.schemas.fit import FitRequest
from thermofleet_service.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore::thermofleet_sdk.ThermofleetWarning")

ROOT = Path(__file__).parents[2]
PUBLIC_FILES = ROOT.parent / "shared/data"
PRESET = {each["name"]: each for each in PRESETS}
HOURS = np.arange(21 * 24)
TANKS = {"count": 20000, "power_kw": 4.5, "setpoint_c": 52, "deadband_c": 5}
TANKS["tank"] = {"volume_l": 190, "ua_w_per_c": 2, "inlet_c": 12, "ambient_c": 20}
TANKS["tank"] |= {"daily_draw_l": 200, "mean_draw_l": 15}
# Winter weekday load of water heaters, in kW a home, from NEEA's RBSA metering study
SHAPE = [0.18, 0.14, 0.11, 0.09, 0.12, 0.19, 0.50, 0.56, 0.57, 0.50, 0.49, 0.52]
SHAPE += [0.50, 0.41, 0.36, 0.35, 0.43, 0.45, 0.45, 0.46, 0.45, 0.46, 0.37, 0.31]


def hourly(values):
    return {"times_s": 3600 * np.arange(len(values)), "values": values}


def simulated(client, appliance, hours):
    run = client.simulate(classes=[appliance], duration_s=3600 * hours, step_s=3600, seed=1)
    return np.array(run.power_kw)


def homes(model, parameters):
    weather = 4 * np.sin(HOURS * 2 * np.pi / 24) + 6 * np.sin(HOURS / 17)
    event = -3.0 * (HOURS % 53 > 48)
    schedule = {"ambient_c": hourly(weather), "setpoint_offset_c": hourly(event)}
    common = {"count": 500, "power_kw": 10, "setpoint_c": 20, "deadband_c": 0.2}
    return common | {model: parameters | {"mode": "heating", "ambient_c": 0}, "schedule": schedule}


def of_preset(name, hours, mean_c=None):
    """A preset with events, under changing weather or a daily use of hot water."""
    preset, hour = PRESET[name], np.arange(hours)
    schedule = {"curtailed_fraction": hourly(0.8 * (hour % 41 > 37))}
    if preset["follows_weather"]:
        usual_c = 30 if name in ("house", "air_conditioner") else -2
        swing_c = 4 * np.sin(hour * 2 * np.pi / 24) + (17 if mean_c else 7) * np.sin(hour / 23)
        schedule = {"ambient_c": hourly((mean_c or usual_c) + swing_c)}
        schedule["setpoint_offset_c"] = hourly(-2.0 * (hour % 41 > 37))
    demand = {"demand_factor": preset["daily_demand_factor"]}
    return {"preset": name, "count": 2000, "schedule": schedule | demand}


def values_of(fit):
    return {each.name: each.value for each in fit.parameters}


def said_by(fit):
    return " ".join(each.detail for each in fit.warnings)


def public_file(name):
    if not (PUBLIC_FILES / name).exists():
        pytest.skip(f"{name} is not part of the project, and is absent")
    return pd.read_csv(PUBLIC_FILES / name, index_col=0, parse_dates=True)


@pytest.fixture(scope="module")
def local():
    with Client() as client:
        yield client


@pytest.mark.parametrize(
    ("model", "known", "fixed"),
    [
        ("rc", {"resistance_c_per_kw": 5, "capacitance_kwh_per_c": 3}, {}),
        (
            "house",
            {"ua_w_per_c": 200, "mass_capacitance_kwh_per_c": 5},
            {"air_capacitance_kwh_per_c": 0.5, "mass_conductance_w_per_c": 1500},
        ),
    ],
)
def test_known_parameters_come_back_despite_gaps_spikes_and_other_load(local, model, known, fixed):
    base_kw = 500 + 300 * (HOURS % 24 > 16)
    load_kw = simulated(local, homes(model, known | fixed), len(HOURS)) + base_kw
    load_kw[100] = 1e6
    fit = local.fit(
        appliance=homes(model, {name: 1.6 * each for name, each in known.items()} | fixed),
        metered_kw={name: np.delete(each, [40, 41]) for name, each in hourly(load_kw).items()},
        parameters=list(known),
        base_load=True,
    )
    assert {each.name: each.value for each in fit.parameters} == pytest.approx(known, rel=0.05)
    assert np.mean(fit.base_load_kw["values"]) == pytest.approx(base_kw.mean(), rel=0.1)
    assert fit.errors.held_out.cv_rmse < fit.errors.regression_held_out.cv_rmse / 2
    assert ["outliers" in each.detail for each in fit.warnings] == [True]


def test_a_class_that_uses_more_than_its_meter_reads_is_warned_of(local):
    many = homes("rc", {"resistance_c_per_kw": 5, "capacitance_kwh_per_c": 3})
    of_one_home_kw = simulated(local, many, len(HOURS)) / many["count"]
    fit = local.fit(
        appliance=many,
        metered_kw=hourly(of_one_home_kw),
        base_load=True,
        parameters=["capacitance_kwh_per_c"],
    )
    assert set(fit.base_load_kw["values"]) == {0}
    assert "check the count" in " ".join(
        w.detail for w in fit.warnings if w.pointer == "/base_load"
    )


def test_fitted_demand_reproduces_a_load_shape(local, tmp_path):
    load_kw = TANKS["count"] * np.tile(SHAPE, 3)
    fit = local.fit(appliance=TANKS, metered_kw=hourly(load_kw))
    errors_kw = simulated(local, fit.appliance, 72) - load_kw
    assert np.sqrt(np.mean(errors_kw**2)) / load_kw.mean() < 0.03
    assert list(fit.to_frame()) == ["metered_kw", "fitted_kw", "regression_kw"]
    for name, expected in (("fit.csv", "time_s,metered_kw"), ("fit.svg", "held out")):
        fit.save(tmp_path / name)
        assert expected in (tmp_path / name).read_text()


def test_doubtful_fits_are_warned_of(local):
    load_kw = TANKS["count"] * np.tile(SHAPE, 4) * np.linspace(1, 1.4, 96)
    fit = local.fit(
        appliance=TANKS, metered_kw=hourly(load_kw), parameters=["daily_draw_l", "inlet_c"]
    )
    said = " ".join(each.detail for each in fit.warnings)
    for words in ("not determined", "drifts", "no event", "regression does better"):
        assert words in said


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"metered_kw": hourly([1.0] * 30)}, "too little data"),
        ({"metered_kw": hourly([0.0] * 72)}, "nothing to fit"),
        ({"parameters": ["backup_kw"]}, "cannot be fitted for tank"),
        ({"parameters": ["min_on_s"]}, "give a first guess"),
        ({"metered_kw": {"times_s": [0, 3600, 733 * 86400], "values": [1, 1, 1]}}, "MAX_DAYS"),
        ({"appliance": TANKS | {"schedule": {"ambient_c": hourly([1, 2])}}}, "overlap"),
    ],
)
def test_what_cannot_be_fitted_is_refused(local, change, words):
    with pytest.raises(ThermofleetError, match=words):
        local.fit(**{"appliance": TANKS, "metered_kw": hourly(SHAPE * 3)} | change)


@pytest.mark.parametrize(
    ("name", "mean_c", "known"),
    [
        ("heat_pump_home", None, {"ua_w_per_c": 252.5, "mass_capacitance_kwh_per_c": 4.7}),
        ("all_year_home", 15, {"ua_w_per_c": 252.5, "cooling_cop": 2.3}),
        ("layered_water_heater", None, {"daily_draw_l": 140}),
        ("heat_pump_water_heater", None, {"daily_draw_l": 140, "heat_pump_kw": 0.47}),
    ],
)
def test_the_exact_engine_finds_known_parameters(local, monkeypatch, name, mean_c, known):
    monkeypatch.setattr(exact, "MOST_COST", 6e8)  # smaller samples, for a quick test
    true, spreads = of_preset(name, 8 * 24, mean_c), PRESET[name]["appliance"]["variation"]
    model = "house" if name.endswith("home") else "layered_tank"
    guess = {
        model: {each: 1.5 * value for each, value in known.items()},
        "variation": [v | {"sd": 1.5 * v["sd"]} if v["parameter"] in known else v for v in spreads],
    }
    meter = hourly(simulated(local, true, 8 * 24))
    fit = local.fit(appliance=true | guess, metered_kw=meter, parameters=list(known))
    assert values_of(fit) == pytest.approx(known, rel=0.1)
    assert "not determined" not in said_by(fit)


@pytest.mark.parametrize("name", PRESET)
def test_every_preset_is_fitted_by_its_default_parameters(local, monkeypatch, name):
    monkeypatch.setattr(exact, "MOST_COST", 2e8)
    true = of_preset(name, 96)
    load_kw = 1.2 * simulated(local, true | {"count": 5000}, 96)
    fit = local.fit(appliance=true | {"count": 5000}, metered_kw=hourly(load_kw))
    fitted_kw = simulated(local, fit.appliance, 96)
    assert fitted_kw.mean() == pytest.approx(load_kw.mean(), rel=0.05)
    assert np.corrcoef(fitted_kw, load_kw)[0, 1] > 0.9


@pytest.mark.parametrize("name", PRESET)
def test_two_years_of_every_preset_are_within_the_default_limits(name):
    hours, costs = 731 * 24, []
    body = {"appliance": of_preset(name, hours), "metered_kw": hourly(np.ones(hours))}
    request = FitRequest.model_validate_json(json.dumps(body, default=np.ndarray.tolist))
    Limits(Settings(), costs.append).admit(plan_fit(request))
    assert 0 < sum(costs) <= Settings().max_immediate_work


def test_a_long_meter_is_searched_in_weeks_and_scored_throughout(local, monkeypatch):
    monkeypatch.setattr(exact, "MOST_COST", 1e8)
    true = of_preset("heat_pump_home", 2000) | {"count": 200, "variation": []}
    meter = hourly(simulated(local, true, 2000))
    guess = true | {"house": {"ua_w_per_c": 180}}
    fit = local.fit(appliance=guess, metered_kw=meter, parameters=["ua_w_per_c"])
    assert "weeks" in said_by(fit)
    assert values_of(fit) == pytest.approx({"ua_w_per_c": 252.5}, rel=0.05)
    assert max(fit.errors.fitted.cv_rmse, fit.errors.held_out.cv_rmse) < 0.15


def test_a_model_that_the_fit_does_not_know_is_fitted(local, monkeypatch):
    monkeypatch.delitem(choice.KNOWN, "rc")
    monkeypatch.setattr(exact, "MOST_COST", 2e8)
    known = {"resistance_c_per_kw": 5, "capacitance_kwh_per_c": 3}
    guess = homes("rc", {name: 1.6 * each for name, each in known.items()})
    fit = local.fit(appliance=guess, metered_kw=hourly(simulated(local, homes("rc", known), 240)))
    assert values_of(fit) == pytest.approx(known | {"power_kw": 10}, rel=0.1)


def test_the_noise_of_a_sample_does_not_pass_for_evidence(local, monkeypatch):
    monkeypatch.setattr(exact, "MOST_COST", 1e8)
    steady = {"preset": "water_heater", "count": 2000}
    meter = hourly(simulated(local, steady, 96))
    fit = local.fit(appliance=steady, metered_kw=meter, parameters=["daily_draw_l", "deadband_c"])
    assert "deadband_c is not determined" in said_by(fit)
    assert "daily_draw_l is not determined" not in said_by(fit)


def test_variations_follow_the_fitted_values(local):
    guess = of_preset("baseboard_home", 240)
    true = guess | {"count": 200, "setpoint_c": 23, "house": {"ua_w_per_c": 120}, "variation": []}
    meter = hourly(10 * simulated(local, true, 240))
    fit = local.fit(appliance=guess, metered_kw=meter, parameters=["ua_w_per_c", "setpoint_c"])
    ua, setpoint_c = values_of(fit).values()
    assert (ua, setpoint_c) == pytest.approx((120, 23), rel=0.05)
    spreads = [[each[end] for end in ("sd", "low", "high")] for each in fit.appliance["variation"]]
    assert spreads == [
        pytest.approx([1.2, setpoint_c - 3.5, setpoint_c + 3.5]),
        [0.51, None, None],
        [pytest.approx(17 * ua / 105), None, None],
        [1.4, None, None],
    ]


@pytest.mark.parametrize("generation_kw", [0, 2000])
def test_other_load_is_below_zero_only_if_the_meter_is(local, generation_kw):
    load_kw = pd.read_csv(ROOT / "examples/meter.csv", index_col=0, parse_dates=True)["load_kw"]
    weather = {"ambient_c": local.read_series(ROOT / "examples/weather.csv")}
    fit = local.fit(
        appliance={"preset": "baseboard_home", "count": 200, "schedule": weather},
        metered_kw=load_kw - generation_kw * (load_kw.index.hour == 12),
        base_load=True,
    )
    assert (min(fit.base_load_kw["values"]) < 0) == bool(generation_kw)
    assert fit.fleet_share.low_kw <= load_kw.mean() <= fit.fleet_share.high_kw + 1e-6


def test_the_share_of_real_heat_pumps_lies_in_its_range(local):
    data = public_file("wpuq_2019.csv").dropna()
    fit = local.fit(
        appliance={"preset": "heat_pump", "count": 1, "schedule": {"ambient_c": data["outdoor_c"]}},
        metered_kw=data["heat_pump_kw"] + data["household_kw"],
        base_load=True,
    )
    assert 0 < fit.fleet_share.low_kw < data["heat_pump_kw"].mean() < fit.fleet_share.high_kw
    assert fit.fleet_share.mean_kw == pytest.approx(data["heat_pump_kw"].mean(), rel=0.1)


def test_days_without_heating_narrow_the_range_of_the_share(local):
    true = homes("rc", {"resistance_c_per_kw": 5, "capacitance_kwh_per_c": 3})
    true["schedule"] = {"ambient_c": hourly(np.linspace(-10, 21, 1000).tolist() + [21] * 240)}
    own_kw = simulated(local, true, 1240)
    share = local.fit(
        appliance=true, metered_kw=hourly(own_kw + 500), base_load=True, held_out_fraction=0
    ).fleet_share
    assert 0.9 * own_kw.mean() < share.low_kw < own_kw.mean() < share.high_kw < 1.1 * own_kw.mean()


@pytest.mark.parametrize(("factor", "warned"), [(1, False), (2, True)])
def test_a_large_held_out_error_is_warned_of(local, factor, warned):
    true = homes("rc", {"resistance_c_per_kw": 5, "capacitance_kwh_per_c": 3})
    load_kw = simulated(local, true, 240) * np.where(np.arange(240) < 180, 1, factor)
    fit = local.fit(appliance=true, metered_kw=hourly(load_kw))
    assert ("error on the held-out data" in said_by(fit)) == warned


def test_sun_reaches_a_cooling_load_through_the_mass(local):
    data = public_file("resstock_tx_hourly.csv").loc["2018-06":"2018-08"]
    weather = {"ambient_c": data["outdoor_c"], "solar_w_per_m2": data["ghi_w_m2"]}
    house, single = (
        local.fit(
            appliance={"preset": name, "count": 1, "schedule": weather},
            metered_kw=data["cooling_kw"] / 2.4,  # which is thermal
        )
        for name in ("house", "air_conditioner")
    )
    assert values_of(house)["solar_aperture_m2"] > 2
    assert values_of(house)["mass_gain_fraction"] > 0.9
    assert house.errors.held_out.cv_rmse < 0.75 * single.errors.held_out.cv_rmse
    assert "ignores the sun" in said_by(single)
