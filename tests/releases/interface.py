"""Routes, flags, settings and methods as JSON Schema, and what a newer release takes away."""

import inspect
import json
import math
import re
import typing

import typer

import thermofleet_sdk
from thermofleet_sdk import cli
from thermofleet_service.settings import Settings, variable

_LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
_UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
_RULES = ("pattern", "multipleOf", "uniqueItems")
# Answers lack these only for a household, which no earlier program can have asked for.
_ONLY_OF_A_HOUSEHOLD = re.compile(
    r".*/(classes/\*/(mean_temperature_c|excursion) may be null"
    r"|appliance/(power_kw|setpoint_c|deadband_c) may be (null|absent))"
)


def command_line():
    root = typer.main.get_command(cli.app)
    commands = {name: _flags(each) for name, each in {"": root, **root.commands}.items()}
    settings = Settings.model_json_schema()
    settings["properties"] = {variable(name): each for name, each in settings["properties"].items()}
    return {"properties": {**commands, "settings": settings}}


def _flags(command):
    properties, required = {}, []
    for each in command.params:
        facts = {
            "type": "boolean" if getattr(each, "is_flag", False) else "string",
            "default": None if each.required or each.default is None else str(each.default),
            "enum": list(getattr(each.type, "choices", ())) or None,
            "minimum": getattr(each.type, "min", None),
            "maximum": getattr(each.type, "max", None),
        }
        for name in [*each.opts, *filter(None, [each.envvar])]:
            properties[name] = {key: fact for key, fact in facts.items() if fact is not None}
        required += each.opts[:1] * each.required
    return {"properties": properties, "required": required}


def python_names():
    classes = {name: getattr(thermofleet_sdk, name) for name in thermofleet_sdk.__all__}
    methods = {
        f"{name}.{member}": _arguments(method)
        for name, exported in classes.items()
        for member, method in inspect.getmembers(exported, inspect.isfunction)
        if not member.startswith("_") or (name, member) == ("Client", "__init__")
    }
    return {"properties": {name: {} for name in classes} | methods}


def _arguments(method):
    properties, required = {}, []
    for place, (name, each) in enumerate(inspect.signature(method).parameters.items()):
        if each.kind is each.VAR_KEYWORD:
            properties |= {key: {} for key in typing.get_args(each.annotation)[0].__annotations__}
            continue
        properties[name] = {}
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            properties[f"{name} in place {place}"] = {}
        required += [name] * (each.default is each.empty)
    return {"properties": properties, "required": required}


def specification_breaks(old, new):
    """Each thing in the old OpenAPI document that a program can rely on no more."""
    old, new = _inlined(old, old), _inlined(new, new)
    for path, operations in old["paths"].items():
        for method, was in operations.items():
            place = f"{method.upper()} {path}"
            if (now := new["paths"].get(path, {}).get(method)) is None:
                yield f"{place} is gone"
                continue
            if was["operationId"] != now["operationId"]:  # generated clients name methods by it
                yield f"{place} has another operationId"
            yield from schema_breaks(_inputs(was), _inputs(now), place, sent=True)
            in_answers = schema_breaks(_outputs(was), _outputs(now), place, sent=False)
            yield from (each for each in in_answers if not _ONLY_OF_A_HOUSEHOLD.fullmatch(each))


def _inlined(part, document):
    if isinstance(part, list):
        return [_inlined(each, document) for each in part]
    if not isinstance(part, dict):
        return part
    if "$ref" in part:
        _, _, kind, name = part["$ref"].split("/")
        part = document["components"][kind][name] | part
    return {key: _inlined(each, document) for key, each in part.items() if key != "$ref"}


def _inputs(operation):
    parameters = {f"{each['in']}:{each['name']}": each for each in operation.get("parameters", [])}
    return {
        "properties": _schemas(parameters | operation.get("requestBody", {}).get("content", {})),
        "required": [name for name, each in parameters.items() if each.get("required")],
    }


def _outputs(operation):
    return {
        "properties": {
            status: {"properties": _schemas(each.get("content", {}) | each.get("headers", {}))}
            for status, each in operation["responses"].items()
        }
    }


def _schemas(parts):
    return {name: each.get("schema", {}) for name, each in parts.items()}


def schema_breaks(old, new, place, sent):
    """What a program sends must still be accepted, and what it reads must still be there."""
    if sent and "default" in old and not _default_holds(old, new, place):
        yield f"{place} has another default"
    old_forms, new_forms = _forms(old), _forms(new)
    if not sent:
        yield from (f"{place} may be {kind}" for kind in new_forms if kind not in old_forms)
    for kind, was in old_forms.items():
        now = new_forms.get(kind, new_forms.get("number") if kind == "integer" else None)
        if now is not None:
            yield from _form_breaks(was, now, place, sent)
        elif sent:
            yield f"{place} cannot be {kind}"


def _default_holds(old, new, place):
    if "THERMOFLEET_MAX_" in place or place.endswith("_WAITING"):  # a limit may rise
        return new.get("default", -math.inf) >= old["default"]
    if "default" in new:
        return new["default"] == old["default"]
    in_words = json.dumps(old["default"]).strip('"').removesuffix(".0")  # which no client sends
    return new.get("description", "").partition("By default")[2].endswith(f" {in_words}.")


def _forms(schema):
    return {each.get("type"): each for each in schema.get("anyOf", [schema])}


def _form_breaks(old, new, place, sent):
    if "enum" in new:
        lost = [value for value in old.get("enum", ["free text"]) if value not in new["enum"]]
        yield from (f"{place} cannot be {value}" for value in lost)
    for name, was in old.get("properties", {}).items():
        if name in new.get("properties", {}):
            yield from schema_breaks(was, new["properties"][name], f"{place}/{name}", sent)
        else:
            yield f"{place}/{name} is gone"
    for key in ("items", "additionalProperties"):
        if isinstance(old.get(key), dict):
            yield from schema_breaks(old[key], new.get(key) or {}, f"{place}/*", sent)
    was_required, required = set(old.get("required", ())), set(new.get("required", ()))
    if sent:
        yield from (f"{place}/{name} is required" for name in required - was_required)
        yield from (f"{place} has a narrower {key}" for key in _narrowed(old, new))
    else:
        yield from (f"{place}/{name} may be absent" for name in was_required - required)


def _narrowed(old, new):
    yield from (key for key in _LOWER_BOUNDS if new.get(key, -math.inf) > old.get(key, -math.inf))
    yield from (key for key in _UPPER_BOUNDS if new.get(key, math.inf) < old.get(key, math.inf))
    yield from (key for key in _RULES if key in new and new[key] != old.get(key))
