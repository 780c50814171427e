"""Pydantic's errors, reworded to name the field, its value and what is allowed."""

import json
from collections.abc import Mapping, Sequence
from functools import cache, reduce
from operator import getitem
from typing import Any

from pydantic import BaseModel

from thermofleet.api import MODELS, InputError, suggestion

Schema = Mapping[str, Any]

_KINDS = {
    "number": "a finite number",
    "integer": "a whole number",
    "boolean": "true or false",
    "string": "text",
    "array": "a list",
    "object": "an object",
}


def explain_field(model: type[BaseModel], body: Any, error: Mapping[str, Any]) -> InputError:
    """One of Pydantic's errors about a JSON body, as an error for the client."""
    path = error["loc"]
    if isinstance(cause := error.get("ctx", {}).get("error"), InputError):
        return InputError(str(cause), *path, *cause.path)
    name = _name(path)
    if error["type"] == "extra_forbidden":
        known = _schema_at(model, path[:-1])["properties"]
        hint = _owners(name, path) or suggestion(name, known)
        return InputError(f"{name!r} is not a field; {hint}allowed: {', '.join(known)}", *path)
    state = "missing" if error["type"] == "missing" else _shown(error["input"])
    allowed = _allowed(_schema_at(model, path))
    return InputError(f"{name} is {state}{_device(body, path)}; allowed: {allowed}", *path)


def _owners(name: str, path: Sequence[Any]) -> str:
    """Words for a parameter that was given in the object of a model which lacks it."""
    owners = [model.name for model in MODELS.values() if name in model.own_fields]
    misplaced = owners and len(path) > 1 and path[-2] in MODELS
    return f"it goes in the object of {' or '.join(owners)}; " if misplaced else ""


def _device(body: Any, path: Sequence[Any]) -> str:
    """Which of the caller's own devices a row belongs to, if they have ids."""
    if "devices" not in path or "ids" in path or not isinstance(row := path[-1], int):
        return ""
    ids = reduce(getitem, path[: path.index("devices") + 1], body).get("ids")
    named = isinstance(ids, list) and row < len(ids) and isinstance(ids[row], str)
    return f" for row {row} (id {ids[row][:200]!r})" if named else ""


def explain_parameter(error: Mapping[str, Any]) -> InputError:
    """One of Pydantic's errors about a query, path or header, as an error for the client."""
    path = error["loc"]
    if error["type"] == "extra_forbidden":
        return InputError(f"{_name(path)!r} is not a parameter of this route; see /docs", *path)
    reason = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return InputError(f"{_name(path)} is {_shown(error['input'])}; {reason}", *path)


def _name(path: Sequence[str | int]) -> str:
    if not path:
        return "the body"
    return f"{_name(path[:-1])}[{path[-1]}]" if isinstance(path[-1], int) else path[-1][:200]


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"a list of {len(value):,}"
    if isinstance(value, dict):
        return "an object"
    text = json.dumps(value[:61] if isinstance(value, str) else value)
    return text if len(text) <= 60 else text[:60] + "…"


def _allowed(schema: Schema) -> str:
    if "enum" in schema:
        return ", ".join(schema["enum"])
    text = _KINDS[schema["type"]]
    if "minimum" in schema:
        low, high = (f"{schema[end]:.16g}" for end in ("minimum", "maximum"))
        unit = schema.get("x-unit", "1")
        return f"{text} from {low} to {high}{'' if unit == '1' or ' of ' in unit else ' ' + unit}"
    for size, counted in (("Items", "entries"), ("Length", "characters")):
        ends = (("at least", schema.get("min" + size)), ("at most", schema.get("max" + size)))
        if limits := " and ".join(f"{words} {end:,}" for words, end in ends if end):
            return f"{text}, with {counted} numbering {limits}"
    return text


def _schema_at(model: type[BaseModel], path: Sequence[str | int]) -> Schema:
    schema = root = _json_schema(model)
    for step in path:
        if isinstance(step, int):
            schema = schema["items"]
        else:
            schema = schema.get("properties", {}).get(step) or schema["additionalProperties"]
        schema = {**schema, **schema.get("anyOf", [{}])[0]}  # the only unions are with null
        if reference := schema.get("$ref"):
            schema = root["$defs"][reference.rpartition("/")[2]]
    return schema


@cache
def _json_schema(model: type[BaseModel]) -> Schema:
    return model.model_json_schema()
