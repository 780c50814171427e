"""A warm start reaches the states that the model's own past leads to."""

import re
from datetime import datetime

import pytest
from pytest import approx

from tests.support.gridlabd_models import CLIMATE, first_step, model
from tests.support.gridlabd_towns import STARTS, started, write_town
from tests.support.gridlabd_trials import INCLUDE, warm_start
from thermofleet_sdk.simulators.gridlabd.conversion import number

FLOATING = "object house { name h; heating_system_type NONE; cooling_system_type NONE; }"


def states(folder, text, *options):
    (folder / "model.glm").write_text(text + INCLUDE)
    done = warm_start(folder, "model.glm", *options)
    assert done.returncode == 0, done.stderr
    return done.stderr, first_step(folder)


def test_a_town_remembers_its_night(tmp_path):
    """Houses reach the floor. Heaters do not, as the manual shows, but beat a steady start."""
    town, start = write_town(tmp_path, 40), STARTS["winter morning"]
    long_run = started(town, start, days_early=3)
    floor, warm, steady = (
        started(town, start, **way).errors(long_run)
        for way in ({"days_early": 2}, {"options": []}, {"options": ["--steady"]})
    )
    assert warm[0][0] < 1.5 * floor[0][0]
    for (error_kw, energy), (steady_kw, _) in zip(warm, steady, strict=True):
        assert abs(energy) < 0.03
        assert error_kw < steady_kw


@pytest.mark.parametrize("start", [datetime(2021, 7, 1), datetime(2021, 1, 1)])
def test_weather_without_a_past_is_repeated(tmp_path, start):
    """The long run sees the same day four times, and ends where our replay must."""

    def write_weather(days):
        hours = range(24 * days)
        rows = (f"{start.month}:{1 + h // 24}:{h % 24}:0:0,{50 + 2 * (h % 24)},0.5" for h in hours)
        head = "$state_name=NC\n$city_name=None\n$lat_deg=36\n$long_deg=0\ntemperature,humidity\n"
        (tmp_path / "weather.csv").write_text(head + "\n".join(rows) + "\n")

    write_weather(5)
    later = start.replace(day=4)
    expected = states(tmp_path, model([CLIMATE, FLOATING], start=later))[1]["h"]
    write_weather(1)
    report, found = states(tmp_path, model([CLIMATE, FLOATING], start=start))
    assert "no past in weather.csv, so its first day is repeated" in report
    assert number(found["h"], "mass_temperature") > 75  # the day's mean is 73 °F, its first hour 50
    for key in ("air_temperature", "mass_temperature"):
        assert number(found["h"], key) == approx(number(expected, key), abs=0.1)


def test_a_player_without_a_past_is_held_and_a_tank_remembers_its_draw(tmp_path):
    heater = (
        "object waterheater {{ name {0}; parent h; tank_setpoint 120; thermostat_deadband 2; "
        "tank_volume 50; heating_element_capacity 1; heat_mode {1}; }}\n"
        "object player {{ parent {0}; property water_demand; file {0}.player; }}"
    )
    kinds = {"late": "ELECTRIC", "drawn": "ELECTRIC", "pump": "HEAT_PUMP"}
    shower = "2020-06-20 00:00:00,0\n2020-06-30 23:40:00,1\n+10m,0\n+2d,0\n"
    for name in kinds:
        text = "2020-07-01 00:00:00,0.01\n+1h,0.02\n" if name == "late" else shower
        (tmp_path / f"{name}.player").write_text(text)
    objects = ["object house { name h; }", *(heater.format(*each) for each in kinds.items())]
    report, found = states(tmp_path, model(objects))
    assert "no past in late.player, so its first value is held" in report
    assert re.search(r"replaying .* of 1 water heater", report)
    assert "(pump): its model is empirical, so its state is copied" in report
    # Ten gallons of 50 leave 60 °F hotter than the inlet, and 20 minutes of 1 kW give 2.7 °F.
    assert number(found["drawn"], "temperature") == approx(120 - 12 + 2.7, abs=1.1)


def test_implicit_end_uses_are_replayed_and_the_seed_is_kept(tmp_path):
    text = model(["object house:..3 { }"]).replace("implicit_enduses NONE;", "")
    assert "draws of 3 houses" in states(tmp_path, text, "--history-hours", "6")[0]
    first = (tmp_path / "states.glm").read_text()
    states(tmp_path, text, "--history-hours", "6")
    assert (tmp_path / "states.glm").read_text() == first
    states(tmp_path, text, "--history-hours", "6", "--seed", "1", "--sampling", "random")
    assert (tmp_path / "states.glm").read_text().split("modify")[1:] != first.split("modify")[1:]
