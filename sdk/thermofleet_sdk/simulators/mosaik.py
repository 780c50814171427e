"""Live fleets as a mosaik simulator. Scenarios name this module, so its path is kept."""

import math
from contextlib import ExitStack
from typing import Any

import mosaik_api_v3
from mosaik_api_v3.types import CreateResult, InputData, Meta, OutputData, OutputRequest

from thermofleet_sdk import Client, ThermofleetError
from thermofleet_sdk.errors import warn
from thermofleet_sdk.simulators.coupling import INPUTS, Coupling

_LOAD = ["power_kw", "p_mw"]  # mosaik's grid simulators take MW
_CLASS_STATE = ["on_fraction", "mean_temperature_c"]
_META: Meta = {
    "api_version": "3.0",
    "type": "time-based",
    "models": {
        "Fleet": {"public": True, "params": ["classes", "start", "seed"], "attrs": _LOAD},
        "Class": {"public": False, "params": [], "attrs": _LOAD + _CLASS_STATE + INPUTS},
        "Group": {"public": False, "params": [], "attrs": _LOAD},
    },
}


class Simulator(mosaik_api_v3.Simulator):
    """Each `Fleet` entity is a live fleet, whose children are its classes and groups.

    A step at time t takes the inputs of t, and gives the mean load from t to t + `step_s`.
    """

    def __init__(self) -> None:
        super().__init__(_META)  # type: ignore[no-untyped-call]
        self._open = ExitStack()
        self._fleets: dict[str, tuple[Any, Coupling]] = {}
        self._classes: dict[str, tuple[Coupling, str]] = {}
        self._had_a_value: dict[str, bool] = {}  # by connection
        self._outputs: dict[str, dict[str, float]] = {}

    def init(
        self, sid: str, time_resolution: float = 1.0, step_s: float = 60, **client: Any
    ) -> Meta:
        """Take `step_s`, and the arguments of `Client`, such as `url` and `api_key`."""
        self._step_s, self._ticks = step_s, round(step_s / time_resolution)
        if self._ticks < 1 or not math.isclose(self._ticks * time_resolution, step_s):
            raise ThermofleetError(
                f"step_s is {step_s:g}; allowed: a positive multiple of the world's "
                f"time_resolution, which is {time_resolution:g} s"
            )
        self._client = self._open.enter_context(Client(**client))
        return self.meta

    def create(self, num: int, model: str, **fields: Any) -> list[CreateResult]:
        """Make `num` fleets from the fields of a request."""
        return [self._create_fleet(fields) for _ in range(num)]

    def step(self, time: int, inputs: InputData, max_advance: int) -> int:
        """Advance every fleet by one step."""
        for eid, attributes in inputs.items():
            for series, sources in attributes.items():
                self._give(eid, series, sources)
        for eid, (fleet, coupling) in self._fleets.items():
            step = coupling.advance(fleet, self._step_s)
            self._outputs[eid] = _load(step.power_kw)
            for each in step.classes:
                state = {name: each[name] for name in _CLASS_STATE}
                self._outputs[f"{eid}/classes/{each.name}"] = _load(each.power_kw) | state
            for name, power_kw in coupling.group_loads_kw(step).items():
                self._outputs[f"{eid}/groups/{name}"] = _load(power_kw)
        return time + self._ticks

    def get_data(self, outputs: OutputRequest) -> OutputData:
        """The figures of the last step."""
        for eid, names in outputs.items():
            if inputs := set(names).intersection(INPUTS):
                raise ThermofleetError(f"{min(inputs)} of {eid} is an input, and cannot be read")
        return {eid: {n: self._outputs[eid][n] for n in names} for eid, names in outputs.items()}

    def finalize(self) -> None:
        """Delete the fleets and close the client."""
        self._open.close()
        silent = (name for name, heard in self._had_a_value.items() if not heard)
        warn({"pointer": "", "detail": f"{name} was None in every step"} for name in silent)

    def _create_fleet(self, fields: dict[str, Any]) -> CreateResult:
        fleet = self._open.enter_context(self._client.fleet(**fields, by_group=True))
        eid, coupling = f"fleet_{len(self._fleets)}", Coupling(fields["classes"])
        self._fleets[eid] = fleet, coupling
        self._classes |= {f"{eid}/classes/{n}": (coupling, n) for n in coupling.class_names}
        return {
            "eid": eid,
            "type": "Fleet",
            "children": [
                {"eid": f"{eid}/{folder}/{name}", "type": model, "extra_info": {"name": name}}
                for model, folder, names in (
                    ("Class", "classes", coupling.class_names),
                    ("Group", "groups", coupling.group_names),
                )
                for name in names
            ],
        }

    def _give(self, eid: str, series: str, sources: dict[str, Any]) -> None:
        if series not in INPUTS:
            raise ThermofleetError(f"{series} of {eid} is an output; inputs: {', '.join(INPUTS)}")
        if len(sources) > 1:
            raise ThermofleetError(f"{series} of {eid} has several sources: {', '.join(sources)}")
        coupling, class_name = self._classes[eid]
        for source, value in sources.items():
            name = f"{series} of {eid} from {source}"
            self._had_a_value[name] = value is not None or self._had_a_value.get(name, False)
            if value is not None:
                coupling.give(class_name, series, value, source)


def _load(power_kw: float) -> dict[str, float]:
    return {"power_kw": power_kw, "p_mw": power_kw / 1000}
