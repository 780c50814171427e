"""The committed specification, and its operations."""

import json

from tests.support.processes import ROOT

SPECIFICATION = json.loads((ROOT / "openapi/openapi.json").read_bytes())
OPERATIONS = {
    f"{method} {path}": operation
    for path, methods in SPECIFICATION["paths"].items()
    for method, operation in methods.items()
}
