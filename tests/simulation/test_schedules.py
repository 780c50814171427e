"""Schedules, periodic starts, events and continuation."""

from functools import partial

import numpy as np
import pytest
from pytest import approx

from tests.support.cases import (
    CLASSES,
    COOLER,
    HEATER,
    HOUSE,
    TANK,
    binomial_noise,
    changed,
    lognormal,
    model_of,
    on_fraction,
    pulse,
    rms,
    series,
    uniform,
    varied,
)

DAY_S = 86400
RESPONSE = {"reference_price": 40, "c_per_price": 0.02, "max_offset_c": 1}
OUTAGE = {"curtailed_fraction": pulse(3600, 7200, 1)}
MORNING = {"demand_factor": series([0, 6 * 3600, 9 * 3600], [0.3, 4, 0.8], DAY_S)}
WARM_DAYS = {"ambient_c": series([0, 6 * 3600, 18 * 3600], [18, 36, 27], DAY_S)}


def test_flat_schedule_equals_no_schedule(api, appliance):
    model, times_s = model_of(appliance), [0, 1000, 5000]
    flat = {"setpoint_offset_c": 0, "curtailed_fraction": 0, "price": 40}
    flat |= {"demand_factor": 1} if model != "house" else {}
    flat |= {"ambient_c": appliance[model]["ambient_c"]} if model != "linear" else {}
    schedule = {name: series(times_s, [value] * 3, 7000) for name, value in flat.items()}
    scheduled = changed(appliance, schedule=schedule | {"price_response": RESPONSE})
    for solve in api.simulate, partial(api.transient, duration_s=7200):
        found, expected = solve(scheduled), solve(appliance)
        cost = approx(expected["summary"]["energy_kwh"] * 40 / 1000)
        expected["summary"]["cost"] = expected["classes"][0]["cost"] = cost
        assert found == expected


def test_equilibrium_holds_the_conditions_of_its_moment(api):
    schedule = MORNING | {"setpoint_offset_c": pulse(100, 30_000, 3), **OUTAGE}
    scheduled = api.steady(changed(TANK, schedule=schedule), at_s=7 * 3600)
    assert scheduled == api.steady(changed(TANK, daily_draw_l=800, setpoint_c=55))


@pytest.mark.parametrize("solver", ["agents", "density"])
def test_cold_load_pickup_matches_its_closed_form(api, solver):
    """An hour without power shifts everything down by 2 °C, and all that reach T_on then call."""
    heaters = changed(HEATER, eta=0, count=400_000, schedule=OUTAGE)
    options = {"duration_s": 9000, "step_s": 10}
    result = (
        api.simulate(heaters, **options)
        if solver == "agents"
        else api.transient(heaters, **options)
    )
    time_s = np.array(result["time_s"]) + 5 - 7200
    expected = np.where(time_s < -3600, 0.2, 0.0)
    # 20% were on and 40% fell to T_on. Others join at 0.4 an hour; the first finish after 900 s.
    calling = 0.6 + 0.4 * time_s / 3600 - 0.2 * (time_s - 900).clip(0) / 1800
    expected = np.where(time_s > 0, calling, expected)
    tolerance = 4 * binomial_noise(0.5, 400_000) if solver == "agents" else 1e-6
    assert on_fraction(result) == approx(expected, abs=tolerance)


def test_event_figures_by_hand(api):
    heaters = changed(HEATER, eta=0, schedule=OUTAGE)
    result = api.transient(heaters, 40_000, step_s=10, baseline=True)
    event, excursion = result["event"], result["classes"][0]["excursion"]
    assert result["baseline"]["power_kw"] == approx([900] * 4000)
    assert (event["start_s"], event["end_s"]) == (3600, 7200)
    assert (event["shed_kwh"], event["peak_shed_kw"]) == approx((900, 900))
    assert (event["rebound_peak_kw"], event["pickup_ratio"]) == approx((0.7 * 4500, 3.5), rel=1e-3)
    used_kwh = result["summary"]["energy_kwh"] - result["baseline"]["summary"]["energy_kwh"]
    assert event["payback_kwh"] - event["shed_kwh"] == approx(used_kwh)
    assert event["recovery_time_s"] is None  # without demand, like devices stay in step for ever
    assert (excursion["max_below_band_c"], excursion["max_above_band_c"]) == approx(
        (2, 0), abs=0.01
    )


