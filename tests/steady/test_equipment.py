"""Steady states of equipped classes, against closed forms and simulations."""

from dataclasses import replace
from itertools import product
from math import exp, log

import numpy as np
import pytest
from pytest import approx

from thermofleet.analyses.steady.equilibrium import equilibrium
from thermofleet.analyses.steady.sampled import SampledClass, steady_class
from thermofleet.analyses.steady.sweep import sweep
from thermofleet.devices.models import MODELS
from thermofleet.devices.performance import Performance
from thermofleet.devices.signals import SIGNALS
from thermofleet.diagnostics.review import review_steady
from thermofleet.errors import InputError
from thermofleet.population.appliance import Appliance, Devices
from thermofleet.population.checks import check_appliance
from thermofleet.population.scenario import Scenario
from thermofleet.population.schedule import Schedule, Series
from thermofleet.population.variation import Spread, Variation
from thermofleet.simulation.agents import Agents
from thermofleet.simulation.loops.ledger import new_ledger
from thermofleet.simulation.run import plan_runs

TAU_S = 4 * 3600
ROOM = {"power_kw": 4, "cop": 2.5, "setpoint_c": 20, "deadband_c": 1, "ambient_c": 5}
TANK = {"power_kw": 4.5, "setpoint_c": 49, "deadband_c": 5.5, "ambient_c": 20, "inlet_c": 12}
TANK |= {"volume_l": 189, "ua_w_per_c": 2, "daily_draw_l": 200, "mean_draw_l": 20}
BASES = {
    "rc": ROOM | {"resistance_c_per_kw": 2, "capacitance_kwh_per_c": 2},
    "house": ROOM
    | {"ua_w_per_c": 300, "mass_conductance_w_per_c": 3000}
    | {"air_capacitance_kwh_per_c": 0.5, "mass_capacitance_kwh_per_c": 3},
    "tank": TANK,
    "layered_tank": TANK,
}
BACKUP = {"ambient_c": -5, "backup_kw": 10, "backup_below_c": 1}
COOLING = {"cooling_setpoint_c": 24, "cooling_power_kw": 3, "cooling_cop": 3}
CURVE = Performance(np.array([0.0, 10]), np.array([0.8, 1]), np.array([0.5, 1]))


def made(model="rc", count=1000, held=None, **values):
    defaults = {
        name: each.default
        for name, each in MODELS[model].parameters.items()
        if each.default is not None
    }
    series = {name: Series(np.zeros(1), np.full(1, float(v))) for name, v in (held or {}).items()}
    values = {name: float(value) for name, value in (defaults | BASES[model] | values).items()}
    return Appliance("a", model, 1.0, count, values, schedule=Schedule(series))


def solved(appliance, confidence=0.99, by_group=False):
    return equilibrium([appliance], 20, confidence, 0.0, by_group, steady_class)


def numbers(report):
    return {name: value for name, value in vars(report).items() if isinstance(value, float)}


def spell_s(from_c, to_c, towards_c):
    return TAU_S * log((from_c - towards_c) / (to_c - towards_c))


def backup_spells_s(ambient_c=-5):
    """Off, the compressor alone and losing ground, and with backup heat."""
    return np.array(
        [
            spell_s(20.5, 19.5, ambient_c),
            spell_s(19.5, 18.5, ambient_c + 20),
            spell_s(18.5, 20.5, ambient_c + 40),
        ]
    )


def enumerated_peak_kw(levels_kw, spells_s, confidence):
    picks = np.array([*product(range(3), repeat=len(spells_s))])
    shares = np.array([each / each.sum() for each in spells_s])
    totals_kw = np.take(levels_kw, picks).sum(axis=1)
    chances, order = shares[range(len(shares)), picks].prod(axis=1), np.argsort(totals_kw)
    return totals_kw[order][chances[order].cumsum().searchsorted(confidence)]


@pytest.mark.parametrize(
    ("equipped", "plain"),
    [
        (made(held={"internal_gain_kw": 1.5}), made(gain_kw=1.5)),
        (made(held={"solar_w_per_m2": 300}, solar_aperture_m2=5), made(gain_kw=1.5)),
        (made(held={"deadband_factor": 2}), made(deadband_c=2)),
        (made("tank", held={"inlet_c": 6}), made("tank", inlet_c=6)),
        (
            made("house", held={"internal_gain_kw": 2}, mass_gain_fraction=0.25),
            made("house", air_gain_kw=1.5, mass_gain_kw=0.5),
        ),
    ],
)
def test_a_constant_series_is_the_same_as_a_parameter(equipped, plain):
    found, expected = solved(equipped), solved(plain)
    assert numbers(found.classes[0]) == approx(numbers(expected.classes[0]), nan_ok=True)
    assert vars(found.total) == approx(vars(expected.total))


