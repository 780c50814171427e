"""Python, NumPy and pandas values as the JSON of a request."""

import math
import re
import sys
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from itertools import count, takewhile
from typing import TYPE_CHECKING, Any

import numpy as np
import orjson

from thermofleet_sdk.answers import Fields, Imported
from thermofleet_sdk.errors import bad_field, warn
from thermofleet_sdk.tables import layer_column

if TYPE_CHECKING:
    import pandas as pd

_LISTS = ("values", "times_s", "snapshots_s", "load_kw")  # where a pandas Series is only its values
_FLAGS = ("on", "backup_on", "cooling", "upper_on")
_STATES = (
    *("temperature_c", "mass_temperature_c", "mode_age_s", "stopped_s"),
    *("capacity_fraction", "capacity_age_s", "bursts", *_FLAGS),
)
_ATTRS = ("time_basis", "period_s", "typical_year")  # fields that a pandas Series keeps in attrs
_IN_SECONDS = re.compile(r"(^|[_ (\[])(s|secs?|seconds?)[)\]]?$", re.IGNORECASE)
_CURVES = ("/performance", "/cooling_performance")


def encode(fields: Mapping[str, Any]) -> bytes:
    """The body of a request. A field that is None is left out, and so takes its default."""
    return orjson.dumps(plain({name: each for name, each in fields.items() if each is not None}))


def plain(value: Any, pointer: str = "") -> Any:
    """`value` in JSON's own types. `pointer` is its place in the request, for errors."""
    if pandas := sys.modules.get("pandas"):  # nobody has a table without having imported it
        if value is pandas.NA or value is pandas.NaT:
            raise bad_field(pointer, f"the value is missing ({value}); fill it in")
        if isinstance(value, pandas.DataFrame):
            value = dict(value.items()) if pointer.endswith(_CURVES) else _devices(value, pointer)
        elif isinstance(value, pandas.Series) and not _takes_a_list(pointer):
            value = _series(value, pointer)
    match value:
        case np.datetime64() | np.timedelta64():
            in_microseconds = value.astype(f"{value.dtype.kind}8[us]")
            return plain(math.nan if np.isnat(value) else in_microseconds.item(), pointer)
        case np.generic():
            return plain(value.item(), pointer)
        case float() if not math.isfinite(value):  # which would become null, and so a default
            raise bad_field(pointer, f"the value is {value}; allowed: a finite number")
        case int() if abs(value) >= 2**63:
            return float(value)
        case None | str() | int() | float():
            return value
        case date():
            return value.isoformat()
        case timedelta() if "_s/" in pointer + "/":
            return value.total_seconds()
        case Imported():
            return value.part
        case Fields():
            return value.to_dict()
        case Mapping():
            return {
                str(name): plain(each, f"{pointer}/{name}")
                for name, each in _with_zone(value).items()
            }
        case np.ndarray() if value.ndim == 0:
            return plain(value[()], pointer)
        case np.ndarray() if value.dtype.kind in "biuf" and np.isfinite(value).all():
            return value.tolist()
        case Iterable() if not isinstance(value, bytes):
            return _list(list(value), pointer)
    raise bad_field(pointer, f"a {type(value).__name__} cannot be part of a request")


def _list(items: list[Any], pointer: str) -> list[Any]:
    kinds = set(map(type, items))
    if kinds <= {str, bool} or (kinds == {float} and math.isfinite(sum(items))):
        return items  # long columns are spared a call for each item
    return [plain(each, f"{pointer}/{index}") for index, each in enumerate(items)]


def _takes_a_list(pointer: str) -> bool:
    parent, _, name = pointer.rpartition("/")
    is_column = "/devices/" in pointer or parent.endswith(_CURVES)
    return is_column or pointer == "/market/price" or name in _LISTS


def _with_zone(fields: Mapping[str, Any]) -> Mapping[str, Any]:
    """ISO text keeps only the offset of `at` or `origin`, so its IANA zone goes into `timezone`."""
    zone = getattr(fields.get("at") or fields.get("origin"), "tzinfo", None)
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)  # zoneinfo's, or pytz's
    return {**fields, "timezone": name} if name and not fields.get("timezone") else fields


