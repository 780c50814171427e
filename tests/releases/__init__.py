"""What each release did, recorded in a folder of its name, and tests that it still holds."""

import json
import runpy
from pathlib import Path

HERE = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in HERE.glob("*/answers.json"))
WITH_CLIENT = sorted(path.parent.name for path in HERE.glob("*/program.json"))
KEY = "recorded"  # the API key that owns the stored jobs
SETTINGS = {"api_keys": KEY, "keep_days": 1e6}


def recorded(release, name):
    return json.loads((HERE / release / f"{name}.json").read_bytes())


def run_program(release):
    """The figures that the release's own program gets from today's Python client."""
    return runpy.run_path(str(HERE / release / "program.py"))["study"]()
