"""What a co-simulation must know of a fleet before its first step: its inputs and its names."""

import re
from collections.abc import Iterable, Mapping, Set
from typing import Any

from thermofleet_sdk.encoding import as_labels, plain
from thermofleet_sdk.errors import ThermofleetError, bad_field
from thermofleet_service.schemas.schedule import Schedule, Series

INPUTS = [name for name, each in Schedule.model_fields.items() if each.annotation == Series | None]
_INPUT_POINTER = re.compile(r"/inputs/(\d+)(?:/devices)?/(\w+)")


class Coupling:
    """The names of a fleet's classes and groups, and the inputs that wait for its next step."""

    def __init__(self, classes: Any) -> None:
        """`classes` are those of a request that the service has accepted."""
        self.class_names: list[str] = []
        self.price_per: dict[str, str | None] = {}  # by class, where it states one
        labels: list[str | float] = []
        for index, each in enumerate(plain(classes, "/classes")):
            if not (name := each.get("name") or each.get("preset")):
                raise bad_field(f"/classes/{index}/name", "partners find a class by its name")
            self.class_names.append(name)
            self.price_per[name] = (each.get("schedule") or {}).get("price_per")
            labels += (each.get("devices") or {}).get("groups") or []
        self.group_names = list(dict.fromkeys(as_labels(labels)))
        self._inputs: dict[str, dict[str, Any]] = {}
        self._sources: dict[tuple[str, str], str] = {}

    def give(self, class_name: str, series: str, value: Any, source: str) -> None:
        """Keep a number for the whole class, or a sequence with a number for each device."""
        if isinstance(value, str | Mapping | Set):
            raise ThermofleetError(
                f"{series} of {class_name} from {source} is a {type(value).__name__}; "
                "give a number, or a list with a number for each device in the class's order"
            )
        per_device = isinstance(value, Iterable) and getattr(value, "ndim", 1) != 0
        entry = self._inputs.setdefault(class_name, {"name": class_name})
        (entry.setdefault("devices", {}) if per_device else entry)[series] = value
        self._sources[class_name, series] = source

    def advance(self, fleet: Any, step_s: float) -> Any:
        """Take a step with what was given since the last. A refusal names who gave the value."""
        inputs, self._inputs = list(self._inputs.values()), {}
        try:
            return fleet.advance(step_s, inputs=inputs)
        except ThermofleetError as error:
            if not (place := _INPUT_POINTER.match(error.pointer or "")):
                raise
            class_name, series = inputs[int(place[1])]["name"], place[2]
            if not (source := self._sources.get((class_name, series))):
                raise
            message = f"{series} of {class_name} from {source}: {error.errors[0]['detail']}"
            raise ThermofleetError(message, error.status, error.errors) from None

    def group_loads_kw(self, step: Mapping[str, Any]) -> dict[str, float]:
        """The load of each labelled group over a step."""
        if not self.group_names:
            return {}
        loads_kw = dict(zip(step["groups"]["names"], step["groups"]["power_kw"], strict=True))
        return {name: loads_kw[name] for name in self.group_names}
