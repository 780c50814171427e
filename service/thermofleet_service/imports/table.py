"""The table among a file's rows: below its titles and header, and without its comments."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from itertools import compress

from thermofleet.errors import InputError
from thermofleet.population.checks import suggestion
from thermofleet_service.formats.csv import unguarded
from thermofleet_service.imports.numbers import is_blank, is_number
from thermofleet_service.imports.reading import Reading, listed, needs, shown
from thermofleet_service.imports.splitting import COMMENT_MARKS, Cells
from thermofleet_service.imports.stamps import is_stamp
from thermofleet_service.schemas.imports import Separator

Row = list[str]

_SAMPLE_ROWS = 120
_MOST_COLUMNS = 2000
_UNIT = re.compile(
    r"|[\[(].*[\])]|[°%-].?|deg.{0,5}|[kmM]?[WCFKLsh]h?|.{1,5}/.{1,5}|units?|gpm|min"
)
_TOTAL = re.compile(r"(grand )?(total|sum|summe|mean|average|min|max|source|note)s?\b", re.I)


class Kind(Enum):
    BLANK, NUMBER, STAMP, TEXT = range(4)


def _kind(cell: str) -> Kind:
    cell = cell.strip()
    if is_blank(cell):
        return Kind.BLANK
    return Kind.STAMP if is_stamp(cell) else Kind.NUMBER if is_number(cell) else Kind.TEXT


def _kinds(rows: list[Row], width: int) -> list[Kind]:
    """What most filled cells of each column are, in a sample of rows."""
    sample = rows[:: len(rows) // _SAMPLE_ROWS + 1]
    kinds = []
    for index in range(width):
        counts = Counter(_kind(row[index]) for row in sample if index < len(row))
        del counts[Kind.BLANK]
        kinds.append(max(counts, key=lambda kind: (counts[kind], -kind.value), default=Kind.BLANK))
    return kinds


def key(name: str) -> str:
    """A name without its letter case and punctuation."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


@dataclass(frozen=True)
class Table:
    names: list[str]  # positions from 1, where the file has no name
    rows: list[Row]  # all as wide as `names`
    lines: list[int]
    blank_lines: list[int]  # between rows
    titles: list[Row]
    separator: Separator | None

    @cached_property
    def kinds(self) -> list[Kind]:
        return _kinds(self.rows, len(self.names))

    def column(self, index: int) -> list[str]:
        return [row[index].strip() for row in self.rows]

    def find(self, name: str, option: str) -> int:
        wanted, keys = key(name), list(map(key, self.names))
        position = int(wanted) - 1 if wanted.isdecimal() and len(wanted) < 9 else -1
        for matches in (
            [index for index, each in enumerate(self.names) if each == name.strip()],
            [index for index, each in enumerate(keys) if each == wanted],
            [position] if 0 <= position < len(keys) else [],
            [index for index, each in enumerate(keys) if each.startswith(wanted + "_")],
        ):
            if len(matches) == 1:
                return matches[0]
            if matches:
                positions = " and ".join(str(index + 1) for index in matches[:9])
                raise needs(option, f"{shown(name)} fits columns {positions}; give a position")
        hint = suggestion(name, self.names)
        raise needs(option, f"no column is {shown(name)}; {hint}there are {listed(self.names)}")

    def where(self, condition: str) -> "Table":
        name, equals, value = condition.partition("=")
        if not equals:
            raise needs("where", f"where is {shown(condition)}; write it as Name=WEST")
        index = self.find(name, "where")
        cells = [unguarded(row[index]) for row in self.rows]
        keep = [cell == value for cell in cells]
        if not any(keep):
            keep = [cell.casefold() == value.strip().casefold() for cell in cells]
        if not any(keep):
            found = listed(list(dict.fromkeys(cells)))
            raise needs("where", f"no row has {shown(value)} in {shown(name)}, only {found}")
        rows, lines = list(compress(self.rows, keep)), list(compress(self.lines, keep))
        return replace(self, rows=rows, lines=lines)


