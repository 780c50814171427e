"""From a file to rows of cells, each with its line number."""

import csv
import gc
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from thermofleet.api import InputError
from thermofleet_service.imports.cells.numbers import is_blank, is_number
from thermofleet_service.imports.files.decoding import decode
from thermofleet_service.imports.files.workbook import read_workbook
from thermofleet_service.imports.reading import Reading
from thermofleet_service.schemas.imports import Separator

COMMENT_MARKS = ("#", "//")

_MARKS = {Separator.TAB: "\t", Separator.SEMICOLON: ";", Separator.PIPE: "|", Separator.COMMA: ","}
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)  # Excel's first line
_DECIMAL_COMMA = re.compile(r"\s*[-+−]?\d[\d.]*(,\d+)?([eE][-+]?\d+)?\s*")
_WORD = re.compile(r'"[^"]*"|(?:\d[-/.\d]{5,9} +)?\d\d?:\d\d\S*(?: [A-Z]{2,4}\b)?|\S+')
_LAST_SEMICOLON = re.compile(r";[ \t]*(?:(?:#|//)[^\r\n]*)?(?![^\r\n])")
_PADDED_MARK = re.compile(r"(?<!\t)\t+(?=[,;])|(?<=[,;]) *\t+")
_SAMPLE_CHARACTERS = 2**17


@dataclass(frozen=True)
class Cells:
    """A file split into rows of text, with the line on which each row stands."""

    rows: list[list[str]]
    lines: list[int]
    separator: Separator | None  # None for a workbook


def split(data: bytes, reading: Reading, one_column_likely: bool) -> Cells:
    """Read a workbook's cells, or decode an unpacked file and cut it at its separator."""
    if data.startswith(b"PK\3\4"):
        rows = read_workbook(data, reading)
        return Cells(rows, list(range(1, len(rows) + 1)), None)
    text, separator = decode(data, reading), reading.options.separator
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
        separator = separator or {mark: name for name, mark in _MARKS.items()}.get(declared[1])
    if separator is not Separator.SEMICOLON and _ends_lines_with_semicolons(_sample(text)):
        text = _LAST_SEMICOLON.sub("", text)
    separator = separator or _detect(_sample(text), reading, one_column_likely)
    line_count = max(text.count("\n"), text.count("\r"))
    if separator is Separator.SPACE:
        marks = text.count(" ") - text.count("  ") - text.count("   ")
    else:
        marks = text.count(_MARKS.get(separator, "\0"))
    reading.check_size(line_count, line_count + marks)
    with _collector_paused():
        if separator is not Separator.SPACE and '"' not in text:  # so each line is one row
            rows = _unquoted_rows(text, _MARKS.get(separator, "\0"))
            return Cells(rows, list(range(1, len(rows) + 1)), separator)
        rows, lines = [], []
        for line, row in _rows(io.StringIO(text, newline=""), separator):
            rows.append(row)
            lines.append(line)
        return Cells(rows, lines, separator)


def better_separators(rows: list[list[str]], used: Separator | None) -> list[Separator]:
    """The separators that cut these rows, which `used` cut unevenly, into equally many cells."""
    if used is None:
        return []
    lines = [" ".join(_MARKS.get(used, " ").join(row).splitlines()) for row in rows]
    widths = {each: set(map(len, _cut(lines, each))) for each in (*_MARKS, Separator.SPACE)}
    even = [each for each, found in widths.items() if len(found) == 1 and found != {1}]
    return even or [Separator.NONE] * (len(rows[0]) == 1)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, yet searching them as they pile up takes longer than making them."""
    if running := gc.isenabled():
        gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def _unquoted_rows(text: str, mark: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=mark)
    try:
        return list(reader)
    except csv.Error:
        raise InputError(f"line {reader.line_num} has an endless cell") from None


def _rows(source: Iterable[str], separator: Separator) -> Iterator[tuple[int, list[str]]]:
    if separator is Separator.SPACE:
        for line, text in enumerate(source, 1):
            yield line, [word.strip('"') for word in _WORD.findall(text)]
        return
    # A quote in a comment must not swallow the lines after it.
    source = (text.replace('"', "") if text.startswith("# ") else text for text in source)
    reader = csv.reader(source, delimiter=_MARKS.get(separator, "\0"))
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {line} has an endless cell; is a quote left open?") from None


def _sample(text: str) -> list[str]:
    """The first lines, without comments."""
    lines = [line for line in text[:_SAMPLE_CHARACTERS].splitlines()[:1000] if line.strip()]
    return [line for line in lines if not line.lstrip().startswith(COMMENT_MARKS)] or lines


def _ends_lines_with_semicolons(lines: list[str]) -> bool:
    """As a GridLAB-D player may. In "12,5;" the semicolon is a separator."""
    bare = [_LAST_SEMICOLON.sub("", line) for line in lines]
    if bare == lines or any(";" in line for line in bare):
        return False
    return not any("," in line and _DECIMAL_COMMA.fullmatch(line) for line in bare)


def _detect(lines: list[str], reading: Reading, one_column_likely: bool) -> Separator:
    """Where prose outvotes a short table, the lines that are mostly digits decide."""
    if not any("\t" in _PADDED_MARK.sub("", line) for line in lines):
        lines = [line.replace("\t", " ") for line in lines]
    if (separator := _vote(lines, lines, reading, one_column_likely)) in _MARKS:
        return separator
    figures = [line for line in lines if sum(map(str.isdigit, line)) > sum(map(str.isalpha, line))]
    second = _vote(figures, lines, reading, one_column_likely) if figures[1:] else separator
    return second if second in _MARKS else separator


def _vote(
    voters: list[str], lines: list[str], reading: Reading, one_column_likely: bool
) -> Separator:
    """The first mark that cuts most of the voters. Titles are outvoted."""
    sample = voters[len(voters) // 3 :]
    for separator in (*_MARKS, Separator.SPACE):
        rows = _cut(sample, separator)
        if 2 * sum(len(row) > 1 for row in rows) <= len(rows):
            continue
        within_text = separator in _MARKS and not _has_numbers(rows)  # as in BZN|DE-LU
        if within_text and _has_numbers(_cut(sample, Separator.COMMA)):
            continue
        if separator is Separator.COMMA and _commas_are_decimal(lines, one_column_likely):
            reading.note("Commas were read as decimal marks; separator=comma changes that.")
            break
        if separator is Separator.SPACE and not any(map(str.isdigit, "".join(sample))):
            break
        return separator
    return Separator.NONE


def _cut(lines: list[str], separator: Separator) -> list[list[str]]:
    return [next(_rows([line], separator))[1] for line in lines]


def _has_numbers(rows: list[list[str]]) -> bool:
    return 2 * sum(any(is_number(cell.strip()) for cell in row[:200]) for row in rows) > len(rows)


def _commas_are_decimal(lines: list[str], one_column_likely: bool) -> bool:
    """Whether lines such as 12,5 are one number each."""
    lines = [line for line in lines if not is_blank(line.strip())]
    numeric = [bool(_DECIMAL_COMMA.fullmatch(line)) for line in lines]
    if not all(numeric[len(lines) // 3 + 1 :]) or not any(numeric):
        return False
    first = numeric.index(True)
    if first:
        return "," not in lines[first - 1]  # the header has one name
    return one_column_likely or not all("," in line for line in lines)
