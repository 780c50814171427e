"""Houses with all their equipment against GridLAB-D's: load, speed and memory."""

import time
import tracemalloc

from benchmarks.common import DAY_S, header, job, row, signed_percent
from tests.support.cases import changed, lognormal, rms, uniform
from tests.support.gridlabd_weeks import SEASONS, Week, compare
from thermofleet_sdk import Client

_HOUSES = 200
# GridLAB-D stops every house of a model whenever one switches, so small models are far quicker.
_BATCH = 10
_OUR_HOUSES = 20_000
_VARIATION = [
    uniform("setpoint_c", 17, 19),
    lognormal("ua_w_per_c", 50),
    uniform("mass_capacitance_kwh_per_c", 1.5, 3),
]


def against_gridlabd():
    header(
        "Week",
        "GridLAB-D's energy",
        "Ours",
        "GridLAB-D's highest hour",
        "Ours",
        "RMS error of an hour",
    )
    with Client() as client:
        for season in SEASONS:
            week = Week(season)
            batches = [range(first, first + _BATCH) for first in range(0, _HOUSES, _BATCH)]
            ours, theirs = compare(client, week, [week.in_gridlabd(each) for each in batches])
            row(
                season.capitalize(),
                f"{theirs.sum() / 1000:.1f} MWh",
                signed_percent(ours.sum() / theirs.sum() - 1, 2),
                f"{theirs.max():,.0f} kW",
                signed_percent(ours.max() / theirs.max() - 1, 2),
                f"{rms(ours - theirs) / theirs.mean():.1%}",
            )


def equipped_house():
    """A whole job of all-year heat-pump homes with backup, from their steady state, in CPU time."""
    day, week = Week("winter", days=1), Week("winter")
    together, batch = day.in_gridlabd(range(_HOUSES)), week.in_gridlabd(range(_BATCH))
    homes = changed(week.classes([batch])[0], devices=None, variation=_VARIATION)
    header("Winter run", "Houses in GridLAB-D", "GridLAB-D, µs a house-day", "thermofleet", "Ratio")
    for name, outcome, days in (("A day", together, 1), ("A week", batch, 7)):
        count = len(outcome.houses)
        their_us = outcome.cpu_s / count / days * 1e6
        our_us = min(_cpu_s(homes, days) for _ in range(3)) / _OUR_HOUSES / days * 1e6
        figures = f"{their_us:,.0f}", f"{our_us:.1f}", f"{their_us / our_us:,.0f}×"
        row(name, count, *figures)

    header("Run of 5,000 homes, in hourly steps", "Most memory allocated at once")
    for each in homes["schedule"].values():
        each["period_s"] = each["period_s"] or 7 * DAY_S
    for days in (7, 70):
        row(f"{days} days", f"{_peak_bytes(homes, days) / 1e6:.1f} MB")


def _cpu_s(homes, days):
    began_s = time.process_time()
    job(homes, _OUR_HOUSES, duration_s=days * DAY_S)
    return time.process_time() - began_s


def _peak_bytes(homes, days):
    tracemalloc.start()
    try:
        job(homes, _OUR_HOUSES // 4, duration_s=days * DAY_S, step_s=3600)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
