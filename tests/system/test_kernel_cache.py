"""Kernels are compiled once. A cache that is damaged, or has no room, costs only a compilation."""

import shutil
import sys

from tests.system.processes import ROOT, run

PROGRAM = """
from thermofleet.numerics.jit import kernel

@kernel
def triple(number):
    return 3 * number

print(triple(14), "loaded" if triple.stats.cache_hits else "compiled")
"""
TANK_PROGRAM = """
from thermofleet.agents.block import run_block
from thermofleet.agents.kernels import kernel_for
from thermofleet.agents.run import plan_runs
from thermofleet.models import MODELS
from thermofleet.precompile import _one_device
from thermofleet.scenario import Scenario

run_block(*plan_runs(Scenario([_one_device(MODELS["tank"])], duration_s=1.0)))
print("loaded" if kernel_for("tank").stats.cache_hits else "compiled")
"""
FOLDER_PROGRAM = "from thermofleet.numerics.jit import _cache_folder; print(_cache_folder())"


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


def test_only_an_edit_to_what_kernels_embed_starts_a_new_cache(tmp_path):
    variables = copy_engine(tmp_path)
    before = run(sys.executable, "-c", FOLDER_PROGRAM, **variables)
    for name, embedded in [
        ("scenario.py", False),
        ("models/layered_tank.py", True),
        ("numerics/instructions.py", True),
        ("results/distribution.py", True),
    ]:
        source = tmp_path / "engine" / "thermofleet" / name
        source.write_bytes(source.read_bytes() + b"# edited\n")
        after = run(sys.executable, "-c", FOLDER_PROGRAM, **variables)
        assert (after != before) == embedded, name
        before = after
