"""Reading times: which columns tell them, what those say, and where that is on the calendar."""

from thermofleet_service.imports.times.columns import about_time, time_columns
from thermofleet_service.imports.times.dates import Calendar, Times, asked_zone
from thermofleet_service.imports.times.intervals import usual_step_s
from thermofleet_service.imports.times.reader import TimeReader

__all__ = [
    "Calendar",
    "TimeReader",
    "Times",
    "about_time",
    "asked_zone",
    "time_columns",
    "usual_step_s",
]
