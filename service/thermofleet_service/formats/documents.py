"""An answer as plain dicts, lists and arrays, whether the engine or the disk gave it, and as JSON.

orjson writes infinity and NaN as null, which is what the API promises.
"""

from collections.abc import Iterable, Iterator
from dataclasses import is_dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import orjson

from thermofleet import api as engine
from thermofleet_service.schemas.devices import Devices

Document = Any

_SLICE = 2**14  # values encoded in one call, during which no other thread runs Python
_CHUNK_BYTES = 2**18


def document(answer: Any) -> Document:
    """An answer with its dataclasses turned into dicts. Arrays are not copied."""
    if isinstance(answer, engine.Devices):
        return answer.by_column()
    if is_dataclass(answer):
        answer = vars(answer)
    if isinstance(answer, dict):
        return {key: document(value) for key, value in answer.items()}
    if isinstance(answer, list | tuple) and _is_nested(answer):
        return [document(value) for value in answer]
    return answer


def _is_nested(values: Any) -> bool:
    return len(values) > 0 and (isinstance(values[0], dict) or is_dataclass(values[0]))


def with_later_fields(stored: Document) -> Document:
    """A stored result or states, with null for each field that its release did not have."""
    if "summary" not in stored:
        for each in stored["classes"]:
            each["devices"] |= _missing(each["devices"], *Devices.model_fields)
        return stored | _missing(stored, "at", "timezone")
    for trajectory in filter(None, (stored, stored["baseline"])):
        trajectory["summary"].setdefault("cost")
        for each in trajectory["classes"]:
            each |= _missing(each, "comfort", "cost", "mean_temperature_c")
    if stored["event"]:
        stored["event"].setdefault("preload_kwh")
    return stored | _missing(
        stored, "origin", "timezone", "base_load_kw", "groups", "dispatch", "market"
    )


def _missing(stored: Document, *names: str) -> Document:
    return {name: None for name in names if name not in stored}


def origin_of(result: Document) -> datetime | None:
    """The date-time of a dated result's time 0, in its zone."""
    if not result["origin"]:
        return None
    origin = datetime.fromisoformat(result["origin"])
    return origin.astimezone(ZoneInfo(result["timezone"])) if result["timezone"] else origin


def to_json(value: Any) -> bytes:
    """Encode a value, which may hold NumPy arrays, as JSON in one piece."""
    return orjson.dumps(value, np.ascontiguousarray, orjson.OPT_SERIALIZE_NUMPY)


def json_pieces(value: Document) -> Iterator[bytes]:
    """Encode a document as JSON in small pieces, so that other threads can run in between."""
    if isinstance(value, dict) and value and "distribution" not in value:  # snapshots are small
        for index, (key, item) in enumerate(value.items()):
            yield (b"," if index else b"{") + orjson.dumps(key) + b":"
            yield from json_pieces(item)
        yield b"}"
    elif isinstance(value, list) and _is_nested(value):
        for index, item in enumerate(value):
            yield b"," if index else b"["
            yield from json_pieces(item)
        yield b"]"
    elif isinstance(value, list | np.ndarray) and getattr(value, "size", len(value)) > _SLICE:
        rows = _SLICE // np.size(value[0])
        for start in range(0, len(value), rows or 1):
            yield b"," if start else b"["
            if rows:
                yield to_json(value[start : start + rows])[1:-1]
            else:  # one row of a table is itself too long
                yield from json_pieces(value[start])
        yield b"]"
    else:
        yield to_json(value)


def chunks(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Pieces joined into a size that is worth sending."""
    gathered, size = [], 0
    for piece in pieces:
        gathered.append(piece)
        if (size := size + len(piece)) >= _CHUNK_BYTES:
            yield b"".join(gathered)
            gathered, size = [], 0
    yield b"".join(gathered)
