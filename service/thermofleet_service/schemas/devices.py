"""Particular devices and their states, as they come in a class and go out in an answer."""

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from thermofleet.errors import InputError
from thermofleet.population import appliance as engine
from thermofleet_service.schemas.fields import (
    OF_THE_PARAMETER,
    Flag,
    Numbers,
    RequestPart,
    Text,
    about,
    quantity,
)

_Flags = Annotated[list[Flag], Field(fail_fast=True)]


def _as_text(label: Any) -> Any:
    """Grid tools number their buses."""
    whole = type(label) is int or (type(label) is float and label.is_integer())
    return str(int(label)) if whole else label


def _as_texts(labels: Any) -> Any:
    numbered = isinstance(labels, list) and not set(map(type, labels)) <= {str}
    return list(map(_as_text, labels)) if numbered else labels


_Labels = Annotated[list[Text], Field(fail_fast=True), BeforeValidator(_as_texts)]


class Devices(RequestPart):
    """Particular devices, by column. Every column has one row a device."""

    ids: _Labels | None = about("Distinct names, returned with the devices' states.", None)
    groups: _Labels | None = about(
        "A label for each device, such as its bus or transformer, for by_group. Classes may share "
        "labels. A whole number is taken as its digits.",
        None,
    )
    parameters: dict[str, Numbers] | None = quantity(
        "Columns by parameter name. They override the class's values and variation.",
        OF_THE_PARAMETER,
        None,
    )
    temperature_c: Numbers | None = quantity("What the thermostat reads.", "°C", None)
    on: _Flags | None = about("Whether the thermostat calls for power.", None)
    mass_temperature_c: Numbers | None = quantity("Of the building mass; house only.", "°C", None)
    backup_on: _Flags | None = about(
        "Whether backup heat is called for; with backup_kw, or in a layered_tank.", None
    )
    cooling: _Flags | None = about("Whether a house that heats and cools is set to cool.", None)
    mode_age_s: Numbers | None = quantity(
        "Time since the compressor last switched; with min_on_s or min_off_s. Without this column "
        "it is free to switch.",
        "s",
        None,
    )
    layers_c: Annotated[list[Numbers], Field(fail_fast=True, min_length=1)] | None = quantity(
        "A column for each layer of a layered_tank, from the top.", "°C", None
    )
    upper_on: _Flags | None = about("Whether a layered_tank calls for its upper element.", None)

    @property
    def rows(self) -> int | None:
        """The length of the first column, or None if there are no columns."""
        states = (getattr(self, name) for name in STATES if name != "layers_c")
        parameters = (self.parameters or {}).values()
        columns = (self.ids, self.groups, *parameters, *states, *(self.layers_c or ()))
        return next((len(column) for column in columns if column is not None), None)

    def to_engine(self) -> engine.Devices:
        """The same columns as the engine's arrays. Raises InputError if layers differ in length."""
        for index, layer in enumerate(self.layers_c or ()):
            if len(layer) != self.rows:
                detail = f"layer {index + 1} has {len(layer)} rows; every column needs {self.rows}"
                raise InputError(detail, "devices", "layers_c", index)
        states: dict[str, Any] = {
            name: np.array(column) for name, column in self if name in STATES and column is not None
        }
        parameters = {name: np.array(column) for name, column in (self.parameters or {}).items()}
        return engine.Devices(ids=self.ids, groups=self.groups, parameters=parameters, **states)


STATES = tuple(name for name in Devices.model_fields if name not in ("ids", "groups", "parameters"))
