"""The file that a model includes: `modify` statements, under a record of their origin."""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from thermofleet_sdk.simulators.gridlabd.homes import DEVICES, Homes, Instance
from thermofleet_sdk.simulators.gridlabd.process import WarmStartError
from thermofleet_service.formats import glm

_FINGERPRINT = "// Fingerprint:"
_PARTS = {
    "objects": "houses or heaters were added, removed, renamed or reordered",
    "start": "the start time has changed",
    "inputs": "a parameter, schedule, player or weather file has changed",
}
# What the file itself sets, which a model may have included by the time that it is checked.
_STATES = (
    *("air_temperature", "mass_temperature", "system_mode"),
    *("temperature", "heat_needed", "heatpump_predicted_energy", "turn_fan_on"),
)


def address(homes: Homes, class_name: str, name: str) -> str:
    """How `modify` reaches an object: by a plain name, or else by its place in the load order."""
    return name if glm.NAME.fullmatch(name) else f"{class_name}_auto_{homes.dump['ids'][name]}"


def fingerprint(homes: Homes) -> dict[str, str]:
    """Digests of all that the states depend on. The network and recorders are not part of it."""
    # Without a seed, each load gives every object other random numbers.
    model, ignored = homes.model(), () if homes.project.fixes_seed() else ("rng_state",)
    objects = {
        class_name: [_inputs(class_name, each, ignored) for each in listed["instances"]]
        for class_name, listed in model["objects"].items()
    }
    parts = {
        "objects": [(each["name"], address(homes, k, each["name"])) for k, each in homes.devices()],
        "start": homes.start,
        "inputs": [objects, model["schedules"], model["modules"]["residential"]],
    }
    if homes.clock.dateformat != "ISO":  # which gives the same player other dates
        parts["inputs"] = [parts["inputs"], homes.clock.dateformat]
    return {name: _digest(json.dumps(part).encode()) for name, part in parts.items()}


def _inputs(class_name: str, instance: Instance, ignored: tuple[str, ...]) -> Instance:
    """An object's properties, with each file's contents in place of its path."""
    ignored += ("name", "parent", *(_STATES if class_name in DEVICES else ()))
    return {
        key: _digest(value.read_bytes()) if isinstance(value, Path) else value
        for key, value in instance.items()
        if key not in ignored
    }


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]


def text_of(homes: Homes, seed: int, settings: Mapping[str, Mapping[str, Any]]) -> str:
    """The whole file, from the properties to set in each named object."""
    model_name = re.sub(r"[^\w .()+-]", "_", homes.project.model.name, flags=re.ASCII)
    digests = " ".join(f"{name}={digest}" for name, digest in fingerprint(homes).items())
    header = (
        f"{glm.first_line(seed)}"
        f"// Made for the {len(settings):,} devices of {model_name}, from {homes.start}.\n"
        "// Make it again after any change to the start time, the weather, a house or a heater,\n"
        "// and after adding or removing any object: some are addressed by their load order.\n"
        "// To find out whether that is due, run thermofleet warm-start again with --check.\n"
        f"{_FINGERPRINT} {digests}\n"
    )
    return header + "".join(
        f"modify {address(homes, class_name, each['name'])}.{key} {value};\n"
        for class_name, each in homes.devices()
        for key, value in settings.get(each["name"], {}).items()
    )


def changes_since(output: Path, homes: Homes) -> list[str]:
    """In what the model differs from the one that a file was made for."""
    lines = output.read_text(errors="replace").splitlines()
    line = next((each for each in lines if each.startswith(_FINGERPRINT)), None)
    if line is None:
        return ["it does not record what it was made from"]
    recorded = dict(re.findall(r"(\w+)=(\w+)", line))
    return [_PARTS[name] for name, now in fingerprint(homes).items() if recorded.get(name) != now]


def check_replaceable(output: Path) -> None:
    """Refuse an output that could not be written, or that would destroy something else."""
    if not output.parent.is_dir():
        raise WarmStartError(f"the folder {output.parent} does not exist")
    text = output.read_bytes().strip() if output.exists() else b""
    if text and not text.startswith(glm.HEADER.encode()):
        raise WarmStartError(f"{output} exists, and is not a file of states; choose another name")
