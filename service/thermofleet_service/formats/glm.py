"""States as GridLAB-D `modify` statements, in °F. Only ids that are plain names get in."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from thermofleet.api import InputError, within
from thermofleet_service.formats.documents import Document
from thermofleet_service.schemas.appliance import ApplianceClass

HEADER = "// Initial states from thermofleet"
NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,62}")
SYSTEM_MODES = {"heating": "HEAT", "cooling": "COOL"}  # of a house whose system runs

_NAME_RULE = "up to 63 letters, digits and underscores, the first not a digit"
_ROWS_AT_ONCE = 4096


def check_expressible(classes: Sequence[ApplianceClass]) -> None:
    """Raise InputError unless every device can be written as a named GridLAB-D object."""
    seen: set[str] = set()
    for index, each in enumerate(classes):
        with within("classes", index):
            if (model := each.chosen_model().name) == "layered_tank":
                detail = "GridLAB-D cannot be given a layered_tank's layers; allowed: tank, house"
                raise InputError(detail, model)
            if model not in ("tank", "house"):
                raise InputError(f"GridLAB-D has no {model} object; allowed: tank, house", model)
            if not (each.devices and each.devices.ids):
                raise InputError("ids is missing; GLM needs each object's name", "devices", "ids")
            for row, name in enumerate(each.devices.ids):
                if not NAME.fullmatch(name) or name in seen:
                    rule = "each name once" if name in seen else _NAME_RULE
                    detail = f"GLM cannot modify id {name!r}; allowed: {rule}"
                    raise InputError(detail, "devices", "ids", row)
                seen.add(name)


def first_line(seed: int) -> str:
    """The comment that begins a file of states, and by which one is known."""
    return f"{HEADER}, seed {seed}. Include this after the objects.\n"


def states_glm(classes: Sequence[ApplianceClass], states: Document) -> Iterator[bytes]:
    """Device states as GridLAB-D `modify` statements, in °F."""
    yield first_line(states["seed"]).encode()
    for requested, found in zip(classes, states["classes"], strict=True):
        devices, house = found["devices"], dict(requested)["house"]
        for start in range(0, len(devices["ids"]), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            names, readings = devices["ids"][rows], _fahrenheit(devices["temperature_c"][rows])
            if house:
                masses = _fahrenheit(devices["mass_temperature_c"][rows])
                modes = _system_modes(devices, rows, house.mode)
                lines = (
                    f"modify {name}.air_temperature {air:.6f};\n"
                    f"modify {name}.mass_temperature {mass:.6f};\n"
                    f"modify {name}.system_mode {mode};\n"
                    for name, air, mass, mode in zip(names, readings, masses, modes, strict=True)
                )
            else:
                lines = (
                    f"modify {name}.temperature {water:.6f};\n"
                    f"modify {name}.heat_needed {'TRUE' if on else 'FALSE'};\n"
                    for name, water, on in zip(names, readings, devices["on"][rows], strict=True)
                )
            yield "".join(lines).encode()


def _system_modes(devices: Document, rows: slice, mode: str) -> Document:
    modes = np.where(on := devices["on"][rows], SYSTEM_MODES[mode], "OFF")
    if devices["cooling"] is not None:
        modes[on & devices["cooling"][rows]] = "COOL"
    if devices["backup_on"] is not None:
        modes[devices["backup_on"][rows]] = "AUX"
    return modes.tolist()


def _fahrenheit(celsius: Document) -> Document:
    return (celsius * 1.8 + 32).tolist()
