"""What a reader hands on: a plain table, and what its format implies."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo

from thermofleet.api import Floats
from thermofleet_service.imports.reading import Reading
from thermofleet_service.imports.tables.table import Table
from thermofleet_service.schemas.imports import Quantity, TimeMarks


@dataclass(frozen=True)
class Declared:
    """What a file or its format says about its times, apart from the times themselves."""

    zone: tzinfo | None = None  # of all rows
    row_zones: list[str] | None = None  # from a column of their own
    shown_in_zone: bool = False  # so `first_time` has its offset, even without `timezone`
    standard_time: bool = False  # of a zone that is not named
    marks: TimeMarks | None = None
    typical_year: bool = False


@dataclass(frozen=True)
class Published:
    """A table and its format's conventions. Columns are given by their `key`."""

    table: Table
    times: Declared = field(default_factory=Declared)
    usual: tuple[str, ...] = ()  # the values, unless an option chooses others
    temperature: tuple[str, ...] = ("dry_bulb", "dry_bulb_c")
    sun: tuple[str, ...] = ("ghi", "ghi_w_m_2")
    direct: tuple[str, ...] = ("dni", "dni_w_m_2")
    diffuse: tuple[str, ...] = ("dhi", "dhi_w_m_2")
    site: tuple[str, str] | None = None  # the latitude and longitude, as they are written
    factors: Mapping[str, float] = field(default_factory=dict)  # to °C and W/m²
    units: Mapping[str, str] = field(default_factory=dict)  # where the names leave them out
    instants: tuple[str, ...] = ()  # samples that stand for the time around them
    missing: tuple[float, ...] = ()  # in any column
    missing_by_column: Mapping[str, float | None] = field(default_factory=dict)
    cells: Callable[[Table, int, Reading], list[str]] | None = None  # heeding quality codes

    def column(self, quantity: Quantity | None) -> int | None:
        """Where the table has this quantity, or else its usual values, if it does."""
        wanted = {
            None: self.usual + self.temperature,
            Quantity.TEMPERATURE: self.temperature,
            Quantity.SUN: self.sun,
        }
        return self.first_of(wanted.get(quantity, ()))  # the sun on walls is in no one column

    def first_of(self, keys: tuple[str, ...]) -> int | None:
        """The first column that has one of these keys."""
        return next((at for at, name in enumerate(self.table.keys) if name in keys), None)

    def marks(self, index: int) -> tuple[float, ...]:
        """The numbers that stand for a missing value in this column."""
        own = self.missing_by_column.get(self.table.keys[index])
        return self.missing if own is None else (own, *self.missing)


@dataclass(frozen=True)
class Shape:
    """A load shape's steps. It repeats unless it has an origin."""

    times_s: Floats
    values: Floats
    end_s: float
    origin: str | None = None
