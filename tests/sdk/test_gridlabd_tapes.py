"""Players and weather that begin too late get a past."""

import pytest

from thermofleet_sdk.simulators.gridlabd.clock import ModelClock
from thermofleet_sdk.simulators.gridlabd.tapes import player_with_a_past, weather_with_a_past

JULY = ModelClock("2020-07-01 00:00:00 EDT", "EST+5EDT")
DAY_S = 86400


@pytest.mark.parametrize("first", ["2020-06-01 00:00:00", "2020-07-01 00:05:00", "0", "+1h"])
def test_a_player_with_a_past_or_a_later_event_is_left_alone(first):
    assert player_with_a_past(f"{first},1\n+1h,2\n", JULY, DAY_S) is None


@pytest.mark.parametrize("first", ["07-01 00:00:00", "06-30 23:00:00 EST", "07-01 04:00:00 UTC"])
def test_a_short_player_holds_its_first_value_in_its_own_zone(first):
    text = f"# gallons\r\n2020-{first},1.5\r\n+10m,2\r\n"
    found = player_with_a_past(text, JULY, DAY_S / 2)
    day_before = first.replace("06-30", "06-29").replace("07-01", "06-30")
    assert found == (f"2020-{day_before},1.5\n{text}", "its first value is held")


def test_a_player_of_a_day_repeats_it():
    found = player_with_a_past("2020-07-01 00:00:00,1\n+12h,2\n+12h,3\n", JULY, DAY_S / 2)
    assert found.text.splitlines()[:3] == [
        *("2020-06-30 00:00:00,1", "2020-06-30 12:00:00,2", "2020-07-01 00:00:00,1")
    ]


def test_weather_that_begins_on_new_years_day_gets_a_december():
    clock, text = (
        ModelClock("2021-01-01 00:00:00 UTC", "UTC0"),
        "temperature\n1:1:0:0:0,5\n1:1:12:0:0,9",
    )
    assert weather_with_a_past(text, clock, DAY_S / 2).text.splitlines() == [
        *("temperature", "2021-01-01 00:00:00,5", "2021-01-01 12:00:00,9"),
        *("2021-12-31 00:00:00,5", "2021-12-31 12:00:00,9"),
    ]


def test_a_year_of_weather_is_its_own_past():
    clock = ModelClock("2021-01-01 00:00:00 UTC", "UTC0")
    assert weather_with_a_past("temperature\n1:1:0,5\n12:31:23,9", clock, DAY_S) is None


@pytest.mark.parametrize("text", ["07/01/2020 00:00,1\n", "2020-07-01 00:00:00;1\n", ""])
def test_a_player_in_another_form_is_reported(text):
    found = player_with_a_past(text, JULY, DAY_S)
    assert (found.text, "played as it is" in found.remark) == (text, True)
