"""The shapes of load, price and temperature that an OpenDSS script defines."""

import re

import numpy as np

from thermofleet.api import Floats, InputError
from thermofleet_service.errors import OptionError
from thermofleet_service.imports.publishers.published import Shape
from thermofleet_service.imports.reading import Reading, listed, shown

_COMMENT = re.compile(r"(?ms:^[ \t]*/\*.*?(?:\*/|\Z))|(?:!|//).*")
_CONTINUED = re.compile(r"\n\s{0,200}(?:~|more\b)")
_COMMAND = re.compile(
    r"""^[ \t]*(?:new|edit)[ \t]+(?:object ?= ?)?["']?"""
    r"""(?:load|price|t)shape\.([^\s"',]+)["']?(.*)""",
    re.MULTILINE,
)
_PROPERTY = re.compile(
    r"""(?:([a-z]{1,20})\s*=\s*)?(\[[^\]]*\]?|\([^)]*\)?|\{[^}]*\}?|"[^"]*"?|'[^']*'?|[^\s,]+)"""
)
_IN_ORDER = ("npts", "interval", "mult", "hour")  # in which properties may go without their names
_ALIASES = {"pmult": "mult", "price": "mult", "temp": "mult"}
_INTERVALS_S = {"interval": 3600, "minterval": 60, "sinterval": 1}


def read_shape(text: str, wanted: str | None, reading: Reading) -> Shape | None:
    """The wanted shape, or the only one. It repeats, as it does in OpenDSS."""
    script = _CONTINUED.sub(" ", _COMMENT.sub("", "\n".join(text.lower().splitlines())))
    shapes: dict[str, list[str]] = {}
    for name, written in _COMMAND.findall(script):
        shapes.setdefault(name, []).append(written)
    if not shapes:
        return None
    names = [name for name in shapes if wanted is None or name == wanted.lower()]
    if len(names) != 1:
        detail = f"the file has the shapes {listed([*shapes])}; give one as column"
        raise OptionError("column", detail, shapes)
    name, properties = shown(names[0]), _properties(" ".join(shapes[names[0]]))
    if "mult" not in properties or "file" in properties["mult"]:
        raise InputError(
            f"the shape {name} does not list its values; send the file that has them, with step_s"
        )
    values = _numbers(properties, "mult", name)
    if "npts" in properties:
        if not 1 <= (count := _numbers(properties, "npts", name)[0]) <= len(values):
            raise InputError(f"the shape {name} has npts={count:g}, but {len(values):,} values")
        values = values[: int(count)]
    edges_s = _edges_s(properties, len(values), name)
    reading.note("The series repeats. Values are steps of the size written, the first from time 0.")
    return Shape(edges_s[:-1], values[: len(edges_s) - 1], edges_s[-1])


def _properties(written: str) -> dict[str, str]:
    """In the order in which they were last set."""
    found: dict[str, str] = {}
    following = dict(zip(("", *_IN_ORDER), _IN_ORDER, strict=False))
    name = ""
    for match in _PROPERTY.finditer(written):
        name = _ALIASES.get(match[1], match[1]) or following.get(name, "other")
        found.pop(name, None)
        found[name] = match[2].strip("[](){}\"'")
    return found


def _numbers(properties: dict[str, str], wanted: str, name: str) -> Floats:
    try:
        values = np.array(properties.get(wanted, "").replace(",", " ").split(), float)
    except ValueError:
        values = np.array([])
    if not (len(values) and (np.abs(values) < 1e100).all()):
        raise InputError(f"the shape {name} needs plain numbers as its {wanted}")
    return values


def _edges_s(properties: dict[str, str], count: int, name: str) -> Floats:
    """Each point ends its interval, unless the first is at hour 0. The last time is the period."""
    given = [each for each in properties if each in _INTERVALS_S]
    step_s = _numbers(properties, given[-1], name)[0] * _INTERVALS_S[given[-1]] if given else 3600
    if step_s and (given or "hour" not in properties):
        edges_s = step_s * np.arange(count + 1.0)
    else:
        hours = _numbers(properties, "hour", name)[:count]
        if len(hours) < count:
            raise InputError(f"the shape {name} has {count:,} values, but {len(hours):,} hours")
        edges_s = 3600 * (np.r_[0, hours] if hours[0] else hours)
    if len(edges_s) < 2 or (np.diff(edges_s) <= 0).any():
        raise InputError(f"the times of the shape {name} do not rise")
    return edges_s
