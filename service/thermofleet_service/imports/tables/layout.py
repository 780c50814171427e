"""What each row of a file is: a title, the header, data, a comment or a footer."""

import re
from collections import Counter
from enum import Enum
from itertools import compress, pairwise, zip_longest
from operator import itemgetter

from thermofleet.api import InputError
from thermofleet_service.imports.cells.numbers import is_blank, is_number
from thermofleet_service.imports.cells.stamps import is_stamp
from thermofleet_service.imports.reading import Reading
from thermofleet_service.imports.tables.across import hours_across
from thermofleet_service.imports.tables.splitting import COMMENT_MARKS

Row = list[str]

_SAMPLE_ROWS = 120
_UNIT = re.compile(
    r"|[\[(].*[\])]|[°%$€£-].?|deg.{0,5}|[kmM]?[WCFKLsh]h?|.{1,5}/.{1,5}|units?|gpm|min"
    r"|yr|mo|dy|hr|mn|sec|m|mm|ft|n?mi|[hk]?Pa|mbar"
)
_PROSE = re.compile(r"=|: |^[^(]*\)|\([^)]*$")
_TOTAL = re.compile(r"(grand )?(total|sum|summe|mean|average|min|max|source|note)s?\b", re.I)


class Kind(Enum):
    """What a cell, or most of a column, holds. A stamp is a date, a time or both."""

    BLANK, NUMBER, STAMP, TEXT = range(4)


def _kind(cell: str) -> Kind:
    cell = cell.strip()
    if is_blank(cell):
        return Kind.BLANK
    return Kind.STAMP if is_stamp(cell) else Kind.NUMBER if is_number(cell) else Kind.TEXT


