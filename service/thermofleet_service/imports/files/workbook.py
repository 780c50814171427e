"""An .xlsx workbook as rows of text."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import chain, pairwise
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook

from thermofleet.api import InputError
from thermofleet_service.errors import OptionError
from thermofleet_service.imports.reading import Reading, listed

_LONGEST_TEXT_BYTES = 40_000  # Excel's own limit, and a little markup
_CELL = re.compile(rb"""\sr\s*=\s*["']\$?([A-Za-z]+)""")
_ROW = re.compile(rb"""\sr\s*=\s*["'][$A-Za-z]*(\d+)""")
# A row or a cell need not give its place, and then follows the one before it.
_UNPLACED = rb"<(?:\w+:)?%s(?=[\s/>])(?![^<>]*\sr\s*=)"
_UNPLACED_ROW, _UNPLACED_CELL = re.compile(_UNPLACED % b"row"), re.compile(_UNPLACED % b"c")
_ROW_END = re.compile(rb"</(?:\w+:)?row\s*>|\Z")
_COUNT = re.compile(rb"""uniqueCount\s*=\s*["'](\d+)""")
# The reader is written in Rust. Its panics are no Exception, and have no class to import.
_PASSED_ON = (InputError, MemoryError, KeyboardInterrupt, SystemExit)


def read_workbook(data: bytes, reading: Reading) -> list[list[str]]:
    """The cells of one sheet of an Excel workbook, as rows of text."""
    try:
        _check_size(data, reading)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        filled = [name for name in workbook.sheet_names if workbook.get_sheet_by_name(name).height]
        return _rows(workbook.get_sheet_by_name(_choose(filled, reading)))
    except _PASSED_ON:
        raise
    except BaseException as error:  # a damaged archive raises all kinds
        raise InputError("the file is a zip archive, but no sound .xlsx workbook") from error


def _rows(sheet: CalamineSheet) -> list[list[str]]:
    try:
        return [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    except _PASSED_ON:
        raise
    except BaseException as error:  # of all cells, only dates and durations can fail to convert
        raise InputError(
            f"sheet {sheet.name!r} has a cell that is formatted as a date or time, but whose "
            "number is too far from zero to be one; correct it, or format it as a number"
        ) from error


def _choose(filled: list[str], reading: Reading) -> str:
    wanted = reading.options.sheet
    matching = [name for name in filled if wanted is None or name.casefold() == wanted.casefold()]
    if len(matching) != 1:
        detail = f"the sheets with data are {listed(filled) or 'none'}; give one as sheet"
        raise OptionError("sheet", detail, filled)
    return matching[0]


def _check_size(data: bytes, reading: Reading) -> None:
    """The reader unpacks everything, fills a sheet's whole rectangle, and copies shared texts."""
    most_bytes = reading.most_unpacked_bytes
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        archive.getinfo("xl/workbook.xml")
        if (size := sum(member.file_size for member in archive.infolist())) > most_bytes:
            raise InputError(
                f"the workbook unpacks to {size:,} bytes; at most {most_bytes:,} are read"
            )
        cells = longest_text = shared_uses = 0
        for member in archive.infolist():
            with archive.open(member) as file:
                xml = file.read(member.file_size)  # and no more, whatever the archive holds
            if b"sheetData" in xml:
                rows, columns = _rectangle(xml)
                cells += rows * columns
                reading.check_size(rows, cells)
                shared_uses += xml.count(b'"s"') + xml.count(b"'s'")
            elif "sharedstrings" in member.filename.lower():
                reading.check_size(0, max(map(int, _COUNT.findall(xml)), default=0))
                longest_text = max(map(len, re.split(rb"</(?:\w+:)?si>", xml)))
    if longest_text > _LONGEST_TEXT_BYTES or longest_text * shared_uses > 8 * most_bytes:
        raise InputError("the workbook's texts are too long for its size; save the table as CSV")


def _rectangle(xml: bytes) -> tuple[int, int]:
    """The most rows and columns that a sheet's cells can span."""
    rows = max(map(int, _ROW.findall(xml)), default=0) + _count(_UNPLACED_ROW.finditer(xml))
    columns = max(map(_column_number, set(_CELL.findall(xml))), default=0)
    if _UNPLACED_CELL.search(xml):
        spans = pairwise(chain([0], (end.end() for end in _ROW_END.finditer(xml))))
        columns += max(_count(_UNPLACED_CELL.finditer(xml, *span)) for span in spans)
    return rows, columns


def _count(matches: Iterator[re.Match[bytes]]) -> int:
    return sum(1 for _ in matches)


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(letters[:8].upper()[::-1]))


def _text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
    if isinstance(value, datetime):  # Excel's fractions of a day miss by microseconds
        return (value + timedelta(microseconds=500)).isoformat(" ", "milliseconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)
