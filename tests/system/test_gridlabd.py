"""Warm starts, judged by the real GridLAB-D."""

import subprocess

import numpy as np
import psutil
import pytest
from pytest import approx

from tests.support.api import eventually
from tests.support.gridlabd_models import houses, model
from tests.support.gridlabd_trials import COMMAND, INCLUDE, KINDS, Trial, surveyed, warm_start
from thermofleet_service.formats.glm import HEADER


@pytest.mark.parametrize("kind", KINDS)
def test_like_devices_start_far_quieter_than_noise(api, tmp_path, kind):
    trial = Trial(api, tmp_path, kind, differing=False)
    default, warm = trial.run()[0], trial.run("stratified")[0]
    print(f"{kind}: default {default:.2f}, stratified {warm:.2f}")
    assert default > 3
    assert warm < 0.5


@pytest.mark.parametrize("sampling", ["stratified", "random"])
@pytest.mark.parametrize("kind", KINDS)
def test_differing_devices_start_settled_and_use_what_we_predict(api, tmp_path, kind, sampling):
    trial = Trial(api, tmp_path, kind, differing=True, hours=3.5)
    distance, load_kw = trial.run(sampling)
    ours = api.simulate(
        trial.appliance, duration_s=3.5 * 3600, seed=0, start={"sampling": sampling}
    )
    ratio = ours["summary"]["mean_power_kw"] / np.mean(load_kw)
    print(f"{kind}: {sampling} {distance:.2f}, our power over GridLAB-D's {ratio:.4f}")
    assert distance < 1.5
    assert ratio == approx(1, abs=0.01)


def test_a_users_project_is_read_from_elsewhere_and_left_untouched(api, tmp_path):
    project, outside = tmp_path / "my feeder", tmp_path / "kept.csv"
    files = {
        outside: "precious",
        project / "load.csv": "precious too",
        project / "data/draw.player": "2020-06-30 00:00:00,0.08\n2020-07-02 00:00:00,0.01\n",
        tmp_path / "common/homes.glm": """
            object house { name home; floor_area 1500; cooling_setpoint 77;
                object waterheater { name inner; location GARAGE;
                    object player { property water_demand; file "data/draw.player"; };
                };
            }
            object house { floor_area 1500; }
            object house { name semi-detached; }
            object house { name hot; cooling_system_type NONE; heating_system_type GAS; }
            object waterheater { name pump; parent home; heat_mode HEAT_PUMP; }
            """,
        project / "feeder.glm": model(
            [
                '#include "../common/homes.glm"',
                *(
                    f'object group_recorder {{ group "class=house"; property air_temperature; '
                    f'interval 1; file "{path}"; }}'
                    for path in (outside, "load.csv", "../new.csv")
                ),
            ],
            preamble="#set minimum_timestep=60",
        )
        + INCLUDE,
    }
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    states = project / "states.glm"
    done = warm_start(tmp_path, "my feeder/feeder.glm", "-o", states, "--url", str(api.base_url))
    assert done.returncode == 0, done.stderr
    for words in ("1 house (hot)", "heater (pump)", "no fixed seed", "timestep is 60"):
        assert words in done.stderr
    written = {path: path.read_text() for path in tmp_path.rglob("*") if path.is_file()}
    assert written.pop(states).count("\nmodify") == 4 * 3 + 2 + 3
    assert written == files
    inner = surveyed(project, "feeder.glm").devices["inner"].parameters
    assert inner["daily_draw_l"] == approx(0.08 * 1440 * 3.785, rel=1e-3)
    assert inner["ambient_c"] == approx(((77 + 95) / 2 - 32) / 1.8, abs=0.3)


@pytest.mark.parametrize(
    ("text", "arguments", "words"),
    [
        (model(["object house { flor_area 5; }"]), [], "flor_area"),
        (model([]), [], "no waterheater or house"),
        (model(["module market;", "object auction { name a; }"]), [], "needs the module 'market'"),
        (
            model(["module climate;", "object climate { name air; }", *houses(1)]),
            [],
            "air has no weather file",
        ),
        (
            model(["module climate;", "object climate { name sky; temperature 55; }", *houses(2)]),
            ["--steady"],
            "sky has no weather file",
        ),
        (model(houses(1)), ["-D", "=3"], "-D takes NAME or NAME=VALUE"),
        (model(["object waterheater { tank_UA -1; }"]), [], "Tank UA value is negative"),
        (model(houses(1)), ["-o", "model.glm"], "not a file of states"),
    ],
    ids=[
        "broken",
        "empty",
        "module",
        "climate",
        "steady climate",
        "variable",
        "parameter",
        "overwriting",
    ],
)
def test_failures_name_their_cause(tmp_path, text, arguments, words):
    (tmp_path / "model.glm").write_text(text)
    (tmp_path / "states.glm").write_text(earlier := f"{HEADER}, seed 0\n")
    done = warm_start(tmp_path, "model.glm", *arguments)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    assert [path.read_text() for path in sorted(tmp_path.iterdir())] == [text, earlier]


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_no_process_outlives_the_command(tmp_path, ending):
    (tmp_path / "model.glm").write_text(model(houses(20_000)))
    with psutil.Popen([*COMMAND, "model.glm"], cwd=tmp_path, stderr=subprocess.DEVNULL) as command:
        (probe,) = eventually(command.children)
        eventually(lambda: any("residential" in each.path for each in probe.memory_maps()))
        probe.suspend()  # so that it cannot simply finish
        getattr(command, ending)()
    try:
        eventually(lambda: not probe.is_running() or probe.status() == psutil.STATUS_ZOMBIE, 30)
    finally:
        if probe.is_running():
            probe.kill()
