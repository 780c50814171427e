"""Sampled states are the steady state, and are reproducible."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.support.cases import HEATER, TANK, binomial_noise, changed, on_fraction, rms, varied
from tests.support.twin import twin

STRATIFIED = {"sampling": "stratified"}


@pytest.mark.parametrize("kind", [lambda like: like, varied], ids=["like", "varied"])
def test_no_start_up_transient(api, appliance, kind):
    population = changed(kind(appliance), count=100_000)
    diversity = api.steady(population)["diversity"]
    errors = on_fraction(api.simulate(population, duration_s=6 * 3600)) - diversity
    assert rms(errors) < 2 * binomial_noise(diversity, 100_000)


@pytest.mark.parametrize("kind", [lambda like: like, varied], ids=["like", "varied"])
def test_samples_match_a_long_run_of_the_twin(api, appliance, kind):
    population = changed(kind(appliance), count=3000)
    later = twin(population, api.states(population, seed=1), duration_s=30_000, dt_s=2)
    fresh = api.states(changed(population, count=30_000), seed=2)
    assert stats.ks_2samp(fresh["temperature_c"], later.temperature_c).pvalue > 1e-3
    if masses := fresh["mass_temperature_c"]:
        leads = np.subtract(masses, fresh["temperature_c"])
        assert stats.ks_2samp(leads, later.mass_temperature_c - later.temperature_c).pvalue > 1e-3


def test_stratified_samples_are_the_reported_distribution(api, appliance):
    distribution = api.steady(appliance, bins=30)["distribution"]
    states = api.states(changed(appliance, count=50_000), start=STRATIFIED)
    on, temperature_c = np.array(states["on"]), np.array(states["temperature_c"])
    for mode, rows in (("on", on), ("off", ~on)):
        counts = np.histogram(temperature_c[rows], distribution["edges_c"])[0]
        assert counts == approx(50_000 * np.array(distribution[mode]), abs=3)


def test_stratified_neighbours_are_unrelated(api):
    temperature_c = api.states(changed(HEATER, count=10_000), start=STRATIFIED)["temperature_c"]
    assert abs(np.corrcoef(temperature_c[1:], temperature_c[:-1])[0, 1]) < 4 / 100


def test_classical_states_are_uniform_and_on_for_the_duty_cycle(api, appliance):
    states = api.states(changed(appliance, count=20_000), start={"method": "classical"})
    duty, band_c = api.steady(appliance)["duty_cycle"], appliance["deadband_c"]
    law = stats.uniform(appliance["setpoint_c"] - band_c / 2, band_c)
    assert stats.kstest(states["temperature_c"], law.cdf).pvalue > 1e-3
    assert np.mean(states["on"]) == approx(duty, abs=4 * binomial_noise(duty, 20_000))


def test_a_device_depends_on_seed_name_and_index_alone(api):
    few = api.states(changed(varied(TANK), count=70))
    classes = [HEATER, changed(varied(TANK), count=90_000)]
    many = api.ask("initial-states", classes=classes, seed=1)["classes"][1]["devices"]
    assert many["temperature_c"][:70] == few["temperature_c"]
    assert many["parameters"]["volume_l"][:70] == few["parameters"]["volume_l"]
    assert api.states(changed(varied(TANK), count=70), seed=2) != few
    assert api.states(changed(varied(TANK), count=70, name="other")) != few


def test_the_seed_that_was_chosen_repeats_the_answer(api):
    first = api.ask("initial-states", classes=[HEATER])
    assert api.ask("initial-states", classes=[HEATER], seed=first["seed"]) == first
    assert api.ask("initial-states", classes=[HEATER])["seed"] != first["seed"]


@pytest.mark.parametrize("start", [{}, STRATIFIED, {"method": "classical"}])
def test_a_simulation_begins_in_the_initial_states(api, appliance, start):
    population = varied(appliance)
    posted_back = changed(population, devices=api.states(population, start=start))
    options = {"duration_s": 7200, "start": start}
    assert api.simulate(posted_back, **options) == api.simulate(population, **options)


def test_own_devices_keep_their_ids_columns_and_states(api):
    own = {"ids": ["007", "b"], "parameters": {"volume_l": [100, 300]}, "on": [True, False]}
    states = api.states(changed(TANK, count=None, devices=own))
    assert {name: states[name] for name in own} == own
