"""Particular devices and their states, as they come in a class and go out in an answer."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, create_model

from thermofleet import api as engine
from thermofleet.api import COLUMNS, Column, Floats, InputError, Kind
from thermofleet_service.schemas.fields import (
    OF_THE_PARAMETER,
    Flag,
    Number,
    Numbers,
    RequestPart,
    Text,
    about,
    quantity,
)


def _as_text(label: Any) -> Any:
    """Grid tools number their buses."""
    whole = type(label) is int or (type(label) is float and label.is_integer())
    return str(int(label)) if whole else label


def _as_texts(labels: Any) -> Any:
    numbered = isinstance(labels, list) and not set(map(type, labels)) <= {str}
    return list(map(_as_text, labels)) if numbered else labels


_Labels = Annotated[list[Text], Field(fail_fast=True), BeforeValidator(_as_texts)]


def state_fields(flag: Any = Flag, number: Any = Number) -> dict[str, Any]:
    """An optional field for each column of state, whose values have these types."""

    def field_of(column: Column) -> Any:
        if column.kind is Kind.FLAG:
            return list_of(flag) | None, about(column.description, None)
        kind = list_of(list_of(number), min_length=1) if column.rows else list_of(number)
        return kind | None, quantity(column.description, column.kind.unit, None)

    return {name: field_of(column) for name, column in COLUMNS.items()}


def list_of(item: Any, **constraints: Any) -> Any:
    """The type of a list in which a million bad values make one error."""
    return Annotated[list[item], Field(fail_fast=True, **constraints)]


def states_in(fields: Iterable[tuple[str, Any]]) -> dict[str, Floats]:
    """The columns of state that are given, with NaN for null. Raises InputError if ragged."""
    given = {name: column for name, column in fields if name in COLUMNS and column is not None}
    for name, column in given.items():
        for index, layer in enumerate(column if COLUMNS[name].rows else ()):
            if len(layer) != len(column[0]):
                detail = (
                    f"layer {index + 1} has {len(layer)} rows; every column needs {len(column[0])}"
                )
                raise InputError(detail, "devices", name, index)
    return {name: np.array(column, float) for name, column in given.items()}


class _Labelled(RequestPart):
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


if TYPE_CHECKING:
    _WithStates = _Labelled
else:
    _WithStates = create_model("_WithStates", __base__=_Labelled, **state_fields())


class Devices(_WithStates):
    """Particular devices, by column. Every column has one row a device."""

    @property
    def rows(self) -> int | None:
        """The length of the first column, or None if there are no columns."""
        states = (
            column[0] if COLUMNS[name].rows else column
            for name, column in self
            if name in COLUMNS and column is not None
        )
        columns = (self.ids, self.groups, *(self.parameters or {}).values(), *states)
        return next((len(column) for column in columns if column is not None), None)

    def to_engine(self) -> engine.Devices:
        """The same columns as the engine's arrays. Raises InputError if layers differ in length."""
        parameters = {name: np.array(column) for name, column in (self.parameters or {}).items()}
        return engine.Devices(self.ids, parameters, states_in(self), self.groups)
