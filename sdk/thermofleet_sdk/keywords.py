"""The keywords of each method, for editors and type checkers. Only the service validates them.

Their meanings, units and bounds are in the API's specification, under the same names.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import Any, Required, TypedDict

from thermofleet_sdk.answers import Fields

Part = Mapping[str, Any] | Fields  # an object of a request, as a dict or from an earlier answer
Seconds = float | timedelta


class _Moment(TypedDict, total=False):
    at_s: Seconds
    at: str | date | None
    timezone: str | None


class _Steady(_Moment, total=False):
    confidence: float


class Equilibrium(_Steady, total=False):
    classes: Required[Sequence[Part]]
    bins: int
    by_group: bool


class Diversity(_Steady, total=False):
    appliance: Required[Part]
    parameter: Required[str]
    values: Required[Iterable[float]]


class Fit(TypedDict, total=False):
    appliance: Required[Part]
    metered_kw: Required[Any]  # a series
    interval_s: Seconds | None
    parameters: Sequence[str] | None
    base_load: bool
    held_out_fraction: float
    timezone: str | None


class Flexibility(_Moment, total=False):
    classes: Required[Sequence[Part]]
    comfort_c: float


class _Started(TypedDict, total=False):
    classes: Required[Sequence[Part]]
    start: Part | None


class InitialStates(_Started, total=False):
    seed: int | None


class Transient(_Started, total=False):
    duration_s: Required[Seconds]
    step_s: Seconds
    snapshots_s: Iterable[Seconds] | None
    bins: int
    baseline: bool
    baseline_keeps: Sequence[str] | None
    event: Part | None
    comfort: bool
    temperatures: bool
    base_load_kw: Any  # a series
    by_group: bool


class Simulation(Transient, total=False):
    seed: int | None
    keep_states: bool
    market: Part | None
    dispatch: Part | None


class _TableFile(TypedDict, total=False):
    where: str | Sequence[str]
    member: str
    sheet: str
    encoding: str
    separator: str
    decimal: str


class SeriesFile(_TableFile, total=False):
    column: str | int
    quantity: str
    time_column: str | int
    time_unit: str
    time_marks: str
    step_s: Seconds
    timezone: str
    time_basis: str
    day_first: bool
    typical_year: bool
    blanks: str
    missing: str | float | Sequence[str | float]
    scale: float
    unit: str
    running_total: bool
    normalize: bool
    repeat: bool
    season: str
    month: int
    year: int


class DevicesFile(_TableFile, total=False):
    ignore: str | Sequence[str]
    group_column: str | int
