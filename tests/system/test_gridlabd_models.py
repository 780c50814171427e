"""Ways of writing one model give the same states, and the report is in the model's own words."""

import re
from datetime import datetime

import pytest

from tests.support.gridlabd_models import CLIMATE, houses, model
from tests.support.gridlabd_trials import warm_start

PLAYED = """object waterheater { name tank; heating_element_capacity 1;
    object player { property water_demand; file draw.player; };
}"""


@pytest.fixture
def states(api, tmp_path):
    def find(text, *options):
        (tmp_path / "model.glm").write_text(text)
        done = warm_start(tmp_path, "model.glm", "--url", str(api.base_url), *options)
        assert done.returncode == 0, done.stderr
        return re.findall("^modify .*", (tmp_path / "states.glm").read_text(), re.M), done.stderr

    return find


def test_every_dateformat_gives_the_same_states(states, tmp_path):
    """The player and the weather begin too late, on a date that is legal either way round."""
    found, rows = [], [datetime(2020, 7, 1, hour) for hour in range(24)]
    head = "$state_name=NC\n$city_name=None\n$lat_deg=36\n$long_deg=0\ntemperature,humidity\n"
    for name, date in (("ISO", "%Y-%m-%d"), ("US", "%m-%d-%Y"), ("EURO", "%d-%m-%Y")):
        draws = (f"{each:{date} %H:%M:%S},{0.2 * (each.hour == 23)}\n" for each in rows)
        (tmp_path / "draw.player").write_text("".join(draws))
        slashed = date if name == "ISO" else date.replace("-", "/")
        weather = (f"{each:{slashed} %H:%M:%S},{70 + each.hour},0.5\n" for each in rows)
        (tmp_path / "weather.csv").write_text(head + "".join(weather))
        preamble = f"#set randomseed=1\n#set dateformat={name}"
        text = model([CLIMATE, *houses(1), PLAYED], preamble=preamble)
        settings, report = states(text, "--history-hours", "6")
        assert "no past in draw.player, weather.csv, so its first day is repeated" in report
        assert "draws of 1 house and 1 water heater" in report
        found.append(settings)
    assert found[0] == found[1] == found[2]


def test_variables_of_the_command_line_are_those_of_the_model(states, tmp_path):
    objects = ["object house { name a; floor_area ${AREA}; }", "#ifdef MORE", *houses(1), "#endif"]
    expected = states(
        model(objects, preamble="#set randomseed=4\n#define AREA=900\n#define MORE=1")
    )
    options = ("-D", "AREA=900", "-DMORE", "--define", "randomseed=4")
    assert states(model(objects, preamble=""), *options) == expected
    assert "Wrote 2 states" in expected[1]
    assert warm_start(tmp_path, "model.glm", "--check", *options).returncode == 0
    stale = warm_start(tmp_path, "model.glm", "--check", *options[2:])
    assert stale.returncode == 1
    assert "variable AREA has no value; give it with -D AREA=" in stale.stderr


def test_modules_that_are_missing_but_unused_are_left_out(states, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/modules.glm").write_text("module mysql {\n  port 3306;\n};\n")
    (tmp_path / "parts/homes.glm").write_text("\n".join([*houses(2), ""]))
    homes = '#include "parts/homes.glm"'
    found, report = states(model(["module market;", '#include "parts/modules.glm"', homes]))
    assert re.findall(r"leaving out the module '(\w+)'", report) == ["market", "mysql"]
    assert found == states(model([homes]))[0]


@pytest.mark.parametrize(
    ("device", "outdoor_f", "words"),
    [
        ("house { heating_setpoint 65; cooling_setpoint 80;", 72, r"  1 house \(it\) will float"),
        ("house { design_cooling_capacity 900;", 99, r"house \(it\): .* too weak .* Btu/h"),
        ("house {", 150, r"house \(it\): the ambient temperature in °C is 65.* default_outdoor"),
        ("waterheater { water_demand 3;", 70, r"heater \(it\): .* too weak .* water_demand"),
    ],
)
def test_warnings_name_the_object(states, device, outdoor_f, words):
    report = states(model([f"object {device} name it; }}"], outdoor_f=outdoor_f))[1]
    assert re.search(words, report), report
    assert not re.search(r"/classes/|_kw\b|_c\b", report)
