"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress

import numpy as np

from thermofleet.api import Floats, InputError
from thermofleet_service.errors import OptionError
from thermofleet_service.imports.reading import Reading, shown
from thermofleet_service.schemas.imports import DecimalMark, Separator

_BLANK = re.compile(
    r"[-–—*/?]*|\.{1,3}|mm?|miss(ing)?|n[./]?[ade]\.?|k\.a\."
    r"|nan|null|none|nil|no ?data|<na>|#n/a|#nv",
    re.IGNORECASE,
)
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+−–])?[$€£¥]? ?(?P<late_sign>[-−])?"
    r"(?P<digits>\d+(?:[.,'’ \xa0\u202f]\d+)*[.,]?|[.,]\d+)(?P<exponent>[eE][-+]?\d+)?"
    r"(?P<last_sign>-)?[ \xa0\u202f]?(?P<unit>[%$€£]|°[CF]?|(?<= )[A-Za-z][\w/]{0,9})?(?(open)\))",
    re.ASCII,
)
_GROUPING = str.maketrans("", "", "'’ \xa0\u202f")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([.,])\d{3})(?:\1\d{3})*")  # which could be thousands
_MARKS = {DecimalMark.POINT: (".", ","), DecimalMark.COMMA: (",", ".")}  # fraction, thousands


def is_blank(cell: str) -> bool:
    """Whether the cell is empty, or has a word or sign for "no value"."""
    return bool(_BLANK.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Whether a cell is written as a number, in any of the spellings that are read."""
    return len(cell) < 60 and bool(_NUMBER.fullmatch(cell))


def numbers(
    cells: Sequence[str],
    lines: Sequence[int],
    name: str,
    separator: Separator | None,
    reading: Reading,
) -> Floats:
    """A column of trimmed cells, with NaN for the blank ones."""
    mark = reading.options.decimal if separator else None
    if (plain := _plain_numbers(cells, mark, separator, reading)) is not None:
        return plain
    matches: dict[str, re.Match[str]] = {}

    def line_of(cell: str) -> str:
        return f"line {lines[cells.index(cell)]} has {shown(cell)} in column {shown(name)}"

    for cell in dict.fromkeys(cells):
        if not is_blank(cell):
            if not (match := len(cell) < 60 and _NUMBER.fullmatch(cell)):
                raise InputError(f"{line_of(cell)}, which is not a number")
            matches[cell] = match
    if len(units := {match["unit"]: cell for cell, match in matches.items() if match["unit"]}) > 1:
        raise InputError(f"{line_of(list(units.values())[1])}, but other rows have another unit")
    for unit in units:
        reading.note(
            "Percentages were divided by 100." if unit == "%" else f"Dropped the unit {unit}."
        )
    if not (
        mark := mark or _decimal_mark([match["digits"] for match in matches.values()], separator)
    ):
        example = next(cell for cell in matches if "," in cell or "." in cell)
        detail = f"{line_of(example)}, with a fraction or thousands; give decimal=point or comma"
        raise OptionError("decimal", detail, _fitting_marks(matches.values()))
    if mark is DecimalMark.COMMA:
        reading.note("Numbers have a decimal comma.")
    parsed = {cell: _value(match, mark) for cell, match in matches.items()}
    for cell, value in parsed.items():
        if not math.isfinite(value):
            detail = f"{line_of(cell)}, which is no number with a decimal {mark}"
            # A workbook's numbers are not text, so the option has no say in them.
            raise OptionError(
                "decimal", detail, _fitting_marks(matches.values()) if separator else []
            )
    return np.array([parsed.get(cell, math.nan) for cell in cells])


def _plain_numbers(
    cells: Sequence[str], mark: DecimalMark | None, separator: Separator | None, reading: Reading
) -> Floats | None:
    """The quick way, for a column that needs at most its decimal commas and blanks replaced."""
    text = "\n".join(cells)
    if commas := "," in text:
        mark = mark or _decimal_mark([cell.lstrip("-") for cell in cells[:1000]], separator)
        if mark is not DecimalMark.COMMA or re.search(r"[^-\d,\n]", text):
            return None
        cells = [cell.replace(",", ".") for cell in cells]
    elif mark is DecimalMark.COMMA or "_" in text:
        return None
    if separator is Separator.SEMICOLON and not mark and _may_be_thousands(cells):
        return None
    if (values := _floats(cells)) is None:
        values = _floats(["nan" if not c[-1:].isdigit() and is_blank(c) else c for c in cells])
    if commas and values is not None:
        reading.note("Numbers have a decimal comma.")
    return values


def _floats(cells: Sequence[str]) -> Floats | None:
    with suppress(ValueError):
        values = np.fromiter(map(float, cells), np.float64, len(cells))
        return None if np.isinf(values).any() else values
    return None


def _may_be_thousands(cells: Sequence[str]) -> bool:
    """Like 950 beside 1.200, where a decimal column would have 950.000."""
    dotted = [cell.lstrip("-") for cell in cells if "." in cell]
    if not (dotted and all(map(_GROUPED.fullmatch, dotted))):
        return False
    return any("." not in cell and not is_blank(cell) for cell in cells)


def _decimal_mark(spellings: list[str], separator: Separator | None) -> DecimalMark | None:
    """From the first number that can be read only one way, or else from the file's custom."""
    open_marks = set()
    for digits in spellings:
        digits = digits.translate(_GROUPING)
        if marks := [each for each in digits if each in ".,"]:
            if not _GROUPED.fullmatch(digits):
                return DecimalMark.COMMA if marks[-1] == "," else DecimalMark.POINT
            if len(marks) > 1:
                return DecimalMark.POINT if marks[-1] == "," else DecimalMark.COMMA
            open_marks.add(marks[0])
    if separator is Separator.SEMICOLON and open_marks == {","}:
        return DecimalMark.COMMA
    if "," in open_marks or (separator is Separator.SEMICOLON and _may_be_thousands(spellings)):
        return None
    return DecimalMark.POINT


def _fitting_marks(matches: Collection[re.Match[str]]) -> list[DecimalMark]:
    """The decimal marks with which all of these are numbers."""
    return [
        mark for mark in DecimalMark if all(math.isfinite(_value(each, mark)) for each in matches)
    ]


def _value(match: re.Match[str], mark: DecimalMark) -> float:
    """NaN if the marks do not fit."""
    decimal, thousands = _MARKS[mark]
    whole, _, fraction = match["digits"].partition(decimal)
    groups = re.split(r"\D", whole)
    if (groups[1:] and {len(each) for each in groups[1:]} != {3}) or not f"0{fraction}".isdecimal():
        return math.nan
    if thousands in whole and not _GROUPED.fullmatch(whole):
        return math.nan
    value = float(f"0{''.join(groups)}.{fraction}{match['exponent'] or ''}")
    negative = match["open"] or match["late_sign"] or match["last_sign"]
    value = -value if negative or match["sign"] not in (None, "+") else value
    return value / 100 if match["unit"] == "%" else value