def test_a_curve_changes_the_running_power_but_not_the_connected_load():
    found = solved(replace(made(), performance=CURVE))
    on_s, off_s = spell_s(19.5, 20.5, 5 + 0.9 * 20), spell_s(20.5, 19.5, 5)
    mean_kw = 1000 * 4 * 0.9 / 0.75 * on_s / (on_s + off_s)
    assert found.total.connected_kw == 4000
    for each in found.total, found.classes[0]:
        assert (each.mean_power_kw, each.diversity) == approx((mean_kw, mean_kw / 4000))


def test_a_curve_gives_each_drawn_ambient_its_own_power():
    ambient = Variation("ambient_c", Spread.UNIFORM, low=4, high=10)
    found = solved(replace(made(), performance=CURVE, variation=[ambient]))
    alike = (replace(made(ambient_c=c), performance=CURVE) for c in np.arange(4.05, 10, 0.1))
    mean_kw = np.mean([solved(each).total.mean_power_kw for each in alike])
    assert found.total.mean_power_kw == approx(mean_kw, rel=1e-4)


def test_a_binding_lockout_has_its_closed_form():
    found = solved(made(min_on_s=3600))
    top_c = 25 - 5.5 * exp(-3600 / TAU_S)
    off_s = spell_s(top_c, 19.5, 5)
    report, duty = found.classes[0], 3600 / (3600 + off_s)
    assert (report.mean_on_s, report.mean_off_s) == approx((3600, off_s), rel=1e-3)
    assert (report.diversity, report.duty_cycle) == approx((duty, duty), rel=1e-4)
    assert report.mean_temperature_c == approx(5 + 20 * duty, abs=1e-3)
    assert report.distribution.edges_c[[0, -1]] == approx([19.5, top_c], abs=1e-3)
    edges_c = report.distribution.edges_c
    on_s = [spell_s(*edges_c[i : i + 2], 25) for i in range(20)]
    assert report.distribution.on == approx(np.divide(on_s, 3600 + off_s), abs=5e-4)


@pytest.mark.parametrize(("replaces", "backup_kw", "top_kw"), [(False, 10, 14), (True, 20, 20)])
def test_backup_heat_has_its_closed_form(replaces, backup_kw, top_kw):
    appliance = made(count=6, **BACKUP | {"backup_kw": backup_kw})
    appliance = replace(appliance, flags={"backup_replaces": replaces})
    spells_s, levels_kw = backup_spells_s(), np.array([0, 4, top_kw])
    mean_kw, square = (np.average(levels_kw**n, weights=spells_s) for n in (1, 2))
    found = solved(appliance, 0.9)
    assert found.total.mean_power_kw == approx(6 * mean_kw, rel=1e-4)
    assert found.total.sd_power_kw == approx((6 * (square - mean_kw**2)) ** 0.5, rel=1e-3)
    peak_kw = enumerated_peak_kw(levels_kw, [spells_s] * 6, 0.9)
    assert found.total.coincident_peak_kw == approx(peak_kw, abs=0.1)
    assert found.classes[0].mean_on_s == approx(spells_s[1:].sum(), rel=1e-3)


def test_own_devices_and_their_groups_keep_their_levels():
    ambient_c = np.array([-3.0, -4, -5, -6, -8, -10])
    devices = Devices(parameters={"ambient_c": ambient_c}, groups=[*"aabbbb"])
    found = solved(replace(made(count=6, **BACKUP), devices=devices), 0.9, by_group=True)
    spells_s, levels_kw = [backup_spells_s(each) for each in ambient_c], [0, 4, 14]
    means_kw = [np.average(levels_kw, weights=each) for each in spells_s]
    assert found.groups.mean_power_kw == approx([sum(means_kw[:2]), sum(means_kw[2:])], rel=1e-3)
    parts = spells_s[:2], spells_s[2:], spells_s
    peaks_kw = [enumerated_peak_kw(levels_kw, each, 0.9) for each in parts]
    found_kw = [*found.groups.coincident_peak_kw, found.total.coincident_peak_kw]
    assert found_kw == approx(peaks_kw, abs=0.3)


def test_curtailment_scales_the_load_and_leaves_the_rest():
    free, cut = (solved(made(held={"curtailed_fraction": f}, **BACKUP)) for f in (0, 0.25))
    assert cut.total.mean_power_kw == approx(0.75 * free.total.mean_power_kw)
    assert cut.classes[0].mean_power_kw == approx(cut.total.mean_power_kw)
    assert cut.classes[0].mean_on_s == free.classes[0].mean_on_s


@pytest.mark.parametrize(("ambient_c", "always"), [(-30, (1, 0, 1)), (30, (0, 1, 0))])
def test_devices_that_never_switch(ambient_c, always):
    found = solved(made(ambient_c=ambient_c, min_on_s=60))
    report = found.classes[0]
    assert (report.always_on_fraction, report.always_off_fraction) == always[:2]
    assert found.total.coincident_peak_kw == approx(4000 * always[2])
    assert np.isnan(report.mean_on_s)


