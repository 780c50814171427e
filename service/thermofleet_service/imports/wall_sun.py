"""The sun on a home's walls, from a weather file's irradiance, site and times."""

from dataclasses import dataclass

import numpy as np

from thermofleet.api import Floats, ground_w_per_m2, sun_direction, walls_w_per_m2
from thermofleet_service.errors import OptionError
from thermofleet_service.imports.publishers.published import Published
from thermofleet_service.imports.reading import Reading, listed, shown
from thermofleet_service.imports.times.dates import Times
from thermofleet_service.imports.times.intervals import lengths_s, usual_step_s
from thermofleet_service.imports.values.column import scaled, written_values
from thermofleet_service.imports.values.labels import label_of
from thermofleet_service.schemas.imports import Quantity, SeriesOptions

_LONGEST_STEP_S = 3600  # over a longer one, no single position stands for the sun's path
_NIGHT_UP = np.sin(np.radians(-3))  # refraction and twilight give some light until then
_DOUBTED_NIGHT_SHARE, _REFUSED_NIGHT_SHARE = 0.001, 0.05  # of all the light
_DAY_UP = np.sin(np.radians(5))  # from then on, even an overcast sky gives some light
_DOUBTED_DARK_SHARE = 0.03  # of the daytime
_DOUBTED_MISFIT = 0.03  # of the global irradiance; sound files stay near 0.005
_NEEDS_DATES = "wall_sun needs each row's date and time"


@dataclass(frozen=True)
class Sunlight:
    """Each row's irradiance, with NaN where it is missing, and the site of the file."""

    published: Published
    latitude_deg: float
    longitude_deg: float
    direct_w_per_m2: Floats
    diffuse_w_per_m2: Floats
    global_w_per_m2: Floats  # NaN throughout, if the file has none

    def on_walls(self, times: Times, options: SeriesOptions, reading: Reading) -> Floats:
        """For each row, in W/m² times `scale`, with the sun in the middle of its interval."""
        site = self.latitude_deg, self.longitude_deg
        lasting_s = self._lasting_s(times, options)
        start, sun, end = (
            sun_direction(times.seconds + share * lasting_s, *site) for share in (0, 0.5, 1)
        )
        parts = self.direct_w_per_m2, self.diffuse_w_per_m2
        ground = ground_w_per_m2(sun, *parts)
        if np.isnan(given := self.global_w_per_m2).all():
            reading.note("The file has no global irradiance, so that is the sum of its parts.")
            given = ground
        walls = walls_w_per_m2(sun, *parts, given)
        place = f"latitude {site[0]:g}, longitude {site[1]:g}"
        reading.note(f"Values are the mean on walls facing north, east, south and west at {place}.")
        stated = f"the file's {place} and zone {times.file_zone or times.zone}"
        self._check_site(stated, walls, np.array([start.up, end.up]), given, ground, reading)
        return scaled(walls, options, reading)

    def _check_site(
        self,
        stated: str,
        walls: Floats,
        edges_up: Floats,
        given: Floats,
        ground: Floats,
        reading: Reading,
    ) -> None:
        """Refuse or warn if the light does not follow the sun's path over the stated site."""
        at_night = np.where(edges_up.max(axis=0) < _NIGHT_UP, walls, 0)
        by_day = np.where(edges_up.min(axis=0) > _DAY_UP, 1.0, 0.0)
        if (night := _share(at_night, walls)) > _DOUBTED_NIGHT_SHARE:
            line = self.published.table.lines[np.nanargmax(np.abs(at_night))]
            sign = f"{night:.1%} of its sun shines at night, as on line {line}"
        elif (misfit := _share(given - ground, given)) > _DOUBTED_MISFIT:
            sign = f"its direct and diffuse parts miss its global irradiance by {misfit:.0%}"
        elif (dark := _share(by_day * (walls == 0), by_day)) > _DOUBTED_DARK_SHARE:
            sign = f"{dark:.0%} of its daytime has no light at all"
        else:
            return
        doubt = f"{stated}, {sign}, so its site, zone or times are probably wrong"
        if night > _REFUSED_NIGHT_SHARE:
            raise _refusal(self.published, f"by {doubt}")
        reading.warn("quantity", f"By {doubt}.", _instead(self.published))

    def _lasting_s(self, times: Times, options: SeriesOptions) -> Floats:
        """The length of each row's interval, if the times can place the sun."""
        if not times.dated:
            raise _refusal(self.published, _NEEDS_DATES)
        if not (times.file_zone or times.zone):
            cause = "wall_sun needs a time zone, and neither the file nor timezone names one"
            raise _refusal(self.published, cause)
        if not (step_s := options.step_s or usual_step_s(times.seconds)):
            raise OptionError("step_s", "the one row's interval is of unknown length; give step_s")
        if step_s > _LONGEST_STEP_S:
            cause = f"wall_sun needs a row at least each hour, and these are {step_s:g} s apart"
            raise _refusal(self.published, cause)
        distinct_s, rows = np.unique(times.seconds, return_inverse=True)
        return lengths_s(distinct_s, step_s)[rows]


def read_sunlight(
    published: Published, timing: list[int], options: SeriesOptions, reading: Reading
) -> Sunlight:
    """The parts of the sun and the site, or a refusal that says which the file lacks."""
    table = published.table
    columns = [published.first_of(keys) for keys in (published.direct, published.diffuse)]
    columns.append(published.column(Quantity.SUN))
    direct, diffuse, total = (
        np.full(len(table.rows), np.nan)
        if at is None
        else written_values(published, at, label_of(published, at), options, reading)
        for at in columns
    )
    unsplit = (total > 0).any() and not (
        np.fmax(direct, diffuse) > 0
    ).any()  # zeros fill the columns
    parts = {"direct normal (DNI)": direct, "diffuse (DHI)": diffuse}
    if lacking := [name for name, part in parts.items() if unsplit or np.isnan(part).all()]:
        cause = f"wall_sun needs the {' and '.join(lacking)} irradiance, which the file lacks"
        raise _refusal(published, cause)
    if not published.site:
        cause = "wall_sun needs a latitude and longitude, as in an EPW, TMY3 or NSRDB header"
        raise _refusal(published, f"the file names no site; {cause}")
    if not timing:
        raise _refusal(published, _NEEDS_DATES)
    latitude_deg = _degrees(published, "latitude", published.site[0], 90)
    longitude_deg = _degrees(published, "longitude", published.site[1], 180)
    names = [table.names[at] for at in columns if at is not None]
    reading.note(f"Values are from columns {listed(names)}.")
    return Sunlight(published, latitude_deg, longitude_deg, direct, diffuse, total)


def _degrees(published: Published, name: str, cell: str, most_deg: int) -> float:
    try:
        degrees = float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        degrees = np.nan
    if not abs(degrees) <= most_deg:
        cause = f"the site's {name} is {shown(cell)}, not a number from -{most_deg} to {most_deg}"
        raise _refusal(published, cause)
    return degrees


def _share(part: Floats, whole: Floats) -> float:
    return float(np.nansum(np.abs(part)) / (np.nansum(np.abs(whole)) or 1))


def _instead(published: Published) -> list[Quantity]:
    return [] if published.column(Quantity.SUN) is None else [Quantity.SUN]


def _refusal(published: Published, cause: str) -> OptionError:
    instead = _instead(published)
    remedy = "quantity=sun gives the sun on the ground" if instead else "column reads any column"
    return OptionError("quantity", f"{cause}; {remedy} instead", instead)
