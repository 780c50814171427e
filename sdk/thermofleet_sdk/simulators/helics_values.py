"""The numbers and the unit in a value that a federate has published.

HELICS's own readers turn anything into a number: a vector into its norm, and a word into −1e49.
Only a value's bytes say what it is, since a publication of type `any` may carry every type.
"""

import json
import math
import re
from typing import Any

import numpy as np

from thermofleet_sdk.errors import ThermofleetError

# The first byte of HELICS 3's header, whose eight bytes end with a count.
_DOUBLE, _INTEGER, _VECTOR, _COMPLEX, _COMPLEX_VECTOR = b"\xb0\x50\x6c\x12\x62"
_NAMED_POINT, _STRING = b"\xae\x0e"
_HEADER_BYTES = 8
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
# As in "95", "+95 degF", "500+0j VA", "[1, 2]" and "v2[1;2]".
_TEXT = re.compile(
    rf"(?:(?P<one>{_NUMBER}(?:(?=[+-]){_NUMBER}[ij])?)|(?:v\d+)?\[(?P<many>[^][]*)\])"
    r"\s*(?P<unit>(?:[^\d\s,.:;+-].*)?)"
)


def decode(data: bytes) -> tuple[list[float], str]:
    """A value's numbers, and its unit if it is a text that ends with one."""
    value: Any = data
    unit = ""
    try:
        value = _unpacked(data)
        if isinstance(value, str) and value.lstrip().startswith("{"):
            value = _from_json(json.loads(value))
        if isinstance(value, str):
            value, unit = _from_text(value)
        numbers = np.array(value, complex, ndmin=1)
    except (ValueError, TypeError, LookupError):
        raise ThermofleetError(
            f"{str(value)[:60]!r} is no number; publish a double or a vector"
        ) from None
    if numbers.ndim != 1 or not np.isfinite(numbers).all():
        raise ThermofleetError(f"{str(value)[:60]} is no finite number, nor a vector of them")
    if numbers.imag.any():
        raise ThermofleetError(
            f"{numbers[numbers.imag != 0][0]} has an imaginary part; "
            "publish its real part or its magnitude, whichever is meant"
        )
    return numbers.real.tolist(), unit


def _unpacked(data: bytes) -> Any:
    code, body = data[0] if data[1:4] == bytes(3) else None, data[_HEADER_BYTES:]
    number_type = {_DOUBLE: "<f8", _VECTOR: "<f8", _INTEGER: "<i8"}
    number_type |= {_COMPLEX: "<c16", _COMPLEX_VECTOR: "<c16"}
    if code in number_type:
        return np.frombuffer(body, number_type[code])
    if code == _NAMED_POINT:  # a text that is published as one becomes its name
        number = np.frombuffer(body[:8], "<f8")
        return body[8:].decode(errors="replace") if math.isnan(number[0]) else number
    return (body if code == _STRING else data).decode(errors="replace")


def _from_json(document: dict[str, Any]) -> Any:
    """HELICS writes {"type": "double", "value": 95}, with complex numbers as pairs."""
    if document.get("type") in ("complex", "complex_vector"):
        return np.array(document["value"], float).view(complex)
    return document["value"]


def _from_text(text: str) -> tuple[list[complex], str]:
    if not (found := _TEXT.fullmatch(text.strip())):
        raise ValueError(text)
    words = [found["one"]] if found["one"] else re.split("[,;]", found["many"])
    return [complex(word.replace("i", "j")) for word in words], found["unit"]
