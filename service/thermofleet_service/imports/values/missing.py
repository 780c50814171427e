"""Numbers such as −9999 that stand for a missing value, told from real ones."""

from collections.abc import Sequence

import numpy as np

from thermofleet.api import Flags, Floats
from thermofleet_service.errors import OptionError
from thermofleet_service.imports.reading import Reading
from thermofleet_service.imports.values.labels import Label, Subject
from thermofleet_service.schemas.imports import Unit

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


def usual_marks(
    values: Floats, lines: Sequence[int], label: Label, reading: Reading
) -> list[float]:
    """The usual marks that mean "missing" here. One that could as well be real is refused."""
    suspect: Flags = np.isin(values, _USUAL_MARKS)
    others = values[~suspect & ~np.isnan(values)]
    marks = []
    for mark in np.unique(values[suspect]).tolist():
        found = f"{lines[(values == mark).argmax()]} has {mark:.12g}"
        apart = _stands_apart(mark, others, label)
        if apart and _is_impossible(mark, label):
            marks.append(mark)
        elif apart and not _is_ordinary(mark, label):
            raise OptionError(
                "missing",
                f"line {found}, and no other value is near it; give missing={mark:.12g} if it "
                "marks a missing value, or missing=none if it is real",
                [f"{mark:.12g}", "none"],
            )
        elif apart or mark <= -999:
            reading.note(f"Line {found}, kept as real; missing={mark:.12g} would leave it out.")
    return marks


def _stands_apart(mark: float, others: Floats, label: Label) -> bool:
    if not len(others):
        known = label.is_temperature or label.subject is Subject.PRICE
        return mark <= -999 or (mark >= 999 and known)
    gap = max(others.min() - mark, mark - others.max())
    if label.is_temperature:
        return bool(gap > _LARGEST_GAP_DEGREES)
    only_negative = mark <= -999 and others.min() >= 0
    return bool(only_negative or gap > max(np.ptp(others), abs(mark) / 2))


def _is_impossible(mark: float, label: Label) -> bool:
    if label.is_temperature:
        return label.unit is not Unit.FAHRENHEIT or not 0 < mark < 100
    if label.subject is Subject.PRICE:
        return abs(mark) >= 99_999
    return mark < _PRICE_LIMITS[0] or mark >= 1e20


def _is_ordinary(mark: float, label: Label) -> bool:
    if label.subject is Subject.PRICE:
        return _PRICE_LIMITS[0] <= mark <= _PRICE_LIMITS[1]
    return mark == 99
