"""Equipped houses use what the real GridLAB-D's do. The benchmarks have the long form."""

import numpy as np
import pytest
from pytest import approx

from tests.support.gridlabd_models import first_step, model
from tests.support.gridlabd_weeks import Week, compare
from thermofleet_sdk import Client
from thermofleet_sdk.simulators.gridlabd.conversion import celsius, house_device, number
from thermofleet_sdk.simulators.gridlabd.houses import house_classes


@pytest.mark.parametrize("season", ["winter", "summer"])
def test_twenty_houses_use_the_same_energy_and_peak_in_a_day(season):
    day = Week(season, days=1)
    with Client() as client:
        ours, theirs = compare(client, day, [day.in_gridlabd(range(20))])
    assert ours.sum() == approx(theirs.sum(), rel=0.03)
    assert ours.max() == approx(theirs.max(), rel=0.05)


def published(folder, text, outdoor_f):
    house = f"object house {{ name h; floor_area 2000; {text} }}"
    (folder / "model.glm").write_text(model([house], outdoor_f=outdoor_f))
    return first_step(folder)["h"]


@pytest.mark.parametrize(
    ("outdoor_f", "field", "prefix"),
    [(15, "performance", ""), (45, "performance", ""), (104, "cooling_performance", "cooling_")],
)
def test_curves_give_the_capacity_and_power_that_gridlabd_publishes(
    tmp_path, outdoor_f, field, prefix
):
    house = published(tmp_path, "design_heating_capacity 90000;", outdoor_f)
    (found,), expected = (
        house_classes({"h": house}, lambda *told: pytest.fail(str(told))),
        house_device(house).parameters,
    )
    capacity, cop = (
        np.interp(celsius(outdoor_f), found[field]["ambient_c"], found[field][name])
        for name in ("capacity_factor", "cop_factor")
    )
    rated = found["devices"]["parameters"]
    assert rated[f"{prefix}cop"][0] * cop == approx(expected["cop"], rel=0.002)
    assert rated[f"{prefix}power_kw"][0] * capacity / cop == approx(expected["power_kw"], rel=0.002)


def test_what_is_left_out_is_said(tmp_path):
    text = (
        "heating_system_type HEAT_PUMP; auxiliary_system_type ELECTRIC; auxiliary_strategy TIMER;"
    )
    said = []
    (found,) = house_classes({"h": published(tmp_path, text, 30)}, lambda *told: said.append(told))
    assert said == [("h", "backup heat by a timer is left out")]
    assert "backup_kw" not in found["house"]


@pytest.mark.parametrize("strategy", ["LOCKOUT", "DEADBAND|LOCKOUT"])
@pytest.mark.parametrize("outdoor_f", [25, 30, 35])
def test_an_outdoor_limit_chooses_the_heater_that_gridlabd_runs(tmp_path, strategy, outdoor_f):
    text = (
        f"auxiliary_system_type ELECTRIC; auxiliary_strategy {strategy}; heating_setpoint 70; "
        "aux_heat_temperature_lockout 30; air_temperature 68.5; mass_temperature 68.5; "
        "system_mode HEAT;"  # from OFF it runs the compressor first, whatever the weather
    )
    house = published(tmp_path, text, outdoor_f)
    (found,) = house_classes({"h": house}, lambda *told: pytest.fail(str(told)))
    found["devices"] |= {"temperature_c": [celsius(68.5)], "on": [True]}
    found["schedule"] = {"ambient_c": {"times_s": [0], "values": [celsius(outdoor_f)]}}
    with Client() as client:
        ours_kw = client.simulate(classes=[found], duration_s=1, step_s=1, seed=1)["power_kw"][0]
    assert house["system_mode"] == ("HEAT" if outdoor_f > 30 else "AUX")
    assert ours_kw == approx(number(house, "hvac_load"), rel=0.005)
