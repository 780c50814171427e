"""A file's table, and the names by which options mean its columns."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

from thermofleet.api import suggestion
from thermofleet_service.errors import OptionError
from thermofleet_service.formats.csv import unguarded
from thermofleet_service.imports.reading import listed, shown
from thermofleet_service.imports.tables.layout import (
    Kind,
    Row,
    column_kinds,
)
from thermofleet_service.schemas.imports import Separator


def key(name: str) -> str:
    """A name without its letter case and punctuation."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


@dataclass(frozen=True)
class Table:
    """The rows of data in a file, under the names of their columns."""

    names: list[str]  # positions from 1, where the file has no name
    rows: list[Row]  # all as wide as `names`
    lines: list[int]
    blank_lines: list[int]  # of rows that are empty throughout
    titles: list[Row]  # every row above the data but the header: titles, comments and units
    separator: Separator | None
    filtered: frozenset[int] = frozenset()  # the columns by which `where` has kept rows

    @cached_property
    def kinds(self) -> list[Kind]:
        """What each column holds."""
        return column_kinds(self.rows, len(self.names))

    def columns_of(self, kind: Kind) -> list[int]:
        """The columns that hold this kind of cell."""
        return [index for index, each in enumerate(self.kinds) if each is kind]

    def column(self, index: int) -> list[str]:
        """The cells of one column, without surrounding spaces."""
        return [row[index].strip() for row in self.rows]

    @cached_property
    def keys(self) -> list[str]:
        """The `key` of each column's name."""
        return list(map(key, self.names))

    @cached_property
    def title_lines(self) -> list[str]:
        """The first titles, each as one text."""
        lines = (", ".join(filter(None, map(str.strip, row)))[:500] for row in self.titles[:200])
        return [" ".join(line.split()) for line in lines]

    def renamed(self, old_key: str, name: str) -> "Table":
        """With another name for a column, from which later stages learn what it holds."""
        return replace(self, names=[name if key(each) == old_key else each for each in self.names])

    def find(
        self,
        name: str,
        option: str,
        candidates: Iterable[int] | None = None,
        before: str = "",
        after: str = "",
    ) -> int:
        """The index of the one column that `name` means, by its name, position or first words.

        An error names `option`, whose value was `name` between `before` and `after`. If no column
        fits, it offers the `candidates`, or else all columns.
        """
        matches = self._matches(name)
        if len(matches) == 1:
            return matches[0]
        if matches:
            positions = " and ".join(str(index + 1) for index in matches[:9])
            detail = f"{shown(name)} fits columns {positions}; give a position"
        else:
            hint = suggestion(name, self.names)
            detail = f"no column is {shown(name)}; {hint}there are {listed(self.names)}"
        offered = matches or (range(len(self.names)) if candidates is None else candidates)
        alone = not (before or after)
        raise OptionError(
            option, detail, (before + self.reference(at, alone) + after for at in offered)
        )

    def reference(self, index: int, alone: bool = True) -> str:
        """What to write in an option for this column: its name if that will do, else its position.

        Unless it stands `alone` there, a name with a comma or an equals sign would be cut in two.
        """
        name, position = self.names[index], str(index + 1)
        whole = alone or not re.search("[,=]", name)
        if whole and name.lower() != "none" and self._matches(name) == [index]:
            return name
        while position in self.keys:  # a name counts before a position, unless that has zeros
            position = "0" + position
        return position

    def conditions(self, index: int) -> Iterator[str]:
        """A value of the option `where` for each text in the column."""
        name = self.reference(index, alone=False)
        return (f"{name}={cell}" for cell in dict.fromkeys(self.labels(index)))

    def labels(self, index: int) -> list[str]:
        """The cells of one column, without the quote that guards text from a spreadsheet."""
        return [unguarded(row[index]) for row in self.rows]

    def _matches(self, name: str) -> list[int]:
        wanted, keys = key(name), self.keys
        position = int(wanted) - 1 if wanted.isdecimal() and len(wanted) < 9 else -1
        for matches in (
            [index for index, each in enumerate(self.names) if each == name.strip()],
            [index for index, each in enumerate(keys) if each == wanted],
            [position] if 0 <= position < len(keys) else [],
            [index for index, each in enumerate(keys) if each.startswith(wanted + "_")],
        ):
            if matches:
                return matches
        return []

    def where(self, condition: str) -> "Table":
        """The rows that meet a condition such as `Name=WEST`. Case is ignored if none does."""
        name, equals, value = condition.partition("=")
        if not equals:
            raise OptionError("where", f"where is {shown(condition)}; write it as Name=WEST")
        holding = (at for at in range(len(self.names)) if value in self.labels(at))
        index = self.find(name, "where", holding, after=f"={value}")
        cells = self.labels(index)
        keep = [cell == value for cell in cells]
        if not any(keep):
            keep = [cell.casefold() == value.strip().casefold() for cell in cells]
        if not any(keep):
            found = listed(list(dict.fromkeys(cells)))
            detail = f"no row has {shown(value)} in {shown(name)}, only {found}"
            raise OptionError("where", detail, self.conditions(index))
        rows, lines = list(compress(self.rows, keep)), list(compress(self.lines, keep))
        return replace(self, rows=rows, lines=lines, filtered=self.filtered | {index})
