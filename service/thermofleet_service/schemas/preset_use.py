"""A class that names a preset: the fields that it takes from it, and what follows from that."""

from typing import Any

from thermofleet.api import COMMON, MODELS, InputError, Parameter, Variation, moved, suggestion
from thermofleet_service.presets import PRESETS

_PRESETS = {preset["name"]: preset for preset in PRESETS}
# No specification has had defaults for these, so no generated client sends them unasked.
_NEVER_SENT = ("size_factor", "min_capacity_fraction", "min_capacity_cop_factor")


def expand_preset(name: str, given: dict[str, Any]) -> dict[str, Any]:
    """The class that results from laying the `given` fields over the preset called `name`."""
    if name not in _PRESETS:
        hint, known = suggestion(name[:200], _PRESETS), ", ".join(_PRESETS)
        raise InputError(f"preset is {name[:200]!r}; {hint}allowed: {known}", "preset")
    preset = _PRESETS[name]["appliance"]
    own = _model_of(preset)
    for model in MODELS:
        if model != own and given.get(model) is not None:
            raise InputError(
                f"{model} is given, but the preset {name!r} uses the {own} model; "
                f"give {own} instead, or leave preset out",
                model,
            )
    if given.get("devices"):
        preset = preset | {"count": None}  # the devices' columns imply it
    merged = dict(_merged(preset, given))
    if given.get("variation") is None and "variation" in preset:
        old, new = _numbers(preset, own), _numbers(merged, own)
        spreads = moved([Variation(**each) for each in preset["variation"]], old, old | new)
        merged["variation"] = list(map(vars, spreads))
    return merged


def left_to_preset(name: str, given: dict[str, Any]) -> dict[str, Any]:
    """What the engine cannot tell from a valid class once it is written out."""
    preset = _PRESETS[name]
    own = _model_of(preset["appliance"])
    values, asked = _numbers(preset["appliance"], own), _numbers(given, own)
    undone = [
        each
        for parameters in (COMMON, MODELS[own].own_parameters)
        for each in _undone_by_defaults(parameters, values, asked)
    ]
    detail = (
        f"defaults replace the preset's {', '.join(undone)}; if a generated client sent them, "
        "generate it again from this service's specification, or else leave them out"
    )
    return {
        "bounds_follow": given.get("variation") is None,
        "awaits_weather": preset["follows_weather"] and "ambient_c" not in asked,
        "doubts": [("/preset", detail)] if undone else [],
    }


def _undone_by_defaults(
    parameters: tuple[Parameter, ...], preset: dict[str, float], asked: dict[str, float]
) -> list[str]:
    """A client from a specification that has defaults sends all of them, every time."""
    defaults = {each.name: each.default for each in parameters if each.default is not None}
    defaults = {name: each for name, each in defaults.items() if name not in _NEVER_SENT}
    if not defaults.keys() <= asked.keys():
        return []
    return [
        name for name, each in defaults.items() if asked[name] == each != preset.get(name, each)
    ]


def _model_of(preset: dict[str, Any]) -> str:
    return next(model for model in MODELS if model in preset)


def _numbers(appliance: dict[str, Any], model: str) -> dict[str, float]:
    """The parameters that are numbers within their range. Validation refuses the others."""
    own = appliance.get(model)
    fields = appliance | (own if isinstance(own, dict) else {})
    return {
        name: fields[name]
        for name, each in MODELS[model].parameters.items()
        if type(fields.get(name)) in (int, float) and each.low <= fields[name] <= each.high
    }


def _merged(base: Any, given: Any) -> Any:
    """Objects merge field by field. As everywhere in a request, null stands for absent."""
    if isinstance(base, dict) and isinstance(given, dict):
        return base | {name: _merged(base.get(name), value) for name, value in given.items()}
    return base if given is None else given
