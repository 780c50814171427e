"""Columns of written dates and clocks. A long file has few of either, and each is parsed once."""

import re
from collections.abc import Hashable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from thermofleet.api import Integers
from thermofleet_service.imports.cells.stamps import Date, Stamp, TimeOfDay, parse_stamp

Item = TypeVar("Item", bound=Hashable)

MIDNIGHT = TimeOfDay(0, "", "")  # which spreadsheets leave off
_NOTHING = Stamp(None, None)
_JOINT = re.compile(r"[^ T]+([ T])\d")


class Coded(NamedTuple, Generic[Item]):
    """A column as its items, in order of first appearance, and the one that each row has."""

    items: list[Item]
    rows: Integers


def coded(column: Sequence[Item]) -> Coded[Item]:
    """The column, with each item held once."""
    places = {item: at for at, item in enumerate(dict.fromkeys(column))}
    return Coded(list(places), np.fromiter(map(places.__getitem__, column), np.int64, len(column)))


def dates_and_clocks(cells: list[str]) -> tuple[Coded[Date | None], Coded[TimeOfDay | None]]:
    """Each row's date and clock, with None for what it lacks."""
    if (joint := _JOINT.match(cells[0])) and (halves := _by_halves(cells, joint[1])):
        return halves
    texts, rows = coded(cells)
    stamps = [parse_stamp(text) or _NOTHING for text in texts]
    dates, clocks = coded([each.date for each in stamps]), coded([each.clock for each in stamps])
    return Coded(dates.items, dates.rows[rows]), Coded(clocks.items, clocks.rows[rows])


def _by_halves(
    cells: list[str], joint: str
) -> tuple[Coded[Date | None], Coded[TimeOfDay | None]] | None:
    """None unless each cell is a date, and then perhaps the joint and a clock."""
    heads = coded([cell.partition(joint)[0] for cell in cells])
    dates = [parse_stamp(text) or _NOTHING for text in heads.items]
    if not all(each.date and not each.clock for each in dates):
        return None
    tails = coded([cell.partition(joint)[2] for cell in cells])
    # After any one date, since a clock such as T2200 is none by itself.
    clocks = [parse_stamp(f"20010101{joint}{text}".rstrip(joint)) for text in tails.items]
    if not all(each and each.date == Date(2001, 1, 1) for each in clocks):
        return None
    return (
        Coded([each.date for each in dates], heads.rows),
        Coded([each.clock for each in clocks if each], tails.rows),
    )
