"""Kernels are compiled once. A cache that is damaged, or has no room, costs only a compilation."""

import shutil
import subprocess
import sys
from contextlib import suppress

import psutil
from pytest import approx

from tests.support.api import eventually, problem
from tests.support.processes import ROOT, run, service

PROGRAM = """
from thermofleet.numerics.jit import kernel

@kernel
def triple(number):
    return 3 * number

print(triple(14), "loaded" if triple.dispatcher.stats.cache_hits else "compiled")
"""
TANK_PROGRAM = """
from thermofleet.simulation.block import run_block
from thermofleet.simulation.loops.lockstep_kernel import lockstep_kernel
from thermofleet.devices.shortcuts.tank import CLOSED_FORM
from thermofleet.precompile.problems import _run

run_block(_run("tank"))
print("loaded" if lockstep_kernel(CLOSED_FORM).dispatcher.stats.cache_hits else "compiled")
"""
FOLDER_PROGRAM = "from thermofleet.numerics.jit import cache_folder; print(cache_folder())"


def outcome(folder, preamble=""):
    program = folder / "program.py"
    if not program.exists():
        program.write_text(preamble + PROGRAM)
    return run(sys.executable, program, NUMBA_CACHE_DIR=folder).strip()


def flip_a_bit_of_code(data):
    at = data.index(b"triple") + 200
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


def test_a_damaged_cache_is_replaced(tmp_path):
    assert outcome(tmp_path) == "42 compiled"
    for pattern, damage in [
        ("*.nbi", lambda data: data[:30]),
        ("*.nbc", lambda data: b""),
        ("*.nbc", flip_a_bit_of_code),
    ]:
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(damage(path.read_bytes()))
        assert outcome(tmp_path) == "42 compiled"
    assert outcome(tmp_path) == "42 loaded"


def test_a_cache_without_room_is_done_without(tmp_path):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert outcome(tmp_path, no_room) == "42 compiled"


def copy_engine(folder):
    """The variables with which Python imports a copy of the engine from `folder`."""
    engine = folder / "engine"
    shutil.copytree(ROOT / "engine", engine, ignore=shutil.ignore_patterns("__pycache__"))
    return {"PYTHONPATH": engine, "PYTHONDONTWRITEBYTECODE": "", "NUMBA_CACHE_DIR": folder}


def test_the_first_start_of_a_checkout_compiles_for_the_second(tmp_path):
    variables = copy_engine(tmp_path)
    for expected in "compiled", "loaded":
        assert run(sys.executable, "-c", TANK_PROGRAM, **variables).strip() == expected


def test_only_an_edit_in_a_folder_of_kernels_starts_a_new_cache(tmp_path):
    variables = copy_engine(tmp_path)
    before = run(sys.executable, "-c", FOLDER_PROGRAM, **variables)
    for name, embedded in [
        ("population/scenario.py", False),
        ("devices/models/layered_tank.py", True),
        ("numerics/instructions.py", True),
        ("devices/signals.py", True),
        ("simulation/loops/ledger.py", True),
        ("simulation/run.py", False),
    ]:
        source = tmp_path / "engine" / "thermofleet" / name
        source.write_bytes(source.read_bytes() + b"# edited\n")
        after = run(sys.executable, "-c", FOLDER_PROGRAM, **variables)
        assert (after != before) == embedded, name
        before = after


PRECOMPILING_PROGRAM = """
import psutil
from thermofleet import precompile
from thermofleet.numerics.streams import uniforms

precompile.PROBLEMS = {"sampling": precompile.PROBLEMS["sampling"]}
precompile.Precompiler().run(print)
print("loaded" if uniforms.dispatcher.stats.cache_hits else "compiled here", end=", ")
print(len(psutil.Process().children()), "children left")
"""


def precompiled(preamble="", **variables):
    return run(sys.executable, "-c", preamble + PRECOMPILING_PROGRAM, **variables)


def test_children_compile_only_what_the_cache_lacks(tmp_path):
    cold = precompiled(NUMBA_CACHE_DIR=tmp_path)
    assert "being compiled for sampling (0 of 1 parts are done)" in cold
    warm = precompiled("import subprocess; del subprocess.Popen.__init__", NUMBA_CACHE_DIR=tmp_path)
    assert "being compiled" not in warm
    for said in cold, warm:
        assert "the kernels are ready" in said
        assert said.endswith("loaded, 0 children left\n")


def test_kernels_are_compiled_without_a_cache_folder(tmp_path):
    (file := tmp_path / "file").touch()
    said = precompiled(NUMBA_CACHE_DIR=file, XDG_CACHE_HOME=file)
    assert "no cache folder can be written" in said
    assert said.endswith("compiled here, 0 children left\n")


def test_kernels_are_compiled_if_children_cannot_store_them(tmp_path):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert precompiled(no_room, NUMBA_CACHE_DIR=tmp_path).endswith("here, 0 children left\n")


def test_a_cold_service_answers_early_and_its_children_die_with_it(tmp_path):
    cold = {"NUMBA_CACHE_DIR": tmp_path / "cache", "log": subprocess.DEVNULL}
    with service(tmp_path / "data", "--threads", 2, ready=False, **cold) as (process, api):
        assert api.steady({"preset": "paper_heater", "count": 1000})["duty_cycle"] == approx(0.2)
        assert "being compiled for" in problem(api.get("/readyz"), 503)["detail"]
        children = psutil.Process(process.pid).children()
        assert len(children) == 2
        process.kill()

        def ended(child):
            with suppress(psutil.NoSuchProcess):
                return child.status() == psutil.STATUS_ZOMBIE
            return True

        eventually(lambda: all(map(ended, children)))
