"""size_factor against devices scaled by hand, outdoor limits, and details that mean nothing."""

import numpy as np
import pytest
from pytest import approx

from tests.support.api import first_error
from tests.support.cases import COOLER, HEATER, HOUSE, TANK, changed, series
from tests.support.equipped import HOME, LAYERED, preset

RUN = {"duration_s": 6 * 3600, "step_s": 1800, "comfort": True}


def test_a_larger_house_is_one_with_more_of_everything(api):
    home = changed(HOUSE, mode="heating", ambient_c=-15, backup_kw=6, solar_aperture_m2=3, count=50)
    home["schedule"] = {"solar_w_per_m2": series([0, 7200], [0, 400])}
    extensive = ("_kw", "_w_per_c", "_kwh_per_c", "_m2")
    fields = (home | home["house"]).items()
    by_hand = changed(home, **{name: 2 * each for name, each in fields if name.endswith(extensive)})
    found, expected = api.simulate(home | {"size_factor": 2}, **RUN), api.simulate(by_hand, **RUN)
    assert found["power_kw"] == approx(expected["power_kw"], rel=1e-6)
    assert found["classes"][0]["connected_kw"] == approx(expected["classes"][0]["connected_kw"])


@pytest.mark.parametrize("appliance", [HEATER, COOLER, TANK, HOME, LAYERED])
def test_size_scales_the_load_and_leaves_the_temperatures(api, appliance):
    small, large = (
        appliance | {"count": 40, "variation": [], "size_factor": size} for size in (1, 4)
    )
    found, expected = api.simulate(large, **RUN), api.simulate(small, **RUN)
    assert found["power_kw"] == approx(4 * np.array(expected["power_kw"]), abs=1e-6)
    assert found["classes"][0]["comfort"] == approx(expected["classes"][0]["comfort"])
    assert api.steady(large)["mean_power_kw"] == approx(4 * api.steady(small)["mean_power_kw"])


def test_a_varied_size_widens_the_spread_of_the_load(api):
    """One device is on with the chance p, and the mean square of its size is 1 + sd²."""
    variation = [{"parameter": "size_factor", "distribution": "lognormal", "sd": 0.5}]
    found = api.ask("equilibrium", classes=[HEATER | {"count": 1, "variation": variation}])
    p = api.steady(HEATER)["diversity"]
    expected_kw = HEATER["power_kw"] * np.sqrt(1.25 * p - p**2)
    assert found["total"]["sd_power_kw"] == approx(expected_kw, rel=0.01)


@pytest.mark.parametrize("is_electric", [True, False])
def test_below_its_limit_a_heat_pump_is_its_backup(api, is_electric):
    home = changed(HOUSE, mode="heating", ambient_c=-20, setpoint_c=20)
    expected = api.steady(changed(home, power_kw=15, cop=1))
    limited = {"compressor_min_ambient_c": -17.8, "backup_is_electric": is_electric}
    found = api.steady(changed(home, backup_kw=15, **limited))
    assert found["mean_power_kw"] == approx(is_electric * expected["mean_power_kw"], rel=0.005)
    assert found["mean_temperature_c"] == approx(expected["mean_temperature_c"], abs=0.01)


def test_below_its_limit_a_water_heater_pays_for_all_its_heat(api):
    """Without draws the heat is the standing loss, which the pump moves at its COP."""

    def mean_kw(limit_c):
        tank = {"ambient_c": 5, "daily_draw_l": 0, "compressor_min_ambient_c": limit_c, "cop": 4}
        heater = preset("heat_pump_water_heater", layered_tank=tank, variation=[])
        return api.steady(heater)["mean_power_kw"]

    # The element leaves the two lowest of twelve layers cold, and the coil warms them a little.
    assert 4 * 10 / 12 * 0.98 < mean_kw(7.2) / mean_kw(0) < 4


@pytest.mark.parametrize(
    ("name", "value", "needed"),
    [
        ("backup_max_ambient_c", 0, "backup_kw"),
        ("backup_is_electric", False, "backup_kw"),
        ("min_capacity_cop_factor", 1.2, "min_capacity_fraction"),
    ],
)
def test_a_detail_of_equipment_that_is_not_there_is_refused(api, name, value, needed):
    response = api.post("/v1/equilibrium", json={"classes": [changed(HOUSE, **{name: value})]})
    pointer, detail = first_error(response)
    assert pointer == f"/classes/0/house/{name}"
    assert f"without {needed}" in detail


def test_equipment_may_be_switched_off_with_its_details_left_in(api):
    home = changed(HOUSE, mode="heating", ambient_c=0, backup_kw=0)
    found = api.steady(changed(home, backup_max_ambient_c=4.4))
    assert found["mean_power_kw"] == approx(api.steady(home)["mean_power_kw"])


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("compressor_min_ambient_c", 5, "bars their compressors"),
        ("backup_max_ambient_c", 40, "looks like °F"),
    ],
)
def test_a_limit_that_is_probably_a_slip_gets_a_warning(api, name, value, words):
    home = changed(HOUSE, mode="heating", ambient_c=0, backup_kw=0.1, **{name: value})
    (warning,) = api.ask("equilibrium", classes=[home])["warnings"]
    assert warning["pointer"] == f"/classes/0/house/{name}"
    assert words in warning["detail"]


def test_a_parameter_of_other_models_is_refused_with_their_names(api):
    tank = changed(TANK, min_capacity_fraction=0.3)
    detail = first_error(api.post("/v1/equilibrium", json={"classes": [tank]}))[1]
    assert "goes in the object of rc or house" in detail
