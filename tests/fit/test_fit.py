"""Fits of meters that the agent engine simulated from known parameters."""

import numpy as np
import pytest

from thermofleet_sdk import Client, ThermofleetError

pytestmark = pytest.mark.filterwarnings("ignore::thermofleet_sdk.ThermofleetWarning")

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
    assert np.mean(fit.base_load_kw["values"]) < 0
    assert "/base_load" in [each.pointer for each in fit.warnings]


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
        ({"parameters": ["deadband_c"]}, "cannot be fitted"),
        ({"appliance": TANKS | {"schedule": {"ambient_c": hourly([1, 2])}}}, "overlap"),
        ({"appliance": TANKS | {"schedule": {"curtailed_fraction": hourly([0.5])}}}, "partly"),
    ],
)
def test_what_cannot_be_fitted_is_refused(local, change, words):
    with pytest.raises(ThermofleetError, match=words):
        local.fit(**{"appliance": TANKS, "metered_kw": hourly(SHAPE * 3)} | change)
