"""Every kind of house and heater gets a state, and the real GridLAB-D starts in it."""

import re
from pathlib import Path

import pytest
from pytest import approx

from tests.support.gridlabd_models import collectors, first_step, heaters, houses, model, run
from tests.support.gridlabd_trials import INCLUDE, surveyed, warm_start
from thermofleet_sdk.simulators.gridlabd.conversion import number

CASES = Path(__file__).parent / "gridlabd_cases"
BACKUP = "heating_setpoint 70; auxiliary_system_type ELECTRIC; design_heating_capacity 20000;"


def started(folder, text):
    """The report, and each device as GridLAB-D has it after loading the file of states."""
    (folder / "model.glm").write_text(text + INCLUDE)
    done = warm_start(folder, "model.glm")
    assert done.returncode == 0, done.stderr
    assert sorted(path.name for path in folder.glob("*.glm")) == ["model.glm", "states.glm"]
    found = first_step(folder)
    written = re.findall(r"^modify (\w+)\.(\w+) (.*);", (folder / "states.glm").read_text(), re.M)
    assert {found[name]["__id__"] for name, *_ in written} == {o["__id__"] for o in found.values()}
    for name, key, value in written:
        if key.endswith("temperature"):
            assert number(found[name], key) == approx(float(value), abs=0.05), (name, key)
        elif key == "system_mode":
            assert found[name][key] == value, name
    return done.stderr, found


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("draw_and_no_cooling", "2 houses (h1, h2): it lacks the system"),
        ("fuse", "6 houses and 6 water heaters"),
        ("multilayer", "1 water heater (w1): GridLAB-D gives all its layers"),
        ("names", "Wrote 7 states"),
        ("orphan_heater", "Wrote 1 state"),
    ],
)
def test_each_device_of_a_hard_model_starts_in_its_state(tmp_path, case, words):
    text = (CASES / f"{case}.glm").read_text().replace("current_limit 5", "current_limit 50")
    assert words in started(tmp_path, text)[0]


@pytest.mark.parametrize("case", ["assert", "fuse"])
def test_asserts_and_fuses_cannot_stop_the_command(tmp_path, case):
    assert warm_start(tmp_path, CASES / f"{case}.glm").returncode == 0
    assert [path.name for path in tmp_path.iterdir()] == ["states.glm"]


def test_a_floating_house_settles_where_its_gains_hold_it(tmp_path):
    _, found = started(tmp_path, (CASES / "draw_and_no_cooling.glm").read_text())
    assert number(found["h2"], "air_temperature") == approx(number(found["h2"], "Teq"), abs=0.1)
    assert number(found["w1"], "temperature") > 110  # the shower has only just begun


@pytest.mark.parametrize(
    ("strategy", "modes"), [("DEADBAND", {"HEAT", "AUX"}), ("LOCKOUT", {"OFF", "AUX"})]
)
def test_houses_that_need_backup_heat_start_in_its_cycle(tmp_path, strategy, modes):
    house = f"auxiliary_strategy {strategy}; aux_heat_temperature_lockout 10; {BACKUP}"
    _, found = started(tmp_path, model([f"object house:..20 {{ {house} }}"], outdoor_f=5))
    assert {each["system_mode"] for each in found.values()} >= modes
    assert all(66 < number(each, "air_temperature") < 71.1 for each in found.values())


def test_a_running_heat_pump_heater_keeps_its_state(tmp_path):
    heater = "object waterheater { heat_mode HEAT_PUMP; thermostat_deadband 8; water_demand 0; };"
    objects = [f"object house {{ {heater} }}", *collectors("waterheater", "temperature")]
    text = model(objects, preamble="#set randomseed=1\n#set minimum_timestep=60")
    (tmp_path / "model.glm").write_text(text + INCLUDE)
    assert "heat pump's state" in warm_start(tmp_path, "model.glm").stderr
    written = re.search(r"auto_1\.temperature (.*);", (tmp_path / "states.glm").read_text())
    assert float(written[1]) < 117  # low enough for the compressor to run
    (temperatures_f,) = run(tmp_path, "temperature")
    assert temperatures_f[0] == approx(float(written[1]), abs=0.25)  # two minutes of heating


