"""Following a target, in jobs and in live fleets."""

import numpy as np
import pytest

from tests.support.cases import HOUSE

RC = {"resistance_c_per_kw": 2, "capacitance_kwh_per_c": 2, "ambient_c": 32, "cop": 2.5}
COOLERS = {"name": "ac", "count": 1000, "power_kw": 5.6, "setpoint_c": 22.5, "deadband_c": 0.625}
COOLERS |= {"rc": RC | {"mode": "cooling"}}
USUAL_KW = 1000 * (32 - 22.5) / 2 / 2.5
TIMES_S = np.arange(0, 1800, 4)
SWING_KW = USUAL_KW + 500 * np.sin(2 * np.pi * TIMES_S / 900)


def constant(value):
    return {"times_s": [0], "values": [value]}


def run(client, target, appliance=COOLERS, **fields):
    fields = {"duration_s": 1800, "seed": 1, "step_s": 4} | fields
    dispatch = {"interval_s": 4, "target_kw": target}
    return client.simulate(classes=[appliance], dispatch=dispatch, **fields)


def outside_band_c(result):
    excursion = result["classes"][0]["excursion"]
    return max(excursion["max_below_band_c"], excursion["max_above_band_c"])


@pytest.mark.parametrize("lockout_s", [0, 60])
def test_a_swing_is_followed_within_the_band(client, lockout_s):
    coolers = COOLERS | {"min_on_s": lockout_s, "min_off_s": lockout_s}
    result = run(client, {"times_s": TIMES_S, "values": SWING_KW}, coolers)
    rms_kw = np.sqrt(np.mean((result["power_kw"] - SWING_KW) ** 2))
    assert result["dispatch"]["rms_error_kw"] == pytest.approx(rms_kw)
    assert rms_kw < 25
    assert result["dispatch"]["switches_per_device_hour"] > 0
    assert outside_band_c(result) == 0
    assert result.to_frame()["target_kw"].to_numpy() == pytest.approx(SWING_KW)


def test_the_target_includes_the_base_load_whatever_the_steps(client):
    fields = {"duration_s": 61, "step_s": 7, "snapshots_s": [0, 9, 61], "keep_states": True}
    result = run(client, constant(3000), base_load_kw=constant(800), **fields)
    assert result["power_kw"] == pytest.approx([3000] * 9, abs=25)
    assert result["classes"][0]["power_kw"] == pytest.approx([2200] * 9, abs=25)
    assert len(result["classes"][0]["snapshots"]) == 3


@pytest.mark.parametrize("target_kw", [0, 1e6])
@pytest.mark.parametrize("appliance", [COOLERS, HOUSE], ids=["rc", "house"])
def test_an_impossible_target_warns_and_keeps_the_band(client, appliance, target_kw):
    locked = appliance | {"count": 200, "min_on_s": 60, "min_off_s": 60}
    with pytest.warns(match="out of reach"):
        result = run(client, constant(target_kw), locked)
    assert outside_band_c(result) < 1e-6


@pytest.mark.filterwarnings("ignore:.*bands and lockouts")
def test_lockouts_hold_against_a_target_that_flips(client):
    coolers = COOLERS | {"count": 50, "min_on_s": 40, "min_off_s": 60}
    with client.fleet(classes=[coolers], seed=1) as fleet:
        on = []
        for index in range(60):
            fleet.advance(4, target_kw=280 * (index % 2))
            on.append(np.array(fleet.states()["classes"][0]["devices"]["on"]))
    spells_s = {True: [], False: []}
    for device in np.transpose(on):
        changes = np.flatnonzero(np.diff(device)) + 1
        for first, steps in zip(changes, np.diff(changes), strict=False):
            spells_s[bool(device[first])].append(4 * steps)
    assert 40 <= min(spells_s[True]) <= 48
    assert 60 <= min(spells_s[False]) <= 68


def test_thermostats_and_curtailment_act_before_a_live_target(client):
    with client.fleet(classes=[COOLERS], seed=1) as fleet:
        inputs = [{"name": "ac", "setpoint_offset_c": 0.1, "curtailed_fraction": 0.3}]
        step = fleet.advance(4, inputs, target_kw=1500)
        assert (step["time_s"], step["power_kw"]) == (4, pytest.approx(1500, abs=25))
        with pytest.warns(match="no higher than"):
            assert fleet.advance(4, target_kw=5000)["power_kw"] < 0.75 * 5600
