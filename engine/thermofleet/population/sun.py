"""Where the sun stands, and how much of its light reaches the walls of a home."""

from typing import NamedTuple

import numpy as np

from thermofleet.numerics.arrays import Floats
from thermofleet.population.calendar import DAY_S

_ALBEDO = 0.25  # the share of light that the ground reflects; pvlib's default
_J2000_UNIX_S = 946_728_000  # noon UTC on 1 January 2000


class SunDirection(NamedTuple):
    """The parts of a unit vector towards the sun. `up` is the sine of its elevation."""

    east: Floats
    north: Floats
    up: Floats


def sun_direction(unix_s: Floats, latitude_deg: float, longitude_deg: float) -> SunDirection:
    """At these seconds since 1970 in UTC, from a site in degrees north and east.

    After Michalsky, "The Astronomical Almanac's algorithm for approximate solar position
    (1950–2050)", Solar Energy 40 (1988), which is good to 0.01°. Refraction is left out.
    """
    days = (unix_s - _J2000_UNIX_S) / DAY_S
    anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic = np.radians(
        280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    )
    obliquity = np.radians(23.439 - 4e-7 * days)
    right_ascension = np.arctan2(np.cos(obliquity) * np.sin(ecliptic), np.cos(ecliptic))
    declination = np.arcsin(np.sin(obliquity) * np.sin(ecliptic))
    hour_angle = np.radians(280.4606 + 360.98564736 * days + longitude_deg) - right_ascension
    polar, equatorial = np.sin(declination), np.cos(declination) * np.cos(hour_angle)
    latitude = np.radians(latitude_deg)
    return SunDirection(
        east=-np.cos(declination) * np.sin(hour_angle),
        north=polar * np.cos(latitude) - equatorial * np.sin(latitude),
        up=polar * np.sin(latitude) + equatorial * np.cos(latitude),
    )


def ground_w_per_m2(sun: SunDirection, direct_w_per_m2: Floats, diffuse_w_per_m2: Floats) -> Floats:
    """Global horizontal irradiance, from the direct normal and the diffuse horizontal."""
    return direct_w_per_m2 * np.maximum(sun.up, 0) + diffuse_w_per_m2


def walls_w_per_m2(
    sun: SunDirection, direct_w_per_m2: Floats, diffuse_w_per_m2: Floats, global_w_per_m2: Floats
) -> Floats:
    """The mean irradiance on four unshaded vertical walls that face north, east, south and west.

    It takes the direct normal, diffuse horizontal and global horizontal irradiance. The sky is
    isotropic, after Liu and Jordan, Solar Energy 7 (1963): a wall sees half of the sky and half
    of the ground. The beam reaches one wall of each opposite pair. It counts even from just below
    the horizon, where the sun may stand in the middle of the hour in which it rises.
    """
    beam_w_per_m2: Floats = direct_w_per_m2 * (np.abs(sun.east) + np.abs(sun.north)) / 4
    return beam_w_per_m2 + (diffuse_w_per_m2 + _ALBEDO * global_w_per_m2) / 2
