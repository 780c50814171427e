"""The event-driven kernels against their naive twin, and their exactness."""

import tracemalloc

import numpy as np
import pytest
from pytest import approx

from tests.support.api import serving
from tests.support.cases import (
    CLASSES,
    HEATER,
    TANK,
    binomial_noise,
    busy_schedule,
    changed,
    on_fraction,
    rms,
    uniform,
    varied,
    without_demand,
)
from tests.support.twin import twin


@pytest.mark.parametrize("scheduled", [False, True])
def test_without_chance_each_device_follows_its_twin(api, appliance, scheduled):
    population = changed(without_demand(appliance), count=100)
    population["variation"] = [*varied(appliance)["variation"][:2], uniform("power_kw", 3, 6)]
    if scheduled:
        population["schedule"] = busy_schedule(appliance)
        population["variation"].append(uniform("delay_s", 0, 300))
        population["schedule"]["price"]["period_s"] = None  # the twin knows nothing before time 0
    expected = twin(population, api.states(population), duration_s=7200, dt_s=0.01)
    job_id = api.submit(population, duration_s=7200, keep_states=True)
    found = api.output(job_id, "states")["classes"][0]["devices"]
    # The twin is late by up to 0.01 s at each switch, at speeds of up to 0.01 °C/s.
    assert found["temperature_c"] == approx(expected.temperature_c, abs=30 * 1e-4)
    if found["mass_temperature_c"]:
        assert found["mass_temperature_c"] == approx(expected.mass_temperature_c, abs=30 * 1e-4)
    assert api.output(job_id)["power_kw"] == approx(expected.power_kw, abs=30 * 6 * 0.3 / 60)


@pytest.mark.parametrize("model", ["linear", "rc", "tank"])
@pytest.mark.parametrize("scheduled", [False, True])
def test_with_demand_the_population_follows_its_twin(api, model, scheduled):
    population = changed(CLASSES[model], count=20_000)
    if scheduled:
        population["schedule"] = busy_schedule(population)
    start = {"method": "classical"}
    expected = twin(population, api.states(population, start=start), duration_s=9000, dt_s=1)
    found = on_fraction(api.simulate(population, start=start, duration_s=9000))
    assert rms(found - expected.on_fraction) < 2 * binomial_noise(found, 20_000 / 2)


def test_step_means_are_exact_for_any_step(api, appliance):
    population = changed(varied(appliance), schedule=busy_schedule(appliance))
    fine, *others = (api.simulate(population, duration_s=7200, step_s=s) for s in (1, 60, 3600))
    for coarse in others:
        assert coarse["summary"]["energy_kwh"] == approx(fine["summary"]["energy_kwh"], rel=1e-12)
        means_kw = np.reshape(fine["power_kw"], (len(coarse["time_s"]), -1)).mean(axis=1)
        assert coarse["power_kw"] == approx(means_kw, rel=1e-9, abs=1e-9)


def test_one_device_by_hand(api):
    """From 48 °C it heats for 1,800 s, and the last step is short."""
    one = changed(HEATER, count=1, eta=0, devices={"temperature_c": [48], "on": [True]})
    result = api.simulate(one, duration_s=9500, step_s=4000, start={"at_s": 100})
    assert result["time_s"] == [100, 4100, 8100]
    assert on_fraction(result) == approx([1800 / 4000, 0, 500 / 1500])
    assert result["summary"]["energy_kwh"] == approx(4.5 * 2300 / 3600)
    assert (result["summary"]["peak_power_kw"], result["summary"]["peak_time_s"]) == approx(
        (2.025, 100)
    )


def test_snapshots_count_the_devices_and_disturb_nothing(api):
    options = {"duration_s": 5000, "keep_states": True}
    job_id = api.submit(changed(TANK, count=80_000), snapshots_s=[5000, 1000], **options)
    last = api.output(job_id)["classes"][0]["snapshots"][0]["distribution"]
    states = api.output(job_id, "states")["classes"][0]["devices"]
    on = np.array(states["temperature_c"])[states["on"]]
    assert np.histogram(on, last["edges_c"])[0] / 80_000 == approx(last["on"])
    plain = api.simulate(changed(TANK, count=80_000), **options)
    assert api.output(job_id)["power_kw"] == approx(plain["power_kw"], rel=1e-9)


def test_results_are_bit_identical_on_any_thread_count(tmp_path):
    classes = [changed(varied(each), count=30_000) for each in CLASSES.values()]
    for each in classes:
        each["variation"].append(uniform("power_kw", 3, 6))
    results = []
    for threads in (1, 2, 5):
        with serving(tmp_path / str(threads), threads=threads) as api:
            results.append(api.simulate(*classes, duration_s=20_000, snapshots_s=[9000]))
    assert results[0] == results[1] == results[2]


def test_memory_does_not_grow_with_the_count(tmp_path):
    peaks = []
    with serving(tmp_path, threads=1) as api:
        for count in (500_000, 5_000_000):
            tracemalloc.start()
            api.simulate(changed(varied(HEATER), count=count), duration_s=600)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
