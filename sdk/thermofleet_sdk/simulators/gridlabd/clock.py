"""GridLAB-D's times, which are clock times followed by the name of a zone."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

_ZONE = re.compile(r"[A-Za-z]+(?P<hours>[+-]?[\d.]+)(:(?P<minutes>\d+))?(?P<daylight>[A-Za-z]*)")
_HOUR = timedelta(hours=1)
_DATES = {"ISO": "%Y-%m-%d", "US": "%m-%d-%Y", "EURO": "%d-%m-%Y"}


@dataclass(frozen=True)
class ModelClock:
    """A model's start, as in "2023-01-03 07:00:00 EST", and its zone, as in "EST+5EDT"."""

    start: str
    timezone: str
    dateformat: str = "ISO"  # of its players and of what it prints; `start` is always ISO

    @property
    def time_format(self) -> str:
        """How the model writes a time, for `strftime`."""
        return f"{_DATES[self.dateformat]} %H:%M:%S"

    @property
    def daylight(self) -> str:
        """The name of its summer time, if it has one."""
        return zone["daylight"] if (zone := _ZONE.fullmatch(self.timezone)) else ""

    def earlier(self, by_s: float) -> str:
        """A time before the start, in the same words."""
        return f"{self.start_in('') - timedelta(seconds=round(by_s))}{self.start[19:]}"

    def start_in(self, zone_name: str) -> datetime:
        """What a clock of that zone shows at the start. Without a name, it is the model's own."""
        shown, own_name = datetime.fromisoformat(self.start[:19]), self.start[19:].strip()
        return shown + self._ahead(zone_name or own_name) - self._ahead(own_name)

    def _ahead(self, zone_name: str) -> timedelta:
        """Of the model's standard time."""
        if zone_name in ("UTC", "GMT") and (zone := _ZONE.fullmatch(self.timezone)):
            minutes = int(zone["minutes"] or 0) * (-1 if "-" in zone["hours"] else 1)
            return timedelta(hours=float(zone["hours"]), minutes=minutes)
        return _HOUR * (zone_name == self.daylight != "")
