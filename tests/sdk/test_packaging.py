"""What the packages import is declared and pinned."""

import ast
import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PINS = (ROOT / "requirements.txt").read_text(encoding="utf-8")
OTHER_NAMES = {"dateutil": "python-dateutil", "distributed": "dask"}


def names(requirements):
    return {re.match(r"[\w-]+", each)[0] for each in requirements}


def test_every_imported_package_is_declared():
    modules = set()
    for path in ROOT.glob("[!.]*/thermofleet*/**/*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {each.name.partition(".")[0] for each in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module.partition(".")[0])
    foreign = {each for each in modules - sys.stdlib_module_names if "thermofleet" not in each}
    assert "numba" in foreign
    declared = names(PROJECT["dependencies"]).union(
        *map(names, PROJECT["optional-dependencies"].values())
    )
    assert {OTHER_NAMES.get(each, each.replace("_", "-")) for each in foreign} <= declared


def test_every_dependency_is_pinned_without_a_registry():
    assert names(PROJECT["dependencies"]) <= names(PINS.splitlines())
    assert "://" not in PINS


def test_numba_is_held_to_the_minor_release_that_is_tested():
    major, minor = re.search(r"^numba==(\d+)\.(\d+)", PINS, re.MULTILINE).groups()
    (allowed,) = (each for each in PROJECT["dependencies"] if each.startswith("numba"))
    assert allowed.endswith(f",<{major}.{int(minor) + 1}")
