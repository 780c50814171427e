"""FastAPI's OpenAPI document, adjusted so that generated clients compile and last."""

from collections.abc import Iterator
from typing import Any

from thermofleet_service.http.problems import MEDIA_TYPE

_FORMATS = {"number": "double", "integer": "int64"}  # without them, Go gets 32 bits


def polish(specification: dict[str, Any]) -> dict[str, Any]:
    """Adjust FastAPI's OpenAPI document in place for client generators, and return it."""
    components = specification["components"]
    components["securitySchemes"] = {
        "key": {
            "type": "http",
            "scheme": "bearer",
            "description": "Needed only if the service was started with THERMOFLEET_API_KEYS.",
        }
    }
    for path in specification["paths"].values():
        for operation in path.values():
            _polish_operation(operation)
    for name, schema in components["schemas"].items():
        # The parts of requests also come back in answers, where old clients will meet new fields.
        # openapi-generator 7.26 takes the `false` of a closed AdvanceRequest for a schema when it
        # looks for self-references, and warns that it has no name. It does so for no other request.
        if not name.endswith("Request") or name == "AdvanceRequest":
            schema.pop("additionalProperties", None)
    for node in _nodes(specification):
        if (kind := node.get("type")) in ("number", "integer"):
            node["format"] = _FORMATS[kind]
        if kind == "integer":
            node |= {end: int(node[end]) for end in ("minimum", "maximum") if end in node}
        if isinstance(node.get("title"), str) and ({"type", "anyOf", "$ref"} & set(node)):
            del node["title"]  # generators would make a class of each titled field
    return specification


def _polish_operation(operation: dict[str, Any]) -> None:
    responses = operation["responses"]
    if "401" in responses:
        operation["security"] = [{"key": []}, {}]
    for parameter in operation.get("parameters", ()):
        schema = parameter["schema"]  # one that is absent is not null
        schema |= schema.pop("anyOf", [{}])[0]
    for status, response in responses.items():
        if int(status) >= 400:
            (content,) = response["content"].values()
            response["content"] = {MEDIA_TYPE: content}


def _nodes(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _nodes(item)