@pytest.mark.parametrize("window_s", [(600, 1800), (1800, 5400), (33_000, 35_000)])
@pytest.mark.parametrize("route", ["simulate", "transient"])
def test_event_energies_do_not_depend_on_the_step(api, route, window_s):
    heaters = changed(HEATER, eta=0, schedule={"curtailed_fraction": pulse(*window_s, 1)})
    fine, coarse = (
        getattr(api, route)(heaters, duration_s=36_000, step_s=step_s, baseline=True)["event"]
        for step_s in (100, 3600)
    )
    assert fine["shed_kwh"] > 0
    for name in ("start_s", "end_s", "shed_kwh", "payback_kwh"):
        assert coarse[name] == approx(fine[name], rel=1e-6)


def test_a_saturated_load_peaks_when_it_saturates(api):
    coolers = changed(varied(COOLER), schedule={"curtailed_fraction": pulse(60, 7200, 1)})
    coolers["variation"] = [*coolers["variation"], uniform("power_kw", 5, 6)]
    result = api.simulate(coolers, duration_s=20_000, baseline=True)
    assert on_fraction(result)[120:130] == approx(1)
    assert result["event"]["rebound_peak_time_s"] == result["summary"]["peak_time_s"] == 7200


@pytest.mark.parametrize("duration_s", [DAY_S, 10_500])
def test_a_staggered_event_lasts_until_the_most_is_shed(api, duration_s):
    tanks = changed(TANK, count=50_000, schedule=OUTAGE, variation=[uniform("delay_s", 0, 7200)])
    result = api.simulate(tanks, duration_s=duration_s, baseline=True)
    shed_kwh = np.cumsum(np.subtract(result["baseline"]["power_kw"], result["power_kw"])) / 60
    assert result["event"]["shed_kwh"] == approx(shed_kwh.max())
    assert result["event"]["end_s"] == 60 * (shed_kwh.argmax() + 1) > 7500


def test_a_snapshot_at_the_end_survives_rounding(api):
    result = api.transient(HEATER, 0.7, start={"at_s": 0.1}, snapshots_s=[0.8])
    assert result["classes"][0]["snapshots"][0]["time_s"] == 0.8


def test_baseline_is_the_same_population_without_control(api):
    tanks = changed(varied(TANK), count=20_000, schedule=MORNING)
    controlled = changed(tanks, schedule=MORNING | OUTAGE)
    result = api.simulate(controlled, HEATER, baseline=True)
    plain = api.simulate(tanks, HEATER)
    assert result["baseline"]["power_kw"] == plain["power_kw"]
    assert 0 < result["event"]["recovery_time_s"] < 6 * 3600
    assert result["event"]["payback_kwh"] == approx(result["event"]["shed_kwh"], rel=0.1)


def test_staggered_restoration_lowers_the_rebound(api):
    at_once = changed(TANK, count=50_000, schedule=OUTAGE)
    staggered = changed(at_once, variation=[uniform("delay_s", 0, 7200)])
    sudden, gradual = (api.simulate(each, baseline=True)["event"] for each in (at_once, staggered))
    assert sudden["pickup_ratio"] > 3
    assert gradual["rebound_peak_kw"] < 0.6 * sudden["rebound_peak_kw"]


def test_partial_curtailment_cuts_that_share(api):
    coolers = changed(COOLER, count=100_000, schedule={"curtailed_fraction": pulse(600, 1200, 0.3)})
    on = on_fraction(api.simulate(coolers, duration_s=1200))
    assert on[10:].mean() == approx(0.7 * 0.35262, abs=4 * binomial_noise(0.25, 100_000))


