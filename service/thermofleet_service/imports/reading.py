"""What every step of an import shares: its options, its limits, and its notes and warnings."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from thermofleet.api import InputError, InputWarning
from thermofleet_service.schemas.imports import TableOptions

_BYTES_PER_CELL = 16  # of an unpacked archive or workbook, against the limit on cells


@dataclass
class Reading:
    """The options and limits for reading one file, and the notes on how it was read."""

    options: TableOptions
    most_rows: int
    most_cells: int
    notes: list[str] = field(default_factory=list)
    warnings: list[InputWarning] = field(default_factory=list)

    @property
    def most_unpacked_bytes(self) -> int:
        """How large a compressed file or a workbook may become when it is unpacked."""
        return _BYTES_PER_CELL * self.most_cells

    def note(self, text: str) -> None:
        """Tell the user, once, of a choice that was made in reading the file."""
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, option: str, text: str, choices: Iterable[str]) -> None:
        """Note a doubtful reading, and warn with the values of the option that settle it."""
        self.note(text)
        self.warnings.append(InputWarning(f"/query/{option}", text, tuple(map(str, choices))))

    def check_size(self, rows: int, cells: int) -> None:
        """Raise an InputError if a table of this size is beyond the limits."""
        for amount, most, what in (
            (rows, self.most_rows, "rows"),
            (cells, self.most_cells, "cells"),
        ):
            if amount > most:
                raise InputError(f"the file has about {amount:,} {what}; at most {most:,} are read")


def shown(text: str) -> str:
    """A user's text for a message: quoted, and cut to 60 characters."""
    return repr(text if len(text) <= 60 else text[:60] + "…")


def listed(texts: list[str]) -> str:
    """The first twelve of a user's texts for a message, each as `shown` gives it."""
    return ", ".join(map(shown, texts[:12])) + (", …" if texts[12:] else "")
