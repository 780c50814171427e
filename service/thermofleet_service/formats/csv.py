"""Answers as CSV: UTF-8, commas, a header, and numbers to full precision."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from thermofleet.api import after
from thermofleet_service.formats.documents import Document, origin_of, to_json

Columns = Mapping[str, Any]  # each a sequence, or one text (or None) for every row

_CLASS_SERIES = ("power_kw", "on_fraction", "mean_temperature_c")
_CELLS_AT_ONCE = 2**15
_RISKY = re.compile(r"""^[\s=+\-@'#/＝＋－＠]|\s$""")  # noqa: RUF001
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def guarded(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running text, and a reader from altering it."""
    return "'" + text if _RISKY.search(text) else text


def unguarded(cell: str) -> str:
    """The text of a cell, without the apostrophe that `guarded` may have put before it."""
    return cell[1:] if cell.startswith("'") and _RISKY.search(cell[1:]) else cell.strip()


def layer_column(number: int) -> str:
    """The name of the column of a tank's layer, counted from 1 at the top."""
    return f"layer_{number}_c"


def states_csv(states: Document) -> Iterator[bytes]:
    """Device states as CSV, with a row for each device."""
    tables = []
    for each in states["classes"]:
        devices = dict(each["devices"])
        labels = {"id": devices.pop("ids"), "group": devices.pop("groups")}
        parameters, layers_c = devices.pop("parameters"), devices.pop("layers_c")
        if layers_c is not None:
            devices |= {layer_column(number): layer for number, layer in enumerate(layers_c, 1)}
        tables.append({"class": each["name"], **labels, **devices, **parameters})
    return _write(tables)


def diversity_csv(curve: Document) -> Iterator[bytes]:
    """A sweep as CSV, with a row for each value of its parameter."""
    columns = {name: column for name, column in curve.items() if not isinstance(column, str)}
    return _write([{curve["parameter"]: columns.pop("values"), **columns}])


def equilibrium_csv(equilibrium: Document) -> Iterator[bytes]:
    """A steady state as CSV, with a row for each class and a last one for the total."""
    rows = [*equilibrium["classes"], {"name": None, **equilibrium["total"]}]
    return _write(
        [
            {"class": row["name"]}
            | {key: [value] for key, value in row.items() if key not in ("name", "distribution")}
            for row in rows
        ]
    )


def equilibrium_distributions_csv(equilibrium: Document) -> Iterator[bytes]:
    """The steady temperature distributions as CSV, with a row for each bin of each class."""
    return _write(
        [{"class": each["name"], **_bins(each["distribution"])} for each in equilibrium["classes"]]
    )


def fit_csv(fit: Document) -> Iterator[bytes]:
    """A fit as CSV, with a row for each reading."""
    loads = {name: fit[name] for name in ("metered_kw", "fitted_kw", "regression_kw")}
    return _write([{**_times(fit, fit["time_s"]), **loads}])


def flexibility_csv(flexibility: Document) -> Iterator[bytes]:
    """Battery bounds as CSV, with a row for each class and a last one for the total."""
    figures, tables = ("down_kw", "up_kw", "energy_kwh", "leak_per_h"), []
    for row in (*flexibility["classes"], flexibility["total"]):
        inner = row["guaranteed"] or dict.fromkeys(figures, np.nan)
        tables.append(
            {"class": row.get("name")}
            | {name: [row[name]] for name in ("count", *figures)}
            | {f"guaranteed_{name}": [inner[name]] for name in figures}
        )
    return _write(tables)


def result_csv(result: Document) -> Iterator[bytes]:
    """A result's load as CSV, with a row for each time step."""
    columns = {**_times(result, result["time_s"]), "power_kw": result["power_kw"]}
    if result["baseline"]:
        columns["baseline_power_kw"] = result["baseline"]["power_kw"]
    columns["base_load_kw"] = result["base_load_kw"]
    for each in result["classes"]:
        columns |= {f"{each['name']}.{name}": each[name] for name in _CLASS_SERIES}
    if result["dispatch"]:
        columns["target_kw"] = result["dispatch"]["target_kw"]
    if market := result["market"]:
        # A step that begins with an interval, but for rounding, belongs to it.
        interval = np.searchsorted(market["time_s"], np.add(result["time_s"], 1e-6)) - 1
        columns["price"] = np.asarray(market["price"])[interval.clip(0)]
    return _write([columns])


def market_csv(result: Document) -> Iterator[bytes]:
    """A market's prices as CSV, with a row for each interval."""
    market = result["market"]
    return _write([{**_times(result, market["time_s"]), "price": market["price"]}])


def group_figures_csv(answer: Document) -> Iterator[bytes]:
    """The groups of a result or an equilibrium as CSV, with a row for each group."""
    columns = {name: each for name, each in answer["groups"].items() if name != "power_kw"}
    return _write([{"group": columns.pop("names"), **columns}])


def group_load_csv(result: Document) -> Iterator[bytes]:
    """A result's load as CSV, with a row for each time step and a column for each group."""
    times, names = _times(result, result["time_s"]), result["groups"]["names"]
    yield b",".join(map(_text, [*times, *(f"{name}.power_kw" for name in names)])) + b"\r\n"
    by_step = np.asarray(result["groups"]["power_kw"]).T
    step = max(_CELLS_AT_ONCE // len(names), 1)
    for start in range(0, len(by_step), step):
        rows = slice(start, start + step)
        loads = to_json(by_step[rows])[2:-2].split(b"],[")
        yield _lines([*(_cells(column, rows) for column in times.values()), loads])


def snapshots_csv(result: Document) -> Iterator[bytes]:
    """A result's snapshots as CSV, with a row for each class, time and bin."""
    tables = [
        {"class": each["name"], **_times(result, [snapshot["time_s"]] * len(bins["on"])), **bins}
        for each in result["classes"]
        for snapshot in each["snapshots"]
        for bins in [_bins(snapshot["distribution"])]
    ]
    empty = dict.fromkeys(("class", "time_s", "from_c", "to_c", "on", "off"), ())
    return _write(tables or [empty])


def _times(result: Document, times_s: Sequence[float]) -> Columns:
    """Seconds, led in a dated run by date-times with their offset."""
    if (origin := origin_of(result)) is None:
        return {"time_s": times_s}
    return {"time": [after(origin, each).isoformat() for each in times_s], "time_s": times_s}


def _bins(distribution: Document) -> Columns:
    edges_c, on, off = distribution["edges_c"], distribution["on"], distribution["off"]
    return {"from_c": edges_c[:-1], "to_c": edges_c[1:], "on": on, "off": off}


def _write(tables: Sequence[Columns]) -> Iterator[bytes]:
    """One table under another. Cells are empty where one lacks a column that another has."""
    names = dict.fromkeys(name for table in tables for name in table)
    header = [name for name in names if any(table.get(name) is not None for table in tables)]
    yield b",".join(map(_text, header)) + b"\r\n"
    step = max(_CELLS_AT_ONCE // len(header), 1)
    for table in tables:
        rows = max(len(each) for each in table.values() if not isinstance(each, str | None))
        for start in range(0, rows, step):
            columns = [_cells(table.get(name), slice(start, start + step)) for name in header]
            yield _lines(columns)


def _lines(columns: Sequence[Iterable[bytes]]) -> bytes:
    return b"\r\n".join(map(b",".join, zip(*columns, strict=False))) + b"\r\n"


def _cells(column: Any, rows: slice) -> Iterable[bytes]:
    if isinstance(column, str | None):
        return repeat(_text(column or ""))
    if isinstance(column[0], str):
        return map(_text, column[rows])
    numbers = np.asarray(column[rows])
    numbers = numbers.view(np.uint8) if numbers.dtype == bool else numbers
    return to_json(numbers)[1:-1].replace(b"null", b"").split(b",")


def _text(text: str) -> bytes:
    text = guarded(text)
    return ('"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text).encode()