@pytest.mark.parametrize(("appliance", "offset_c"), [(HEATER, -1), (COOLER, 1)])
def test_a_high_price_moves_the_band_towards_less_consumption(api, appliance, offset_c):
    price = {"price": pulse(600, 4000, 500, 40)}  # which by itself only costs
    priced = changed(appliance, schedule=price | {"price_response": RESPONSE})
    moved = changed(appliance, schedule=price | {"setpoint_offset_c": pulse(600, 4000, offset_c)})
    assert api.simulate(priced) == api.simulate(moved)


def test_demand_damps_the_oscillation_that_a_price_step_leaves(api):
    schedule = {"price": series([0, 600], [40, 90]), "price_response": RESPONSE}
    swings = {}
    for eta in (0, 0.1):
        on = on_fraction(api.simulate(changed(HEATER, count=300_000, eta=eta, schedule=schedule)))
        swings[eta] = on[-300:].std() / on[60:360].std()
    assert swings[0] == approx(1, abs=0.01)
    assert swings[0.1] < 0.05


@pytest.mark.parametrize("model", CLASSES)
def test_periodic_start_makes_day_one_match_day_two(api, model):
    schedule = MORNING if model in ("linear", "tank") else WARM_DAYS
    population = changed(varied(CLASSES[model]), count=20_000, schedule=schedule)
    gaps = {}
    for method in ("periodic", "equilibrium"):
        start = {"method": method, "at_s": 6.2 * 3600}
        days = on_fraction(api.simulate(population, start=start, duration_s=DAY_S + 7200))
        first, second = days[:120], days[1440:]
        gaps[method] = rms(first - second) / binomial_noise(second, 20_000 / 2)
    assert gaps["periodic"] < 2
    assert gaps["equilibrium"] > 3


def test_periodic_start_holds_for_devices_that_never_forget_their_phase(api):
    setback = {"setpoint_offset_c": series([0, 8 * 3600, 17 * 3600], [0, 2, 0], DAY_S)}
    variation = [lognormal("resistance_c_per_kw", 0.4)]
    coolers = changed(COOLER, eta=0, count=20_000, variation=variation, schedule=setback)
    days = api.simulate(coolers, start={"method": "periodic"}, duration_s=2 * DAY_S)
    first, second = on_fraction(days).reshape(2, -1)
    assert rms(first - second) < 2 * binomial_noise(second, 20_000 / 2)


def test_a_replay_of_decades_is_refused(api):
    classes, start = [changed(HEATER, schedule=OUTAGE)], {"method": "periodic", "at_s": 1.7e9}
    pointer, detail = api.refusal("initial-states", classes=classes, start=start)
    assert (pointer, "days of replay" in detail) == ("/start/at_s", True)


def test_a_series_that_does_not_repeat_is_replayed(api):
    houses = changed(HOUSE, schedule={"ambient_c": series([1000, 3000], [30, 38]), **OUTAGE})
    replayed = api.states(houses, start={"method": "periodic", "at_s": 8000})
    simulated = api.final_states(houses, duration_s=8000)
    assert replayed["temperature_c"] == approx(simulated["temperature_c"], abs=1e-9)


def test_a_continued_run_carries_on_without_a_jump(api, appliance):
    schedule = {
        "curtailed_fraction": pulse(3000, 4500, 0.5),
        "setpoint_offset_c": pulse(900, 5000, 0.3),
    }
    population = changed(varied(appliance), count=30_000, schedule=schedule)
    whole = on_fraction(api.simulate(population, duration_s=7200))[60:]
    resumed = changed(population, devices=api.final_states(population, duration_s=3600))
    rest = api.simulate(resumed, duration_s=3600, start={"at_s": 3600})
    assert rest["time_s"][0] == 3600
    # Demand is drawn afresh; a house has none, and must agree exactly.
    tolerance = 1e-9 if "house" in appliance else 2 * binomial_noise(whole, 30_000 / 2)
    assert rms(on_fraction(rest) - whole) < tolerance


def test_a_continued_run_does_not_replay_its_demand(api):
    tanks = changed(TANK, devices=api.states(TANK))
    first, later = (api.simulate(tanks, start={"at_s": at_s})["power_kw"] for at_s in (0, 300))
    assert first != later
