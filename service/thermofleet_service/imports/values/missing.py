"""Numbers such as −9999 that stand for a missing value, told from real ones."""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from thermofleet.numerics.arrays import Flags, Floats
from thermofleet_service.errors import OptionError
from thermofleet_service.imports.reading import Reading

_NINES = [
    sign * float("9" * digits + fraction)
    for sign in (1, -1)
    for digits in range(2, 9)
    for fraction in ("", ".9", ".99", ".999")
]
# Also those of NREL, NOAA, Campbell's loggers, 16-bit integers, and climate models' netCDF files.
_USUAL_MARKS = (*_NINES, -9900, -8888, -7777, -7999, -6999, -32768, -32767, 32767, 1e20, 9.96921e36)
_LARGEST_GAP_DEGREES = 45  # no real temperature is this far from all the others
_PRICE_LIMITS = (-1000, 20_000)  # markets' floors and caps are often nines


class Subject(Enum):
    """What a column is about, as far as that tells which values are possible."""

    TEMPERATURE = auto()
    FAHRENHEIT = auto()
    PRICE = auto()
    UNKNOWN = auto()


def usual_marks(
    values: Floats, lines: Sequence[int], subject: Subject, reading: Reading
) -> list[float]:
    """The usual marks that mean "missing" here. One that could as well be real is refused."""
    suspect: Flags = np.isin(values, _USUAL_MARKS)
    others = values[~suspect & ~np.isnan(values)]
    marks = []
    for mark in np.unique(values[suspect]).tolist():
        found = f"{lines[(values == mark).argmax()]} has {mark:.12g}"
        apart = _stands_apart(mark, others, subject)
        if apart and _is_impossible(mark, subject):
            marks.append(mark)
        elif apart and not _is_ordinary(mark, subject):
            raise OptionError(
                "missing",
                f"line {found}, and no other value is near it; give missing={mark:.12g} if it "
                "marks a missing value, or missing=none if it is real",
                [f"{mark:.12g}", "none"],
            )
        elif apart or mark <= -999:
            reading.note(f"Line {found}, kept as real; missing={mark:.12g} would leave it out.")
    return marks


def _stands_apart(mark: float, others: Floats, subject: Subject) -> bool:
    if not len(others):
        return mark <= -999 or (mark >= 999 and subject is not Subject.UNKNOWN)
    gap = max(others.min() - mark, mark - others.max())
    if subject in (Subject.TEMPERATURE, Subject.FAHRENHEIT):
        return bool(gap > _LARGEST_GAP_DEGREES)
    only_negative = mark <= -999 and others.min() >= 0
    return bool(only_negative or gap > max(np.ptp(others), abs(mark) / 2))


def _is_impossible(mark: float, subject: Subject) -> bool:
    return {
        Subject.TEMPERATURE: True,
        Subject.FAHRENHEIT: not 0 < mark < 100,
        Subject.PRICE: abs(mark) >= 99_999,
        Subject.UNKNOWN: mark < _PRICE_LIMITS[0] or mark >= 1e20,
    }[subject]


def _is_ordinary(mark: float, subject: Subject) -> bool:
    if subject is Subject.PRICE:
        return _PRICE_LIMITS[0] <= mark <= _PRICE_LIMITS[1]
    return mark == 99