def find_table(
    cells: Cells, reading: Reading, is_header: Callable[[Row], bool] | None = None
) -> Table:
    """`is_header` recognises the header, for a file whose column names are known."""
    filled = [bool("".join(row).strip()) for row in cells.rows]
    rows, lines = list(compress(cells.rows, filled)), list(compress(cells.lines, filled))
    if not rows:
        raise InputError("the file is empty")
    plain = [row for row in rows[:1000] if not _is_comment(row)]
    body = plain[len(plain) // 3 :] if len(plain) > 1 else rows[:1000]
    if (width := Counter(map(_width, body)).most_common(1)[0][0]) > _MOST_COLUMNS:
        raise InputError(f"the file has {width:,} columns; at most {_MOST_COLUMNS:,} are read")
    kinds = _kinds(body, width)
    known = next((at for at, row in enumerate(rows[:200]) if is_header and is_header(row)), None)
    first = _first_data_row(rows, kinds) if known is None else known + 1
    header, titles = _header(rows[:first], kinds) if known is None else (rows[known], rows[:known])
    if known is not None and width > 1 and rows[first + 1 :] and _is_units(rows[first]):
        first, titles = first + 1, [*titles, rows[first]]
    if titles:
        reading.note(f"Skipped {len(titles)} line(s) of titles, units or comments above the table.")
    width = max(_width(header), width) if header else max(map(_width, body))
    names = [unguarded(name) or str(at) for at, name in enumerate(_padded(header, width), 1)]
    kept = _data_rows(rows, lines, first, header, kinds, reading)
    if not kept:
        raise InputError("the file has no rows of data")
    reading.check_size(len(kept), len(kept) * width)
    for at in kept:
        if len(rows[at]) > len(header or names) and _width(rows[at]) > len(header or names):
            raise needs(
                "separator",
                f"line {lines[at]} has {_width(rows[at])} cells where the table has "
                f"{len(header or names)}; quote cells that hold the separator, or give separator",
            )
    span = range(lines[kept[0]], lines[kept[-1]])
    blank = [
        line for line, full in zip(cells.lines, filled, strict=True) if not full and line in span
    ]
    table = Table(
        names=names,
        rows=[row if len(row := rows[at]) == width else _padded(row, width) for at in kept],
        lines=[lines[at] for at in kept],
        blank_lines=blank,
        titles=titles,
        separator=cells.separator,
    )
    for condition in reading.options.where:
        table = table.where(condition)
    return table


def _width(row: Row) -> int:
    width = len(row)
    while width and not row[width - 1].strip():
        width -= 1
    return width


def _padded(row: Row, width: int) -> Row:
    return row[:width] + [""] * (width - len(row))


def _is_comment(row: Row) -> bool:
    return row[0].lstrip().startswith(COMMENT_MARKS) and not is_blank(row[0].strip())


def _first_data_row(rows: list[Row], kinds: list[Kind]) -> int:
    """The first that has the table's shape. A bad value does not hide a row that has a date."""
    typed = [(at, kind) for at, kind in enumerate(kinds) if kind in (Kind.NUMBER, Kind.STAMP)]
    for index, row in enumerate(rows[:2000]):
        cells = _padded(row, len(kinds))
        found = [(_kind(cells[at]), kind) for at, kind in typed]
        fits = all(seen in (kind, Kind.BLANK) for seen, kind in found)
        wide = len(row) >= len(kinds) or len(kinds) < 3
        dated = (Kind.STAMP, Kind.STAMP) in found and len(row) >= len(kinds)
        if not _is_comment(row) and (dated or (fits and wide and any(a is b for a, b in found))):
            return index
    raise InputError("the file has no rows of numbers")


def _header(above: list[Row], kinds: list[Kind]) -> tuple[Row, list[Row]]:
    """The row of names, if there is one, and the other rows above the data."""
    filled = sum(kind is not Kind.BLANK for kind in kinds)
    wide = [row for row in above if _width(row) >= filled and len(row) >= len(kinds)]
    candidates = [row for row in wide if not _is_comment(row)]
    if not candidates:  # GridLAB-D's recorders put the names in their last comment
        if above and _is_comment(above[-1]) and _width(above[-1]) == len(kinds) > 1:
            return [above[-1][0].lstrip("#/ "), *above[-1][1:]], above[:-1]
        return [], above
    header = candidates[-1]
    if candidates[1:] and _is_units(header):
        header = candidates[-2]
    return header, [row for row in above if row is not header]


def _is_units(row: Row) -> bool:
    """A second line of header. Its first cell may be anything, such as a date format."""
    cells = [cell.strip() for cell in row[1:] or row]
    return any(cells) and all(_UNIT.fullmatch(cell) and not is_number(cell) for cell in cells)


def _data_rows(
    rows: list[Row], lines: list[int], first: int, header: Row, kinds: list[Kind], reading: Reading
) -> list[int]:
    def is_remark(row: Row) -> bool:
        """A text that merely begins like a comment, in a full row, is data."""
        return _is_comment(row) and (kinds[0] is not Kind.TEXT or _width(row) < len(kinds))

    kept = [at for at in range(first, len(rows)) if rows[at] != header and not is_remark(rows[at])]
    if skipped := len(rows) - first - len(kept):
        reading.note(f"Skipped {skipped} comment(s) or repeated header(s) within the table.")
    while kept and _is_footer(rows[kept[-1]], kinds):
        reading.note(f"Skipped line {lines[kept.pop()]}, which is a footer.")
    return kept


def _is_footer(row: Row, kinds: list[Kind]) -> bool:
    if _kind(row[0]) is not Kind.TEXT:
        return False
    alone = _width(row) == 1 < len(kinds)
    return (alone and (kinds[0] is not Kind.TEXT or " " in row[0])) or bool(
        _TOTAL.match(row[0].strip()) and (kinds[0] is not Kind.TEXT or _TOTAL.fullmatch(row[0]))
    )
