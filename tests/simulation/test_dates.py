"""Dated runs, against the same runs with each series laid out hour by hour with `datetime`."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from pytest import approx

from tests.support.api import answer
from tests.support.cases import COOLER, HEATER, HOUSE, TANK, changed, pulse, series

HOUR_S, DAY_S = 3600, 86400
DENVER = "America/Denver"
VALUES = np.random.default_rng(0).uniform(28, 38, 8784)


def hourly(count, **fields):
    return series(range(0, count * HOUR_S, HOUR_S), VALUES[:count]) | fields


def hours_from(at, count, zone=DENVER):
    first = datetime.fromisoformat(at).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    return [(first + timedelta(hours=hour)).astimezone(ZoneInfo(zone)) for hour in range(count)]


def load_kw(api, weather, hours, **start):
    houses = changed(HOUSE, count=20, schedule={"ambient_c": weather})
    return api.simulate(houses, duration_s=hours * HOUR_S, step_s=HOUR_S, start=start)["power_kw"]


def laid_out(api, rows):
    return approx(load_kw(api, hourly(len(rows), values=VALUES[rows].tolist()), len(rows)))


@pytest.mark.parametrize("at", ["2025-03-07T22:00", "2025-10-31T22:00", "2024-02-28T00:00"])
@pytest.mark.parametrize("days", [1, 7])
def test_a_repeating_series_follows_the_local_clock(api, at, days):
    rows = [each.weekday() % days * 24 + each.hour for each in hours_from(at, 72)]
    weather = hourly(24 * days, period_s=days * DAY_S)
    assert load_kw(api, weather, 72, at=at, timezone=DENVER) == laid_out(api, rows)


@pytest.mark.parametrize(
    "at", ["2024-02-27T20:00", "2025-12-30T20:00", "2025-03-08T00:00", "2031-07-04T12:00"]
)
def test_a_typical_year_serves_any_year_in_its_own_standard_time(api, at):
    standard = [each.astimezone(ZoneInfo("Etc/GMT+7")) for each in hours_from(at, 80)]
    days = [(each.month, min(each.day, 28) if each.month == 2 else each.day) for each in standard]
    rows = [
        (datetime(2001, *day) - datetime(2001, 1, 1)).days * 24 + each.hour
        for day, each in zip(days, standard, strict=True)
    ]
    weather = hourly(8760, origin="1999-01-01T00:00-07:00", typical_year=True)
    assert load_kw(api, weather, 80, at=at, timezone=DENVER) == laid_out(api, rows)


def row_on_the_clock(moment, origin):
    return (moment.replace(tzinfo=None) - datetime.fromisoformat(origin)) // timedelta(hours=1)


@pytest.mark.parametrize("at", ["2025-03-07T22:00", "2025-07-01T00:00", "2025-10-31T22:00"])
@pytest.mark.parametrize(
    ("fields", "zone"),
    [
        ({"origin": "2025-01-01T00:00"}, DENVER),
        ({"origin": "2025-01-01T07:00Z"}, DENVER),
        ({"origin": "2025-01-01T00:00", "timezone": "Europe/Berlin"}, "Europe/Berlin"),
        ({"origin": "2021-01-01T00:00", "typical_year": True}, DENVER),
    ],
)
def test_a_series_in_clock_time_keeps_its_hours_all_year(api, at, fields, zone):
    moments = [each.astimezone(ZoneInfo(zone)) for each in hours_from(at, 72)]
    rows = [row_on_the_clock(each, "2025-01-01") for each in moments]
    weather = hourly(8760, time_basis="clock", **fields)
    assert load_kw(api, weather, 72, at=at, timezone=DENVER) == laid_out(api, rows)


def test_a_series_without_dates_can_follow_the_clock_from_the_start(api):
    at = "2025-11-01T22:00"
    rows = [row_on_the_clock(each, at) for each in hours_from(at, 9)]
    weather = hourly(9, time_basis="clock")
    assert load_kw(api, weather, 9, at=at, timezone=DENVER) == laid_out(api, rows)


def shed_hour(api, shed, **start):
    heaters = changed(HEATER, schedule={"curtailed_fraction": shed})
    run = api.transient(heaters, DAY_S, step_s=HOUR_S, start={"at": "2025-07-01T00:00", **start})
    return run["power_kw"].index(0), run


@pytest.mark.parametrize(
    ("fields", "hour"),
    [
        ({"origin": "2025-01-01T00:00"}, 18),
        ({"origin": "2025-01-01T00:00-07:00"}, 18),
        ({"origin": "2025-01-01T00:00", "time_basis": "elapsed"}, 19),
        ({"origin": "2025-01-01T00:00Z"}, 12),
        ({"time_basis": "standard"}, 19),
        ({"origin": "2025-06-01T00:00", "time_basis": "elapsed"}, 18),
        ({"origin": "2025-06-01T00:00", "time_basis": "standard"}, 19),
        ({"timezone": "America/New_York"}, 16),
    ],
)
def test_a_daily_shape_from_winter_in_summer(api, fields, hour):
    shed = pulse(18 * HOUR_S, 19 * HOUR_S, 1) | {"period_s": DAY_S} | fields
    assert shed_hour(api, shed, timezone=DENVER)[0] == hour


@pytest.mark.parametrize(
    ("query", "hour", "warned"),
    [
        ("", 19, True),
        ("time_basis=clock", 18, False),
        ("time_basis=standard", 19, False),
        (f"time_basis=standard&timezone={DENVER}", 19, False),
    ],
)
def test_an_imported_year_says_what_its_times_count(api, query, hour, warned):
    hours = (datetime(2025, 1, 1) + timedelta(hours=each) for each in range(24 * 190))
    text = "time,shed\n" + "".join(f"{each},{int(each.hour == 18)}\n" for each in hours)
    shed = answer(api.post(f"/v1/imports/series?{query}", content=text))["series"]
    found, run = shed_hour(api, shed, timezone=DENVER)
    assert (found, bool(run["warnings"])) == (hour, warned)


def test_an_imported_day_keeps_its_zone_and_its_hours(api):
    text = "time,shed\n" + "".join(f"2025-01-06 {h:02}:00,{int(h == 18)}\n" for h in range(24))
    shed = answer(api.post(f"/v1/imports/series?repeat=true&timezone={DENVER}", content=text))
    hour, run = shed_hour(api, shed["series"])
    assert (hour, run["timezone"], run["warnings"]) == (18, DENVER, [])


def test_the_zone_of_a_series_is_the_default_of_the_run(api):
    shed = pulse(18 * HOUR_S, 19 * HOUR_S, 1) | {"period_s": DAY_S, "origin": "2025-01-01T00:00"}
    hour, run = shed_hour(api, shed | {"timezone": DENVER})
    assert (hour, run["origin"], run["timezone"]) == (18, "2025-07-01T00:00:00-06:00", DENVER)


@pytest.mark.parametrize(
    ("fields", "start", "first_row"),
    [
        ({"origin": "2024-02-28T00:00Z"}, {"at": "2024-03-01T00:00"}, 48),
        ({"origin": "2024-02-28T00:00+01:00"}, {"at": "2024-02-28T05:00"}, 5),
        ({"origin": "2024-02-28T00:00Z"}, {"at": "2024-02-28T00:00", "timezone": DENVER}, 7),
        ({"origin": "2024-02-28T00:00"}, {"at": "2024-02-28T09:00Z", "timezone": DENVER}, 2),
        ({"origin": "2024-01-01T03:00", "period_s": 4 * DAY_S}, {"at": "2024-01-09T04:00"}, 1),
        ({"origin": "1990-12-30T00:00", "typical_year": True}, {"at": "2024-12-31T22:00"}, 46),
        ({}, {"at": "2024-05-05T05:00"}, 0),
    ],
)
def test_a_series_lies_on_its_own_dates(api, fields, start, first_row):
    rows = list(range(first_row, first_row + 48))
    assert load_kw(api, hourly(96, **fields), 48, **start) == laid_out(api, rows)


@pytest.mark.parametrize("typical_year", [False, True])
@pytest.mark.parametrize("at", ["2023-12-31T23:00", "2024-01-04T01:00", "2024-07-01T00:00"])
def test_a_series_that_does_not_cover_the_run_is_refused_with_both_spans(api, at, typical_year):
    weather = hourly(96, origin="2024-01-01T00:00", typical_year=typical_year)
    body = {"classes": [changed(COOLER, schedule={"ambient_c": weather})], "start": {"at": at}}
    pointer, detail = api.refusal("simulations", duration_s=DAY_S, **body)
    assert pointer == "/classes/0/schedule/ambient_c/origin"
    assert "2024-01-01T00:00:00+00:00 to 2024-01-05T00:00:00+00:00" in detail
    assert f"from {at}" in detail


def test_steady_routes_take_a_date(api):
    coolers = changed(COOLER, schedule={"ambient_c": hourly(96, origin="2024-01-01T00:00Z")})
    expected = api.steady(changed(COOLER, ambient_c=VALUES[31]))["diversity"]
    when = {"at": "2024-01-02T00:30", "timezone": DENVER}
    curve = api.ask("diversity", appliance=coolers, parameter="count", values=[9], **when)
    assert [api.steady(coolers, **when)["diversity"], *curve["diversity"]] == approx([expected] * 2)
    assert api.refusal("equilibrium", classes=[coolers], at="2024-01-05")[0].endswith("origin")


@pytest.mark.parametrize(
    ("start", "pointer", "words"),
    [
        ({"at": "20 January"}, "at", "ISO"),
        ({"at": "2025-03-09T02:30", "timezone": DENVER}, "at", "is skipped"),
        ({"at": "2025-11-02T01:30", "timezone": DENVER}, "at", "comes twice"),
        ({"at": "2025-01-01", "timezone": "../Mountain"}, "timezone", "IANA"),
        ({"at": "2025-01-01", "at_s": 5}, "at_s", "leave one out"),
        ({"timezone": DENVER}, "at", "missing"),
    ],
)
def test_a_doubtful_start_is_refused(api, start, pointer, words):
    found = api.refusal("initial-states", classes=[HEATER], start=start)
    assert (found[0], words in found[1]) == (f"/start/{pointer}", True)


def test_a_dated_run_continues_from_its_states(api):
    schedule = {
        "ambient_c": hourly(96, origin="2025-11-01T00:00-06:00", time_basis="elapsed"),
        "setpoint_offset_c": series([0, 5 * HOUR_S], [1, 0], DAY_S),
    }
    houses, start = (
        changed(HOUSE, schedule=schedule),
        {"at": "2025-11-01T20:00", "timezone": DENVER},
    )
    whole = api.simulate(houses, duration_s=12 * HOUR_S, start=start)
    job_id = api.submit(houses, duration_s=6 * HOUR_S, start=start, keep_states=True)
    states = api.output(job_id, "states")
    assert states["at"] == "2025-11-02T01:00:00-07:00"
    resumed = changed(houses, devices=states["classes"][0]["devices"])
    rest = api.simulate(resumed, duration_s=6 * HOUR_S, start={key: states[key] for key in start})
    assert (rest["origin"], rest["warnings"]) == (states["at"], [])
    assert rest["power_kw"] == approx(whole["power_kw"][360:])


def test_another_date_brings_other_draws(api):
    tanks = changed(TANK, devices=api.states(TANK))
    first, later = (api.simulate(tanks, start={"at": f"2025-01-0{day}"}) for day in (1, 2))
    assert first["power_kw"] != later["power_kw"]


def test_csv_and_plots_show_the_clock(api):
    start = {"at": "2025-11-02T00:00", "timezone": DENVER}
    body = {"classes": [HEATER], "start": start, "duration_s": 4 * HOUR_S, "step_s": HOUR_S}
    lines = api.post("/v1/transient.csv", json=body).text.splitlines()
    assert lines[0].startswith("time,time_s,power_kw")
    assert [line[11:25] for line in lines[2:4]] == ["01:00:00-06:00", "01:00:00-07:00"]
    plot = api.post("/v1/transient.svg", json=body).text
    assert ">00:30<" in plot
    assert f"Time ({DENVER})" in plot


def test_an_undated_run_ignores_origins_but_says_when_they_differ(api):
    schedule = {"ambient_c": hourly(24), "price": hourly(24)}
    dated = {
        "ambient_c": hourly(24, origin="2024-01-01T00:00"),
        "price": hourly(24, origin="2024-07-01T00:00"),
    }
    plain, marked = (api.simulate(changed(COOLER, schedule=each)) for each in (schedule, dated))
    assert [each["pointer"] for each in marked["warnings"]] == ["/start"]
    assert marked | {"warnings": []} == plain


@pytest.mark.parametrize("route", ["simulate", "transient"])
@pytest.mark.parametrize(("price_per", "kwh"), [("MWh", 1000), ("kWh", 1)])
def test_cost_is_price_times_energy_whatever_the_step(api, route, price_per, kwh):
    prices = series(range(0, 7200, 300), VALUES[:24])
    schedule = {"price": prices, "price_per": price_per, "curtailed_fraction": pulse(600, 1500, 1)}
    options = {"duration_s": 7200, "baseline": True}
    heaters = changed(HEATER, eta=0, schedule=schedule)
    fine, coarse = (getattr(api, route)(heaters, step_s=s, **options) for s in (300, 3600))
    for exact, found in ((fine, coarse), (fine["baseline"], coarse["baseline"])):
        expected = VALUES[:24] @ exact["power_kw"] / 12 / kwh
        assert [exact["summary"]["cost"], found["summary"]["cost"]] == approx([expected] * 2)
    assert api.transient(HEATER, 60)["summary"]["cost"] is None
