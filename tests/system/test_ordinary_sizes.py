"""Large but ordinary requests, at full size and with default settings."""

import gzip

import numpy as np
import orjson
from pytest import approx

from tests.support.api import answer
from tests.support.cases import CLASSES, HOUSE, TANK, changed, series, varied

DAY_S = 86400


def test_a_thousand_classes(api):
    kinds = list(CLASSES.values())
    classes = [changed(kinds[n % 4], name=str(n), count=10) for n in range(1000)]
    alone_kw = sum(api.steady(each)["mean_power_kw"] for each in classes[:4])
    total = api.ask("equilibrium", classes=classes)["total"]
    assert total["mean_power_kw"] == approx(250 * alone_kw)
    assert len(api.ask("initial-states", classes=classes)["classes"]) == 1000
    assert len(api.simulate(*map(varied, classes), step_s=60)["classes"]) == 1000


def test_a_leap_year_of_houses_with_weather_and_set_points_by_the_minute(api):
    times_s = np.arange(0, 366 * DAY_S, 60)
    wave = np.sin(2 * np.pi * times_s / DAY_S)
    schedule = {
        "ambient_c": series(times_s.tolist(), (35 + 3 * wave).tolist()),
        "setpoint_offset_c": series(times_s.tolist(), wave.tolist()),
    }
    houses = changed(HOUSE, count=20, schedule=schedule)
    result = api.simulate(houses, duration_s=366 * DAY_S, step_s=60, baseline=True)
    # The heat balance of a house at the mean temperatures.
    assert np.mean(result["power_kw"]) == approx(20 * (0.28 * (35 - 24) + 1.6) / 3, rel=0.01)
    assert len(result["power_kw"]) == len(times_s)


def test_a_million_water_heaters_are_posted_back_as_they_were_given(api):
    devices = api.states(changed(varied(TANK), count=1_000_000))
    body = orjson.dumps({"classes": [changed(TANK, count=None, devices=devices)], "duration_s": 60})
    assert len(body) > 75e6
    for coding, content in (("identity", body), ("gzip", gzip.compress(body, 1))):
        headers = {"Content-Type": "application/json", "Content-Encoding": coding}
        job = answer(api.post("/v1/simulations", content=content, headers=headers))
        (power_kw, *_) = api.output(job["id"])["power_kw"]
        assert power_kw == approx(TANK["power_kw"] * sum(devices["on"]), rel=0.05)
