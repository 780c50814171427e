"""pandas, NumPy and dates in a request, against the JSON that one would write by hand."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from tests.support.cases import COOLER, HEATER, changed
from thermofleet.api import COLUMNS, Kind
from thermofleet_sdk import ThermofleetError, ThermofleetWarning
from thermofleet_sdk.encoding import plain

HOURLY = {"times_s": [0, 3600], "values": [1, 2]}
SPRING = pd.date_range("2025-03-09T01:00", periods=2, freq="h", tz="America/Denver")
IN_DENVER = {"origin": "2025-03-09T01:00:00-07:00", "timezone": "America/Denver"}
NO_COLUMNS = {"ids": None, "parameters": {}}
DAY = pd.Series(1.0, pd.date_range("2025-01-01", periods=48, freq="30min", name="time"))


def saying(series, **attrs):
    series.attrs = attrs
    return series


@pytest.mark.parametrize(
    ("name", "given", "sent"),
    [
        ("price", pd.Series([1, 2], SPRING), HOURLY | IN_DENVER | {"time_basis": "elapsed"}),
        (
            "price",
            saying(pd.Series([1, 2], SPRING), period_s=timedelta(1)),
            HOURLY | IN_DENVER | {"time_basis": "clock", "times_s": [0, 7200], "period_s": 86400},
        ),
        (
            "price",
            saying(pd.Series([1, 2], SPRING.tz_localize(None)), time_basis="clock", owner="x"),
            HOURLY | {"times_s": [0, 7200], "origin": "2025-03-09T01:00:00", "time_basis": "clock"},
        ),
        ("price", pd.Series([1, 2]).rename_axis("time_s"), HOURLY | {"times_s": [0, 1]}),
        ("price", pd.Series([1, 2], pd.to_timedelta(["0h", "1h"])), HOURLY),
        ("price", pd.Series([1, 2], [0, 3600], dtype="Float64"), HOURLY),
        ("devices", pd.DataFrame({"group": [1.0, 2.5]}), NO_COLUMNS | {"groups": ["1", "2.5"]}),
        ("values", pd.Series([1, 2]), [1, 2]),
        ("values", np.arange(6.0)[::3], [0, 3]),
        ("values", range(2), [0, 1]),
        ("count", np.int32(3), 3),
        ("step_s", np.timedelta64(2, "m"), 120),
        ("snapshots_s", [timedelta(0), pd.Timedelta("1h")], [0, 3600]),
        ("at", datetime(2025, 1, 2, 3), "2025-01-02T03:00:00"),
        ("at", np.datetime64("2025-01-02", "ns"), "2025-01-02T00:00:00"),
        (
            "devices",
            pd.DataFrame({"on": [1, 0], "power_kw": [4, 5]}, ["a", "b"]),
            {"ids": ["a", "b"], "parameters": {"power_kw": [4, 5]}, "on": [True, False]},
        ),
    ],
)
def test_a_value_is_sent_as(name, given, sent):
    assert plain({name: given}) == {name: sent}


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("price", pd.Series([1, None], SPRING), "/price: .*NaN in 1 of 2 rows, first at 2025"),
        ("price", pd.Series([1], ["noon"]), "allowed: dates, durations or seconds"),
        ("price", pd.DataFrame({"a": [1]}), "pick a column"),
        ("devices", pd.DataFrame({"cop": [1, None]}), "column 'cop' has NaN"),
        ("devices", pd.DataFrame({"class": ["a", "b"]}), "several classes"),
        ("values", np.array([1, np.inf]), "/values/1: the value is inf"),
        ("seed", np.nan, "/seed: the value is nan"),
        ("at", pd.NaT, "missing"),
        ("count", timedelta(1), "a timedelta cannot"),
    ],
)
def test_a_value_is_refused(name, given, message):
    with pytest.raises(ThermofleetError, match=message):
        plain({name: given})


@pytest.mark.parametrize(
    "series",
    [
        pd.Series(range(8760)),
        DAY.groupby(DAY.index.hour).mean(),
        DAY.groupby(DAY.index.hour + DAY.index.minute / 60).mean(),
        pd.Series([0, 1, 0], pd.Index([0, 17, 20], name="hour")),
    ],
)
def test_a_series_that_counts_rows_or_hours_gets_a_warning(series):
    with pytest.warns(ThermofleetWarning, match="read as seconds"):
        plain({"price": series})


def test_a_file_that_was_read_serves_as_its_series_does(client):
    read = client.read_series(b"time,t\n2025-07-01T00:00Z,30\n2025-07-01T01:00Z,35\n")
    first, second = (
        client.equilibrium(
            classes=[changed(COOLER, schedule={"ambient_c": each})], at="2025-07-01T01:30"
        )
        for each in (read, read.to_frame()["value"])
    )
    assert first == second == client.equilibrium(classes=[changed(COOLER, ambient_c=35)])


def test_a_frame_of_states_serves_as_devices(client):
    few = changed(HEATER, count=5)
    frame = client.initial_states(classes=[few], seed=1).to_frame()
    again = client.initial_states(classes=[few | {"devices": frame}], seed=2).to_frame()
    assert again.equals(frame)


def test_a_frame_may_hold_every_column_of_state_that_the_engine_has():
    flat = [name for name, column in COLUMNS.items() if not column.rows]
    devices = plain(pd.DataFrame({name: [1] for name in flat}), "/classes/0/devices")
    assert devices["parameters"] == {}
    flags = {name for name in flat if devices[name][0] is True}
    assert flags == {name for name in flat if COLUMNS[name].kind is Kind.FLAG}
