"""An appliance class. Its parameters, and a schema for each model, come from the engine."""

import json
from collections.abc import Callable, Iterable
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import (
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    create_model,
    model_serializer,
    model_validator,
)

from thermofleet import api as engine
from thermofleet.api import (
    COMMON,
    MODELS,
    MOST_DEVICES,
    NO_SCHEDULE,
    OF_A_THERMOSTAT,
    InputError,
    Model,
    Parameter,
    Spread,
    check_appliance,
)
from thermofleet_service.schemas.devices import Devices
from thermofleet_service.schemas.fields import (
    OF_THE_PARAMETER,
    WHOLE,
    Flag,
    Number,
    Numbers,
    RequestPart,
    Text,
    about,
    quantity,
)
from thermofleet_service.schemas.preset_use import expand_preset, left_to_preset
from thermofleet_service.schemas.schedule import Schedule


class Mode(StrEnum):
    """Which way a running device moves the temperature."""

    HEATING = "heating"
    COOLING = "cooling"


class Variation(RequestPart):
    """How one parameter differs from device to device. Parameters vary independently."""

    parameter: Text = about("Any parameter of the class or of its model, by its bare name.")
    distribution: Spread = about(
        "uniform takes low and high. normal and lognormal take sd, have the class's value as "
        "their mean, and are then truncated to low, high and the parameter's own bounds."
    )
    sd: Number | None = quantity("Standard deviation.", OF_THE_PARAMETER, None, ge=0, le=1e9)
    low: Number | None = quantity("The lowest value.", OF_THE_PARAMETER, None)
    high: Number | None = quantity("The highest value.", OF_THE_PARAMETER, None)


_Curve = Annotated[Numbers, Field(min_length=1, max_length=1000)]


class Performance(RequestPart):
    """How a compressor follows the ambient temperature: linear between points, flat beyond."""

    ambient_c: _Curve = quantity("The temperature at each point, increasing.", "°C")
    capacity_factor: _Curve = quantity("Multiplies the heat that is moved, power_kw × cop.", "1")
    cop_factor: _Curve = quantity("Multiplies cop.", "1")

    def to_engine(self) -> engine.Performance:
        """The same points as the engine's arrays."""
        return engine.Performance(**{name: np.array(each) for name, each in self})


_NO_DEVICES = Devices()


def _optional_with_a_preset(schema: dict[str, Any]) -> None:
    """Validation sees a class after its preset has filled it in; clients see it before.

    A generated client sends each default that it finds, which would replace the preset's value.
    """
    for name in schema.pop("required", ()):
        schema["properties"][name]["description"] += " Required unless the class has a preset."
    for field in schema["properties"].values():
        if (default := field.pop("default", None)) is not None:
            shown = json.dumps(default).removesuffix(".0")
            field["description"] += f" By default the preset's, or else {shown}."


class _Presettable(RequestPart):
    model_config = ConfigDict(json_schema_extra=_optional_with_a_preset)


def _parameter_fields(parameters: Iterable[Parameter]) -> dict[str, Any]:
    fields = {}
    for each in parameters:
        lacking = None if each.may_be_absent else ...
        default = lacking if each.default is None else float(each.default)
        field = quantity(each.description, each.unit, default, ge=each.low, le=each.high)
        fields[each.name] = (Number | None if each.may_be_absent else Number, field)
    return fields


_THERMOSTATS = [each for each in COMMON if each.name in OF_A_THERMOSTAT]
_NEEDED_BY_A_THERMOSTAT = [each for each in _THERMOSTATS if each.default is None]
_WITHOUT_THERMOSTAT = [name for name, model in MODELS.items() if not model.has_thermostat]


def _thermostat_fields() -> dict[str, Any]:
    """Whether these are required depends on the model, so the class checks that itself."""
    rule = f"Required unless the class has a preset, or is a {' or '.join(_WITHOUT_THERMOSTAT)}."
    return {
        each.name: (
            Number | None,
            quantity(f"{each.description} {rule}", each.unit, None, ge=each.low, le=each.high),
        )
        for each in _NEEDED_BY_A_THERMOSTAT
    }


def _model_field(model: Model, base: type[RequestPart] = _Presettable, prefix: str = "") -> Any:
    mode: dict[str, Any] = {"mode": (Mode, about("Whether it heats or cools."))}
    flags: dict[str, Any] = {
        each.name: (Flag, about(each.description, each.default)) for each in model.flags
    }
    schema = create_model(
        f"{prefix}{model.name.title().replace('_', '')}Parameters",
        __base__=base,
        __doc__=model.description,
        **(mode if model.has_mode else {}),
        **_parameter_fields(model.own_parameters),
        **flags,
    )
    return schema | None, about(f"The parameters of the {model.name} model.", None)


if TYPE_CHECKING:
    _Parameters = RequestPart
else:
    _Parameters = create_model(
        "_Parameters",
        __base__=_Presettable,
        **_parameter_fields(COMMON) | _thermostat_fields(),
        **{name: _model_field(model) for name, model in MODELS.items()},
    )


