"""The bounds, held against devices that are really switched."""

import math

import numpy as np
import pytest

from tests.support.flexible import COMMON, COOLERS, HOUSE, TANK

pytestmark = pytest.mark.filterwarnings("ignore")

UNLIKE = {"parameters": {"capacitance_kwh_per_c": np.linspace(1.5, 3, 1000)}}
TRICKLING = {"setpoint_c": 52, "deadband_c": 4, "tank": TANK | {"mean_draw_l": 0}}
FLEETS = {
    "like": COOLERS,
    "unlike": COOLERS | {"devices": UNLIKE},
    "house": COMMON | {"house": HOUSE},
    "tank": COMMON | TRICKLING,
    "linear": COMMON | {"linear": {"mode": "heating", "on_rate_c_per_h": 2, "off_rate_c_per_h": 1}},
}
every_fleet = pytest.mark.parametrize("appliance", FLEETS.values(), ids=FLEETS)
both_ways = pytest.mark.parametrize("sign", [-1, 1])


def lasts_s(battery, change_kw):
    hours, leak = battery.energy_kwh / abs(change_kw), battery.leak_per_h
    return 3600 * (-math.log1p(-leak * hours) / leak if leak else hours)


def missed_shares(client, appliance, baseline_kw, change_kw, duration_s, longest_s=math.inf):
    """The share of the change that is missing in each tenth of the time."""
    target = {"times_s": [0], "values": [baseline_kw + change_kw]}
    run = client.simulate(
        classes=[appliance],
        start={"sampling": "stratified"},
        seed=1,
        duration_s=duration_s,
        step_s=duration_s / 10,
        dispatch={"interval_s": min(duration_s / 300, longest_s), "target_kw": target},
    )
    return 1 - (np.array(run.power_kw) - baseline_kw) / change_kw


@every_fleet
@both_ways
@pytest.mark.parametrize(("at_setpoint", "share"), [(True, 1.0), (False, 0.5)])
def test_what_is_guaranteed_can_be_followed(client, appliance, sign, at_setpoint, share):
    total = client.flexibility(classes=[appliance]).total
    change_kw = share * sign * total.guaranteed["up_kw" if sign > 0 else "down_kw"]
    # The last of the energy would need switching without pause.
    duration_s = 0.85 * lasts_s(total.guaranteed, change_kw)
    if at_setpoint:
        states = {"temperature_c": [appliance["setpoint_c"]] * 1000, "on": [False] * 1000}
        appliance = appliance | {"devices": appliance.get("devices", {}) | states}
    missed = missed_shares(client, appliance, total.down_kw, change_kw, duration_s, longest_s=4)
    assert np.abs(missed).max() < 0.05


@both_ways
def test_devices_spread_over_their_band_give_less_energy_at_high_power(client, sign):
    """At a share s of the power, above a half, they give 4·s·(1 − s) of the energy: here 64%."""
    total = client.flexibility(classes=[FLEETS["linear"]]).total
    change_kw = 0.8 * sign * total["up_kw" if sign > 0 else "down_kw"]
    duration_s = lasts_s(total, change_kw)
    missed = missed_shares(client, FLEETS["linear"], total.down_kw, change_kw, duration_s)
    assert missed[:6].max() < 0.05 < missed[6:].min()


@every_fleet
@both_ways
def test_more_energy_than_the_outer_bound_cannot_be_had(client, appliance, sign):
    total = client.flexibility(classes=[appliance]).total
    change_kw = 0.8 * sign * total["up_kw" if sign > 0 else "down_kw"]
    duration_s = 1.2 * lasts_s(total, change_kw)
    assert missed_shares(client, appliance, total.down_kw, change_kw, duration_s)[-1] > 0.3


def test_more_power_than_the_outer_bound_cannot_be_had(client):
    total = client.flexibility(classes=[COOLERS]).total
    missed = missed_shares(client, COOLERS, total.down_kw, 1.25 * total.up_kw, 10)
    assert missed.min() == pytest.approx(1 - 1 / 1.25, abs=0.01)