@pytest.mark.parametrize(
    ("outdoor_f", "mode", "system"),
    [
        (95, "COOL", "fan_type TWO_SPEED;"),
        (95, "COOL", "use_latent_heat FALSE;"),
        (45, "HEAT", "heating_system_type HEAT_PUMP;"),
        (20, "HEAT", "heating_system_type GAS;"),
        (20, "HEAT", "heating_system_type RESISTANCE;"),
    ],
)
def test_heat_is_what_the_running_system_delivers(tmp_path, outdoor_f, mode, system):
    def write(state):
        house = (
            f"object house {{ name h; heating_setpoint 70; cooling_setpoint 75; {system} {state} }}"
        )
        (tmp_path / "model.glm").write_text(model([house], outdoor_f=outdoor_f))

    write("")
    ours = surveyed(tmp_path).devices["h"].parameters
    write(f"system_mode {mode}; air_temperature {75 if mode == 'COOL' else 70};")
    heat_kw = ours["power_kw"] * ours["cop"] * (-1 if mode == "COOL" else 1)
    assert heat_kw + ours["air_gain_kw"] == approx(number(first_step(tmp_path)["h"], "Qa") / 3412)


def test_the_copy_draws_the_models_own_random_defaults(tmp_path):
    (tmp_path / "model.glm").write_text(model(["object waterheater:..12 { tank_volume 40; }"]))
    ours, theirs = surveyed(tmp_path).devices, first_step(tmp_path)
    powers_kw = [each.parameters["power_kw"] for each in ours.values()]
    assert powers_kw == [number(theirs[name], "heating_element_capacity") for name in ours]
    assert len(set(powers_kw)) > 1


def test_linked_players_are_followed_and_a_broken_one_is_only_a_warning(tmp_path):
    objects = [
        "class player { double value; }",
        "object player { name level; file level.player; }",
        "object house { name h; cooling_setpoint level.value*2+1; }",
    ]
    (tmp_path / "model.glm").write_text(model(objects))
    done = warm_start(tmp_path, "model.glm")
    assert (done.returncode, "level.player is missing" in done.stderr) == (0, True), done.stderr
    (tmp_path / "level.player").write_text("2020-06-30 00:00:00,38\n2020-07-02 00:00:00,30\n")
    assert surveyed(tmp_path).devices["h"].parameters["setpoint_c"] == approx(25)


def test_the_report_has_no_line_for_each_device(tmp_path):
    objects = ["object house:..50 { cooling_system_type NONE; heating_system_type GAS; }"]
    report, _ = started(tmp_path, model(objects))
    assert "50 houses (house_auto_0, house_auto_1, house_auto_2, …)" in report
    assert len(report.splitlines()) < 8


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("module tape;", "module tape; // a remark", "up to date"),
        ("module tape;", "module climate;\nobject climate { }", "reordered"),
        ("floor_area 2000", "floor_area 2001", "a parameter"),
        ("starttime '2020-07-01 00:00", "starttime '2020-07-01 00:10", "start time"),
    ],
)
def test_check_tells_whether_the_file_still_fits(tmp_path, old, new, words):
    text = model([*houses(1), *heaters(1), "object house { }"])
    (tmp_path / "model.glm").write_text(text)
    assert warm_start(tmp_path, "model.glm").returncode == 0
    before = (tmp_path / "states.glm").read_text()
    (tmp_path / "model.glm").write_text(text.replace(old, new) + INCLUDE)
    done = warm_start(tmp_path, "model.glm", "--check")
    assert (done.returncode, words in done.stderr) == (words != "up to date", True), done.stderr
    assert (tmp_path / "states.glm").read_text() == before


def test_a_model_without_a_seed_is_not_stale_for_that_alone(tmp_path):
    (tmp_path / "model.glm").write_text(model(houses(1), preamble="").replace("NONE", "LIGHTS"))
    assert "no fixed seed" in warm_start(tmp_path, "model.glm").stderr
    assert warm_start(tmp_path, "model.glm", "--check").returncode == 0