class ApplianceClass(_Parameters):
    """Devices that follow one model. Give a preset, or the object of exactly one model."""

    name: Text | None = about(
        "Distinct within a request; random draws depend on it. The model's name by default.", None
    )
    count: Annotated[int, Field(strict=True, ge=1, le=MOST_DEVICES), WHOLE] | None = quantity(
        "How many devices. Required unless preset or devices implies it, or it is swept.", "1", None
    )
    variation: Annotated[list[Variation], Field(fail_fast=True)] | None = about(
        "Parameters that differ from device to device.", None
    )
    devices: Devices | None = about(
        "The caller's own devices. Their states override the start method.", None
    )
    performance: Performance | None = about(
        "Capacity and cop that follow the ambient temperature.", None
    )
    cooling_performance: Performance | None = about(
        "The same while a house that heats and cools is cooling. By default, performance.", None
    )
    schedule: Schedule | None = about("Demand, weather and control over time.", None)
    preset: Text | None = about(
        "The name of a preset to start from. Fields that are given replace its own, and objects "
        "merge field by field.",
        None,
    )

    _from_preset: dict[str, Any] = PrivateAttr({})  # fields of the engine's class

    @model_validator(mode="after")
    def _require_thermostat(self) -> Self:
        """With the errors of required fields, which these are for most models."""
        missing = [each.name for each in _NEEDED_BY_A_THERMOSTAT if vars(self)[each.name] is None]
        if missing and not any(getattr(self, name) for name in _WITHOUT_THERMOSTAT):
            raise ValidationError.from_exception_data(
                type(self).__name__,
                [{"type": "missing", "loc": (name,), "input": None} for name in missing],
            )
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _expand_preset(cls, given: Any, validate: Callable[[Any], Self]) -> Self:
        """The preset's name is dropped, so that a stored job outlasts changes to the presets."""
        if not (isinstance(given, dict) and isinstance(name := given.get("preset"), str)):
            return validate(given)
        expanded = validate(expand_preset(name, given | {"preset": None}))
        expanded._from_preset = left_to_preset(name, given)
        return expanded

    @model_serializer(mode="wrap")
    def _keep_what_is_refined(self, dump: Callable[[Self], Any]):  # type: ignore[no-untyped-def]
        """A stored class has no defaults, yet must name the equipment that it switches off.

        A return type would replace this class's schema in answers.
        """
        dumped = dump(self)
        for model in MODELS.values():
            own = dumped.get(model.name) or {}
            refined = [each.refines for name, each in model.own_fields.items() if name in own]
            for name in filter(None, refined):
                own.setdefault(name, getattr(getattr(self, model.name), name))
        return dumped

    def to_engine(self) -> engine.Appliance:
        """The engine's form of this class. Raises InputError if it is inconsistent."""
        model = self.chosen_model()
        given = vars(self) | vars(getattr(self, model.name))
        for each in () if model.has_thermostat else _THERMOSTATS:
            if given[each.name] != each.default:  # which some generated clients always send
                detail = f"a {model.name} has no thermostat, so it takes no {each.name}"
                raise InputError(f"{detail}; leave it out", each.name)
        devices, cooling = self.devices or _NO_DEVICES, self.cooling_performance
        appliance = engine.Appliance(
            name=self.name or model.name,
            model_name=model.name,
            sign=-1.0 if given.get("mode") is Mode.COOLING else 1.0,
            count=self._count(devices),
            values={name: given[name] for name in model.parameters if given[name] is not None},
            variation=[engine.Variation(**dict(each)) for each in self.variation or ()],
            devices=devices.to_engine(),
            schedule=self.schedule.to_engine() if self.schedule else NO_SCHEDULE,
            flags={each.name: given[each.name] for each in model.flags},
            performance=self.performance.to_engine() if self.performance else None,
            cooling_performance=cooling.to_engine() if cooling else None,
            **self._from_preset,
        )
        check_appliance(appliance)
        self._check_refinements(appliance)
        return appliance

    def _check_refinements(self, appliance: engine.Appliance) -> None:
        """Refuse a detail of equipment that the class never names. A 0 switches equipment off."""
        model, fields = appliance.model, getattr(self, appliance.model_name)
        named = {*fields.model_fields_set, *appliance.differing}
        for name, each in model.own_fields.items():
            is_set = name in appliance.differing or getattr(fields, name) != each.default
            if is_set and (needed := each.refines) and needed not in named:
                detail = (
                    f"{name} means nothing without {needed}; give {needed}, or leave {name} out"
                )
                raise InputError(detail, model.name, name)

    def chosen_model(self) -> Model:
        """The class's model. Raises InputError unless it has exactly one."""
        chosen = [name for name in MODELS if getattr(self, name)]
        if len(chosen) != 1:
            raise InputError(
                f"the class has {' and '.join(chosen) or 'no model'}; "
                f"it needs exactly one of {', '.join(MODELS)}",
                *chosen[1:2],
            )
        return MODELS[chosen[0]]

    def _count(self, devices: Devices) -> int:
        if count := self.count or devices.rows:
            return count
        if devices.rows == 0:
            raise InputError("devices has 0 rows; at least 1 is needed", "devices")
        raise InputError("count is missing; give it, or columns in devices", "count")


class _Complete(ApplianceClass):
    model_config = ConfigDict(json_schema_extra=None)


if TYPE_CHECKING:
    CompleteClass = ApplianceClass
else:
    CompleteClass = create_model(
        "CompleteClass",
        __base__=_Complete,
        __doc__="A class in an answer. It is written out, so its required fields are all there.",
        **{name: _model_field(model, RequestPart, "Complete") for name, model in MODELS.items()},
    )
