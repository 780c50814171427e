"""Weather in the wrong unit or zone is told from real weather."""

from datetime import datetime

import numpy as np
import pytest
from pytest import approx

from thermofleet.diagnostics.weather import likelier_unit, odd_warmest_hour

HOURS = np.arange(24 * 7.0)
TIMES_S = 3600 * HOURS
JANUARY = datetime(2025, 1, 10)


def week(mean_c, swing_c, front_c=0, warmest_h=15):
    return mean_c + swing_c * np.cos((HOURS - warmest_h) * np.pi / 12) + front_c * HOURS / 168


@pytest.mark.parametrize(
    ("outdoor_c", "origin"),
    [
        (week(-25, 4, 30), JANUARY),
        (week(38, 8), None),
        (week(12, 11), None),
        (week(29, 5), JANUARY),
        (week(20, 8, 12), datetime.fromisoformat("2025-01-10T00:00+11:00")),
    ],
    ids=["a thaw", "a desert", "a high desert", "the tropics", "a southern summer"],
)
def test_real_weather_passes_and_the_same_in_other_units_does_not(outdoor_c, origin):
    assert likelier_unit(TIMES_S, outdoor_c, origin) is None
    assert likelier_unit(TIMES_S, 1.8 * outdoor_c + 32, origin) == "degF"
    assert likelier_unit(TIMES_S, outdoor_c + 273.15, origin) == "K"


def test_a_mild_winter_in_fahrenheit_shows_only_by_its_date():
    outdoor_f = 1.8 * week(-3, 4, 4) + 32
    assert likelier_unit(TIMES_S, outdoor_f, JANUARY) == "degF"
    assert likelier_unit(TIMES_S, outdoor_f, JANUARY.replace(month=7)) is None


@pytest.mark.parametrize("first_h", [0, 17])
@pytest.mark.parametrize("warmest_h", [20, 22, 3, 7])
def test_an_odd_warmest_hour_is_found_through_a_front(first_h, warmest_h):
    outdoor_c = week(0, 4, front_c=-20, warmest_h=warmest_h)
    found = odd_warmest_hour(TIMES_S[first_h:], outdoor_c[first_h:])
    assert found == approx(warmest_h, abs=0.2)


def test_an_afternoon_peak_or_no_daily_cycle_is_not_odd():
    assert odd_warmest_hour(TIMES_S, week(10, 5, warmest_h=17.5)) is None
    assert odd_warmest_hour(TIMES_S, np.random.default_rng(1).normal(size=168).cumsum()) is None