def test_an_all_year_house_in_summer_is_a_cooler():
    summer = made("house", ambient_c=34, power_kw=3, cop=3, setpoint_c=24)
    expected = solved(replace(summer, sign=-1.0)).classes[0]
    found = solved(made("house", ambient_c=34, **COOLING)).classes[0]
    for name in "mean_power_kw", "mean_on_s", "mean_off_s", "mean_temperature_c":
        assert getattr(found, name) == approx(getattr(expected, name), rel=2e-3)


def test_the_sample_agrees_with_the_closed_form_of_random_draws():
    # About 160,000 draws of exponential size: a standard error of 0.35%.
    tank = made("tank", held={"inlet_c": 10})
    found, expected = SampledClass(tank, 0.0).report(20), solved(tank).classes[0]
    for name in "mean_power_kw", "duty_cycle", "mean_on_s", "mean_off_s", "mean_temperature_c":
        assert getattr(found, name) == approx(getattr(expected, name), rel=0.015)


def test_a_heat_pump_larger_than_the_elements_sets_the_connected_load():
    total = solved(made("layered_tank", power_kw=0.05, heat_pump_kw=0.5, cop=3)).total
    assert total.connected_kw == approx(500)
    assert total.mean_power_kw < total.coincident_peak_kw < total.connected_kw


def test_a_sweep_can_switch_equipment_on():
    weak = made(**BACKUP | {"backup_kw": 0})
    found = sweep(weak, "backup_kw", np.array([0.0, 10]), 0.99, 0.0, steady_class)
    mean_kw = np.average([0, 4, 14], weights=backup_spells_s())
    assert found.mean_power_kw == approx([4000, 1000 * mean_kw], rel=1e-4)


def simulated_kw(appliance, step_s, steps):
    (run,) = plan_runs(Scenario([appliance], seed=1, duration_s=step_s * steps, step_s=step_s))
    ledger = new_ledger((0.0, step_s * steps), step_s, steps)
    Agents(run).advance(step_s * steps, run.timeline, ledger)
    return (ledger.entries[:, 2].cumsum() - ledger.entries[:, 3])[:steps]


SPREAD = [Variation("ambient_c", Spread.UNIFORM, low=-10, high=10)]
SAMPLED = {
    "noise": made(count=4000, noise_c_per_sqrt_s=0.01),
    "varied": replace(made("house", 4000, min_off_s=600, **BACKUP), variation=SPREAD),
    "layers": made("layered_tank", 4000),
}


@pytest.mark.parametrize("name", SAMPLED)
def test_a_simulation_starts_in_the_steady_state_and_stays_there(name):
    total = solved(SAMPLED[name]).total
    load_kw = simulated_kw(SAMPLED[name], 900.0, 192)
    # No mean over time varies more than the load of one instant.
    assert load_kw == approx(total.mean_power_kw, abs=4.5 * total.sd_power_kw)
    assert load_kw.mean() == approx(total.mean_power_kw, abs=2 * total.sd_power_kw)


WEAK_COOLING = COOLING | {"cooling_power_kw": 0.9}  # holds the house 9 °C below the ambient
WINDOW = {"solar_w_per_m2": 400}


@pytest.mark.parametrize(
    ("appliance", "pointers"),
    [
        (made(ambient_c=-5), ["/power_kw"]),
        (made(**BACKUP), []),
        (made(**BACKUP | {"backup_kw": 1}), ["/power_kw"]),
        (replace(made(**BACKUP), flags={"backup_replaces": True}), ["/power_kw"]),
        (made(ambient_c=-5, held={"internal_gain_kw": 3}), []),
        (made(ambient_c=21, held={"internal_gain_kw": -3}), []),
        (replace(made(ambient_c=1), performance=CURVE), ["/power_kw"]),
        (made("house", ambient_c=34), ["/setpoint_c"]),
        (made("house", ambient_c=34, **COOLING), []),
        (made("house", ambient_c=34, **WEAK_COOLING), ["/house/cooling_power_kw"]),
        (made("house", ambient_c=34, held={"cooling_offset_c": 1}, **WEAK_COOLING), []),
        (made("house", ambient_c=34, held={"setpoint_offset_c": 1}, **WEAK_COOLING), []),
        (made("house", ambient_c=34, held={"ambient_c": 33}, **WEAK_COOLING), []),
        (made("house", ambient_c=5, **WEAK_COOLING), []),
        (made(held=WINDOW), ["/schedule/solar_w_per_m2"]),
        (made(held=WINDOW, solar_aperture_m2=4), []),
        (made(solar_aperture_m2=4), []),
        (made("layered_tank", heat_pump_kw=0.05, cop=3), []),
    ],
)
def test_warnings(appliance, pointers):
    found = review_steady([appliance], 0.0)
    assert [each.pointer.removeprefix("/classes/0") for each in found] == pointers


def test_a_meaningless_series_is_refused_with_those_that_a_schedule_can_have():
    with pytest.raises(InputError, match="inlet_c means nothing") as refusal:
        check_appliance(made(held={"inlet_c": 10}))
    allowed = set(str(refusal.value).partition("allowed: ")[2].split(", "))
    assert {"ambient_c", "price"} <= allowed <= set(SIGNALS) - {"inlet_c"}