def _series(series: "pd.Series[Any]", pointer: str) -> dict[str, Any]:
    import pandas as pd

    if series.empty:
        raise bad_field(pointer, "the Series is empty")
    _check_complete(series, pointer)
    index, values = series.index, series.to_numpy()
    if values.dtype == bool:
        values = values.astype(float)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    fields = {"values": values} | {key: series.attrs[key] for key in _ATTRS if key in series.attrs}
    if isinstance(index, pd.DatetimeIndex):
        fields |= {"times_s": (index - index[0]).total_seconds().to_numpy(), "origin": index[0]}
        if index.tz is None:
            return fields
        if fields.get("time_basis") == "clock" or "period_s" in fields:
            on_the_clock = index.tz_localize(None)
            fields["times_s"] = (on_the_clock - on_the_clock[0]).total_seconds().to_numpy()
            return {"time_basis": "clock"} | fields
        return fields | {"time_basis": "elapsed"}
    if isinstance(index, pd.TimedeltaIndex):
        return fields | {"times_s": index.total_seconds().to_numpy()}
    if not pd.api.types.is_numeric_dtype(index):
        detail = f"the Series has an index of {index.dtype}; allowed: dates, durations or seconds"
        raise bad_field(pointer, f"{detail}. pandas.to_datetime makes dates of text")
    if _may_count_hours_or_rows(index):
        detail = (
            f"the Series has an index from {index[0]:g} to {index[-1]:g}, which is read as "
            'seconds; index it by time, as with pandas.to_timedelta(index, unit="h"), or name the '
            'index "time_s". For a shape that repeats each day, set attrs["period_s"] = 86400'
        )
        warn([{"pointer": pointer, "detail": detail}])
    return fields | {"times_s": index.to_numpy()}


def _may_count_hours_or_rows(index: "pd.Index[Any]") -> bool:
    if len(index) < 2 or _IN_SECONDS.search(str(index.name)):
        return False
    return bool(index[-1] - index[0] <= 24 or np.median(np.diff(index)) <= 1)


def _devices(frame: "pd.DataFrame", pointer: str) -> dict[str, Any]:
    if not pointer.endswith("/devices"):
        detail = "a DataFrame serves only as devices or performance; for a series, pick a column"
        raise bad_field(pointer, detail)
    if not frame.columns.is_unique:
        raise bad_field(pointer, "the DataFrame has two columns of one name")
    columns = {str(name): column for name, column in frame.items()}
    for name, column in columns.items():
        _check_complete(column, pointer, f"column {name!r}")
    if "class" in columns and columns.pop("class").nunique() > 1:
        raise bad_field(pointer, "the DataFrame has rows of several classes; give each its own")
    # Row numbers, even those left by a filter, are not ids.
    labelled = frame.index.name is not None or frame.index.dtype.kind not in "iu"
    ids = columns.pop("id", frame.index if labelled else None)
    for name in _FLAGS:
        if name in columns and columns[name].isin([0, 1]).all():
            columns[name] = columns[name].astype(bool)
    states: dict[str, Any] = {name: columns.pop(name) for name in _STATES if name in columns}
    if layers := list(takewhile(columns.__contains__, map(layer_column, count(1)))):
        states["layers_c"] = [columns.pop(name) for name in layers]
    devices = {"ids": None if ids is None else as_labels(ids), "parameters": columns, **states}
    if (groups := columns.pop("group" if "group" in columns else "groups", None)) is not None:
        devices["groups"] = as_labels(groups)
    return devices


def measured_columns(devices: Any) -> Any:
    """The columns of a mapping or a DataFrame, with None for each value that is missing."""
    if not hasattr(devices, "items"):
        return devices
    columns = {name: _with_none(column, name in _FLAGS) for name, column in devices.items()}
    if layers := list(takewhile(columns.__contains__, map(layer_column, count(1)))):
        columns["layers_c"] = [columns.pop(name) for name in layers]
    return columns


def _with_none(values: Any, is_flag: bool) -> Any:
    if isinstance(values, Iterable) and not isinstance(values, str):
        return [_with_none(each, is_flag) for each in values]
    if values is getattr(sys.modules.get("pandas"), "NA", None) or values != values:
        return None
    return bool(values) if is_flag and values in (0, 1) else values


def as_labels(column: Iterable[Any]) -> list[str]:
    """As the service names them. pandas often makes floats of whole numbers, but bus 1.0 is 1."""
    return [
        f"{each:.0f}" if isinstance(each, float) and each.is_integer() else str(each)
        for each in column
    ]


def _check_complete(values: "pd.Series[Any]", pointer: str, what: str = "the Series") -> None:
    if len(missing := values.index[values.isna()]):
        raise bad_field(
            pointer,
            f"{what} has NaN in {len(missing):,} of {len(values):,} rows, first at {missing[0]}; "
            "fill them in or drop them",
        )
