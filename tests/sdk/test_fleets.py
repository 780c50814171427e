"""Live fleets from Python, in this process and against a server."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support.cases import COOLER, changed, series, varied
from thermofleet_sdk import Client, ThermofleetError

FEW = changed(COOLER, count=4)
RESPONSE = {"reference_price": 40, "c_per_price": 0.01, "max_offset_c": 1}
HOURLY = {
    "price": [40, 90, 10],
    "setpoint_offset_c": [0, -0.5, 0.5],
    "curtailed_fraction": [0, 0.4, 0],
}


@pytest.fixture(params=["in process", "remote"])
def either(request):
    if request.param == "in process":
        yield request.getfixturevalue("client")
    else:
        with Client(str(request.getfixturevalue("api").base_url)) as remote:
            yield remote


def test_stepping_through_a_schedule_equals_one_job(either, appliance):
    free = changed(varied(appliance), count=100, schedule={"price_response": RESPONSE})
    free["variation"] += [
        {"parameter": "delay_s", "distribution": "uniform", "low": 0, "high": 900}
    ]
    schedule = {name: series([0, 3600, 7200], values) for name, values in HOURLY.items()}
    scheduled = changed(free, schedule=schedule | {"price_response": RESPONSE})
    job = either.submit(
        classes=[scheduled], duration_s=10800, step_s=3600, seed=7, keep_states=True
    )
    with either.fleet(classes=[free], seed=7) as fleet:
        for hour, expected_kw in enumerate(job.result().power_kw):
            inputs = [{"name": free["name"]} | {name: HOURLY[name][hour] for name in HOURLY}]
            steps = [fleet.advance(0.5, inputs), fleet.advance(599.5), fleet.advance(3000)]
            mean_kw = np.average([step.power_kw for step in steps], weights=[0.5, 599.5, 3000])
            assert mean_kw == approx(expected_kw, rel=1e-8)
        assert fleet.time_s == 10800
        pd.testing.assert_frame_equal(fleet.states().to_frame(), job.states().to_frame(), rtol=1e-8)


def test_inputs_for_each_device_and_load_by_group(client):
    homes = changed(FEW, devices={"groups": ["north", "south", "north", "south"]})
    with client.fleet(classes=[homes], by_group=True) as fleet:
        offsets_c = pd.Series([-20, 20, -20, 20])
        inputs = [{"name": "coolers", "devices": {"setpoint_offset_c": offsets_c}}]
        step = fleet.advance(timedelta(minutes=1), inputs)
    assert step.to_frame()["power_kw"].to_dict() == approx({"north": 2 * 5.6, "south": 0})


def test_a_fleet_is_picked_up_by_its_id_and_deleted_after_its_block(either, tmp_path):
    with either.fleet(classes=[FEW]) as fleet:
        other, states = either.fleet(fleet.id), fleet.states()
        assert fleet.id in [each.id for each in either.fleets()]
        assert list(fleet.advance(60).to_frame().index) == ["coolers"]
        with pytest.raises(ThermofleetError, match="the fleet is at 60 s"):
            other.advance(30)
        assert other.refresh().advance(30).time_s == 90
        with pytest.raises(ThermofleetError, match="moved on"):
            states.save(tmp_path / "stale.csv")
    with pytest.raises(ThermofleetError, match="there is no fleet"):
        either.fleet(fleet.id)


def test_a_fleet_is_switched_observed_and_corrected_with_numpy_and_pandas(client):
    homes = {"preset": "baseboard_home", "count": 3, "variation": []}
    measured = pd.DataFrame({"temperature_c": [20.5, 20.6, np.nan], "on": [0, 0, None]})
    with client.fleet(classes=[homes], seed=1) as fleet, fleet.copy() as untouched:
        fleet.correct([{"name": "baseboard_home", "devices": measured}])
        wish = {"name": "baseboard_home", "devices": {"on": [np.True_, None, None]}}
        seen, usual = (
            each.advance(1e-3, inputs, observe=["temperature_c", "on"]).to_frame("devices")
            for each, inputs in ((fleet, [wish]), (untouched, []))
        )
    assert seen["temperature_c"][:2].tolist() == approx([20.5, 20.6], abs=1e-3)
    assert seen["on"][:2].tolist() == [True, False]
    assert seen.iloc[2].tolist() == approx(usual.iloc[2].tolist())
