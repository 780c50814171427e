"""Units as people write them, converted to those of the parameters."""

import re

import numpy as np

from thermofleet.api import Floats

_ENERGY, _TIME, _DEGREE, _VOLUME = np.eye(4)
_POWER = _ENERGY - _TIME
_BTU_J = 1055.05585262  # International Table; this and the gallons from NIST SP 811
_FAHRENHEIT = "f|fahrenheit"
_KELVIN = "k|kelvins?"
# Spellings, the size in joules, seconds, kelvins and litres, and the dimension.
_UNITS = (
    ("1|pu|fraction|ratio", 1, 0 * _TIME),
    ("%|percent", 0.01, 0 * _TIME),
    ("j", 1, _ENERGY),
    ("kj", 1e3, _ENERGY),
    ("wh", 3600, _ENERGY),
    ("kwh", 3.6e6, _ENERGY),
    ("btus?", _BTU_J, _ENERGY),
    ("kbtu", 1e3 * _BTU_J, _ENERGY),
    ("w|watts?", 1, _POWER),
    ("kw|kilowatts?", 1e3, _POWER),
    ("btuh", _BTU_J / 3600, _POWER),
    ("s|secs?|seconds?", 1, _TIME),
    ("mins?|minutes?", 60, _TIME),
    ("h|hrs?|hours?", 3600, _TIME),
    ("d|days?", 86400, _TIME),
    (f"c|celsius|{_KELVIN}", 1, _DEGREE),
    (_FAHRENHEIT, 1 / 1.8, _DEGREE),
    ("l|ltr|lit(re|er)s?", 1, _VOLUME),
    ("m3|m³", 1000, _VOLUME),
    ("(us)?gal(lon)?s?", 3.785411784, _VOLUME),
    ("(uk|imp|imperial)gal(lon)?s?", 4.54609, _VOLUME),
    ("gpd", 3.785411784 / 86400, _VOLUME - _TIME),
)


def is_unit(written: str) -> bool:
    """Whether `converted` knows the unit."""
    return _measure(written) is not None


def converted(values: Floats, written: str, wanted: str, difference: bool) -> Floats | None:
    """None if the unit is unknown or of another quantity. A `difference` has no zero point."""
    given, target = _measure(written), _measure(wanted)
    if not (given and target and np.array_equal(given[1], target[1])):
        return None
    if wanted == "°C" and not difference:
        if re.fullmatch(_FAHRENHEIT, _plain(written)):
            return from_fahrenheit(values)
        if re.fullmatch(_KELVIN, _plain(written)):
            return from_kelvin(values)
    return values * (given[0] / target[0])


def from_fahrenheit(values: Floats) -> Floats:
    """Temperatures in °F as °C."""
    return (values - 32) / 1.8


def from_kelvin(values: Floats) -> Floats:
    """Temperatures in K as °C."""
    return values - 273.15


def _plain(written: str) -> str:
    text = re.sub(r"[\[\]()°º.^]|deg(ree)?s?[ _]?", "", written.lower()).replace(" per ", "/")
    return re.sub(r"\b(us|uk|imp|imperial) ", r"\1", text).strip()


def _measure(written: str) -> tuple[float, Floats] | None:
    """Everything after the first slash divides, as in Btu/h·°F."""
    size, dimension = 1.0, np.zeros(4)
    above, _, below = _plain(written[:60]).partition("/")
    for power, part in ((1, above), (-1, below)):
        for word in re.findall(r"[^-\s*·/]+", part):
            if not (unit := next((each for each in _UNITS if re.fullmatch(each[0], word)), None)):
                return None
            size, dimension = size * unit[1] ** power, dimension + power * unit[2]
    return (size, dimension) if above.strip("- ") else None