def column_kinds(rows: list[Row], width: int) -> list[Kind]:
    """What most filled cells of each column are, in a sample of rows."""
    sample = rows[:: len(rows) // _SAMPLE_ROWS + 1]
    kinds = []
    for index in range(width):
        counts = Counter(_kind(row[index]) for row in sample if index < len(row))
        del counts[Kind.BLANK]
        kinds.append(max(counts, key=lambda kind: (counts[kind], -kind.value), default=Kind.BLANK))
    return kinds


def typical_rows(rows: list[Row], by_figures: bool) -> list[Row]:
    """Rows that show the table's shape. Prose has no figures, and titles come first."""
    plain = [row for row in rows if not _is_comment(row)]
    if by_figures and (figures := [row for row in plain if _has_figures(row)])[1:]:
        return figures[(len(figures) + 1) // 3 :]
    return plain[len(plain) // 3 :] if len(plain) > 1 else rows


def _has_figures(row: Row) -> bool:
    return any(_kind(cell) in (Kind.NUMBER, Kind.STAMP) for cell in row[:20])


def filled_width(row: Row) -> int:
    """Up to the last cell that is not empty."""
    width = len(row)
    while width and not row[width - 1].strip():
        width -= 1
    return width


def padded(row: Row, width: int) -> Row:
    """Cut or filled to the width."""
    return row[:width] + [""] * (width - len(row))


def _is_comment(row: Row) -> bool:
    return row[0].lstrip().startswith(COMMENT_MARKS) and not is_blank(row[0].strip())


def first_data_row(rows: list[Row], kinds: list[Kind]) -> int:
    """The first that has the table's shape. A bad value does not hide a row that has a date."""
    typed = [(at, kind) for at, kind in enumerate(kinds) if kind in (Kind.NUMBER, Kind.STAMP)]
    for index, row in enumerate(rows[:2000]):
        cells = padded(row, len(kinds))
        found = [(_kind(cells[at]), kind) for at, kind in typed]
        fits = all(seen in (kind, Kind.BLANK) for seen, kind in found)
        wide = len(row) >= len(kinds) or len(kinds) < 3
        dated = (Kind.STAMP, Kind.STAMP) in found and len(row) >= len(kinds)
        if not _is_comment(row) and (dated or (fits and wide and any(a is b for a, b in found))):
            if hours_across(row) and _kind(row[0]) is Kind.TEXT and rows[index + 1 :]:
                return index + 1  # a header of numbers
            while index and _is_sparse(rows[index - 1], kinds):
                index -= 1
            return index
    raise InputError("the file has no rows of numbers")


def _is_sparse(row: Row, kinds: list[Kind]) -> bool:
    """A row of data with blanks, or of marks such as n/a. One of dashes is a rule."""
    pairs = zip_longest(map(_kind, row), kinds, fillvalue=Kind.BLANK)
    filled = {pair for pair in pairs if pair[0] is not Kind.BLANK}
    if not filled:
        return any(map(str.isalpha, "".join(row)))
    fitting = {(Kind.NUMBER, Kind.NUMBER), (Kind.NUMBER, Kind.BLANK), (Kind.STAMP, Kind.STAMP)}
    return len(row) > 1 and filled <= fitting


def header_and_titles(above: list[Row], kinds: list[Kind]) -> tuple[Row, list[Row]]:
    """The row of names, if there is one, and the other rows above the data."""
    filled = sum(kind is not Kind.BLANK for kind in kinds)
    wide = [row for row in above if filled_width(row) >= filled and len(row) >= len(kinds)]
    plain = _names_among([row for row in wide if not _is_comment(row)])
    # Recorders and weather services put the names in one of their last comments.
    comments = [row for row in above[-3:] if _is_comment(row) and len(kinds) > 1]
    commented = _names_among(
        [row for row in comments if filled_width(_uncommented(row)) == len(kinds)]
    )
    # A sentence with commas seldom has just as many parts as the table has columns.
    overruled = filled_width(plain) != len(kinds) and plain not in above[-1:]
    if commented and (not plain or overruled or _prose_cells(commented) < _prose_cells(plain)):
        return _uncommented(commented), [row for row in above if row is not commented]
    return plain, [row for row in above if row is not plain]


def _names_among(rows: list[Row]) -> Row:
    """The last row, unless it only rules off the names or gives their units."""
    rows = [row for row in rows if not re.fullmatch(r"[-=#\s]{3,}", "".join(row))]
    return rows[-2] if rows[1:] and _is_units(rows[-1]) else rows[-1] if rows else []


def _uncommented(row: Row) -> Row:
    first = row[0].lstrip("#/ ")
    return [first, *row[1:]] if first else row[1:]


def _prose_cells(row: Row) -> int:
    return sum(bool(_PROSE.search(cell[:200])) or is_number(cell.strip()) for cell in row)


def _is_units(row: Row) -> bool:
    """A second line of header. Its first cell may be anything, such as a date format."""
    cells = [cell.strip() for cell in row[1:] or row]
    return any(cells) and all(_UNIT.fullmatch(cell) and not is_number(cell) for cell in cells)


def without_remarks(
    rows: list[Row], lines: list[int], header: Row, kinds: list[Kind], reading: Reading
) -> tuple[list[Row], list[int]]:
    """The rows and their lines, without comments, or repeats of the header and its title."""

    def is_remark(row: Row) -> bool:
        """A text that merely begins like a comment, in a full row, is data."""
        return _is_comment(row) and (kinds[0] is not Kind.TEXT or filled_width(row) < len(kinds))

    starts = "".join(map(itemgetter(0), rows))
    if header not in rows and not any(mark in starts for mark in COMMENT_MARKS):
        return rows, lines
    kept = [row != header and not is_remark(row) for row in rows]
    for at, (row, following) in enumerate(pairwise(rows)):
        if following == header and _is_footer(row, kinds):
            kept[at] = False
    if skipped := kept.count(False):
        reading.note(f"Skipped {skipped} comment(s) or repeated header(s) within the table.")
    return list(compress(rows, kept)), list(compress(lines, kept))


def second_table(rows: list[Row], lines: list[int]) -> int | None:
    """Where a shorter table begins, with its header below an empty line.

    Rows that are shaped like those before them may be more of the same data, and are none.
    """

    def shape(row: Row) -> tuple[int, str]:
        return filled_width(row), re.sub(r"\d+", "0", row[0].strip())

    for at in range(len(rows) // 2 + 1, len(rows) - 1):
        if lines[at] > lines[at - 1] + 1 and not any(map(str.isdigit, rows[at][0])):
            before, header, after = rows[at - 1 : at + 2]
            kinds = [_kind(cell) for cell in header[: filled_width(header)]]
            is_header = kinds[1:] and set(kinds) == {Kind.TEXT} and _has_figures(after)
            if is_header and shape(after) != shape(before):
                return at
    return None


def end_of_data(rows: list[Row], lines: list[int], kinds: list[Kind]) -> int:
    """Below it are totals and notes. Text that is set off by an empty line may have any shape."""
    end = len(rows)
    for at in reversed(range(len(rows))):
        footer = _is_footer(rows[at], kinds)
        if not (footer or _is_prose(rows[at], kinds)):
            break
        if (footer and end == at + 1) or (at and lines[at] > lines[at - 1] + 1):
            end = at
    return end


def _is_prose(row: Row, kinds: list[Kind]) -> bool:
    """Words where the table has its dates; or, without dates, words and none of its numbers."""
    cells = [cell.strip() for cell in padded(row, len(kinds))]
    if Kind.STAMP in kinds:
        cell = cells[kinds.index(Kind.STAMP)]
        if not cell:
            return filled_width(row) == 1 and _kind(cells[0]) is Kind.TEXT
        return _kind(cell) is Kind.TEXT and not re.match(r"\+?\d+[-/.:]?\d|\+", cell)
    fits = any(kind is Kind.NUMBER is _kind(cell) for kind, cell in zip(kinds, cells, strict=True))
    return (
        kinds[0] is Kind.NUMBER
        and not fits
        and bool(re.search(r"[^\W\d]\S* +\S", " ".join(row)[:200]))
    )


def _is_footer(row: Row, kinds: list[Kind]) -> bool:
    if _kind(row[0]) is not Kind.TEXT:
        return False
    alone = filled_width(row) == 1 < len(kinds)
    return (alone and (kinds[0] is not Kind.TEXT or " " in row[0])) or bool(
        _TOTAL.match(row[0].strip()) and (kinds[0] is not Kind.TEXT or _TOTAL.fullmatch(row[0]))
    )
