"""Builds each class of a JSON list with the generated models, and prints what it gets."""

import json
import sys
from pathlib import Path

from thermofleet_client import Client, models
from thermofleet_client.api.states import initial_states


def built(fields):
    """With constructors, which fill in defaults as `from_dict` does not."""
    parts = {
        name: getattr(models, f"{name.title().replace('_', '')}Parameters")(**value)
        for name, value in fields.items()
        if isinstance(value, dict)
    }
    return models.ApplianceClass(**fields | parts)


client, seen = Client(sys.argv[1]), []
for fields in json.loads(Path(sys.argv[2]).read_text()):
    body = models.InitialStatesRequest([built(fields)], seed=1)
    states = initial_states.sync(client=client, body=body)
    seen.append([states.classes[0].devices.temperature_c, len(states.warnings)])
print(json.dumps(seen))
