"""Over wide, valid parameters: no NaN, no hang, and the symmetries that must hold."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.support.api import answer
from tests.support.cases import binomial_noise, changed, model_of, on_fraction, pulse
from tests.support.scenarios import job, live, scenario_of, stepped, temperatures_c
from thermofleet.api import MODELS as ALL_MODELS
from thermofleet.api import plan_runs


def scale(low, high):
    return st.floats(np.log10(low), np.log10(high)).map(lambda power: 10**power)


def maybe(values):
    return st.just(0.0) | values


MODE = st.sampled_from(["heating", "cooling"])
AMBIENT = st.floats(-40, 90)
USES = {"eta": maybe(scale(1e-12, 1)), "use_duration_s": scale(1, 1e5)}
MODELS = {
    "linear": {
        "mode": MODE,
        "on_rate_c_per_h": scale(0.01, 1000),
        "off_rate_c_per_h": scale(0.01, 1000),
        **USES,
    },
    "rc": {
        "mode": MODE,
        "resistance_c_per_kw": scale(0.1, 1000),
        "capacitance_kwh_per_c": scale(0.01, 100),
        "ambient_c": AMBIENT,
        "gain_kw": maybe(st.floats(-3, 3)),
        **USES,
    },
    "tank": {
        "volume_l": scale(2, 5000),
        "ua_w_per_c": scale(0.01, 100),
        "inlet_c": st.floats(-5, 9),
        "ambient_c": AMBIENT,
        "daily_draw_l": maybe(scale(0.1, 10_000)),
        "mean_draw_l": maybe(scale(0.1, 1000)),
    },
    "house": {
        "mode": MODE,
        "ua_w_per_c": scale(10, 10_000),
        "mass_conductance_w_per_c": scale(10, 100_000),
        "air_capacitance_kwh_per_c": scale(0.02, 20),
        "mass_capacitance_kwh_per_c": scale(0.02, 500),
        "ambient_c": AMBIENT,
        "air_gain_kw": maybe(st.floats(-3, 3)),
        "mass_gain_kw": maybe(st.floats(-3, 3)),
    },
}
COMMON = {
    "count": st.just(2000),
    "power_kw": scale(0.05, 100),
    "setpoint_c": st.floats(20, 80),
    "deadband_c": scale(0.05, 20),
}


def appliances(*models):
    return st.one_of(
        st.fixed_dictionaries({**COMMON, name: st.fixed_dictionaries(MODELS[name])})
        for name in models
    )


@settings(max_examples=300)
@given(appliances(*MODELS))
def test_steady_state_is_a_distribution_that_the_kernel_keeps(api, case):
    steady = api.steady(case)
    edges_c, on, off = (np.array(column, float) for column in steady["distribution"].values())
    assert (np.diff(edges_c) > 0).all()
    assert min(on.min(), off.min()) >= 0
    assert (on.sum(), off.sum()) == approx((steady["diversity"], 1 - steady["diversity"]), abs=1e-9)
    assert edges_c[0] - 1e-6 <= steady["mean_temperature_c"] <= edges_c[-1] + 1e-6
    cycle_s = (steady["mean_on_s"] or 0) + (steady["mean_off_s"] or 0)
    result = api.simulate(case, duration_s=min(3 * cycle_s or 3600, 3600), step_s=360)
    noise = binomial_noise(steady["diversity"], 2000)
    assert on_fraction(result) == approx(steady["diversity"], abs=5 * noise + 3 / 2000)


@settings(max_examples=80)
@given(appliances("linear", "rc", "tank"))
def test_transient_keeps_the_steady_state(api, case):
    body = {"classes": [case], "duration_s": 300, "snapshots_s": [300]}
    response = api.post("/v1/transient", json=body)
    assume("too much for an immediate answer" not in response.text)
    result = answer(response)
    assert on_fraction(result) == approx(api.steady(case)["diversity"], abs=0.005)
    last = result["classes"][0]["snapshots"][0]["distribution"]
    assert sum(last["on"]) + sum(last["off"]) == approx(1, abs=1e-9)


@given(appliances("linear", "rc", "house"))
def test_cooling_mirrors_heating(api, case):
    model = case[model_of(case)]
    flipped = {name: -model[name] for name in model if name.endswith(("gain_kw", "ambient_c"))}
    mode = "cooling" if model["mode"] == "heating" else "heating"
    mirror = api.steady(changed(case, mode=mode, setpoint_c=-case["setpoint_c"], **flipped))
    steady = api.steady(case)
    assert mirror["diversity"] == steady["diversity"]
    assert mirror["mean_temperature_c"] == -steady["mean_temperature_c"]
    assert mirror["distribution"]["on"] == steady["distribution"]["on"][::-1]


@given(appliances("linear", "rc"))
def test_diversity_rises_with_eta(api, case):
    etas = [0, 1e-12, 1e-6, 0.01, 0.2, 0.6, 0.99, 1]
    diversity = api.ask("diversity", appliance=case, parameter="eta", values=etas)["diversity"]
    assert np.diff(diversity).min() > -1e-7


LOCKOUT = {"min_on_s": maybe(scale(1, 3600)), "min_off_s": maybe(scale(1, 3600))}
CURVE = st.fixed_dictionaries(
    {
        "ambient_c": st.just([-20, 40]),
        "capacity_factor": st.lists(st.floats(0, 2), min_size=2, max_size=2),
        "cop_factor": st.lists(st.floats(0.2, 2), min_size=2, max_size=2),
    }
)
HEAT_PUMP = {
    "mode": st.just("heating"),
    "backup_kw": maybe(scale(0.1, 50)),
    "backup_below_c": st.floats(0, 5),
    "backup_replaces": st.booleans(),
    "backup_is_electric": st.booleans(),
    "backup_max_ambient_c": st.none() | st.floats(-30, 50),
    "cop": st.floats(1, 5),
    "compressor_min_ambient_c": st.none() | st.floats(-30, 10),
    "min_capacity_fraction": st.just(1) | st.floats(0.01, 1),
    "min_capacity_cop_factor": st.floats(0.5, 2),
}
EQUIPPED = {
    "linear": MODELS["linear"],
    "rc": MODELS["rc"] | HEAT_PUMP | {"noise_c_per_sqrt_s": maybe(scale(1e-4, 0.01))},
    "tank": MODELS["tank"],
    "house": MODELS["house"]
    | HEAT_PUMP
    | {
        "cooling_power_kw": maybe(scale(0.1, 50)),
        "cooling_setpoint_c": st.floats(101, 110),
        "cooling_cop": st.floats(1, 5),
        "air_gain_kw": st.floats(-3, 30),
    },
    "layered_tank": MODELS["tank"]
    | {"mean_draw_l": scale(1, 1000), "heat_pump_kw": scale(0.05, 5), "cop": st.floats(1, 5)},
}
CONTROL = st.fixed_dictionaries(
    {
        "setpoint_offset_c": st.floats(-1, 5).map(lambda value: pulse(300, 900, value)),
        "curtailed_fraction": maybe(st.floats(0, 1)).map(lambda value: pulse(600, 700, value)),
        "deadband_factor": scale(0.2, 5).map(lambda value: pulse(450, 1500, value, 1)),
    }
)


HOUSEHOLD = {
    "mean_kw": scale(1e-3, 100),
    "burst_fraction": st.floats(0, 1),
    "burst_kw": scale(1e-2, 100),
    "burst_duration_s": scale(1, 1e5),
}


@given(st.fixed_dictionaries(HOUSEHOLD), st.integers(1, 10**6))
def test_a_household_has_the_moments_of_its_bursts(api, own, count):
    total = api.ask("equilibrium", classes=[{"count": count, "household": own}])["total"]
    variance = count * own["burst_fraction"] * own["mean_kw"] * own["burst_kw"]
    assert total["mean_power_kw"] == approx(count * own["mean_kw"])
    # Many bursts are pooled, which loses under 1% of the variance.
    rounding = 1e-12 * count * (own["mean_kw"] + own["burst_kw"]) ** 2
    assert total["sd_power_kw"] ** 2 == approx(variance, rel=0.01, abs=rounding)
    assert 0 <= total["coincident_peak_kw"] < np.inf


def equipped(name):
    if name == "household":
        common = {"count": st.just(70), "delay_s": maybe(scale(1, 600)), "schedule": CONTROL}
        return st.fixed_dictionaries({**common, name: st.fixed_dictionaries(HOUSEHOLD)})
    common = COMMON | LOCKOUT | {"count": st.just(70), "delay_s": maybe(scale(1, 600))}
    curve = {} if name == "linear" else {"performance": st.none() | CURVE}
    own = st.fixed_dictionaries(EQUIPPED[name])
    return st.fixed_dictionaries({**common, **curve, "schedule": CONTROL, name: own})


@pytest.mark.parametrize("name", ALL_MODELS)
@settings(max_examples=40)
@given(data=st.data())
def test_with_equipment_a_fleet_that_is_stepped_and_restored_equals_one_job(name, data):
    case = data.draw(equipped(name))
    scenario = scenario_of(case, duration_s=1800.0, step_s=600.0, keep_states=True, comfort=True)
    assume(plan_runs(scenario)[0].events_per_s < 0.2)
    result, states = job(scenario)
    (found,), fleet, loads_kw = result.classes, live(scenario), []
    assert ((found.on_fraction >= 0) & (found.on_fraction <= 1)).all()
    if ALL_MODELS[name].has_thermostat:
        assert np.isfinite(temperatures_c(states)).all()
        assert min(found.comfort.degree_hours_below, found.comfort.degree_hours_above) >= 0
    for _ in range(3):
        loads_kw.append(stepped(fleet, 600).power_kw)
        fleet = live(scenario, checkpoint=fleet.checkpoint())
    assert loads_kw == approx(result.power_kw, abs=1e-6 * found.connected_kw)
