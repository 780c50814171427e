"""Temperatures in °C, and warnings where they seem to be in another unit or zone."""

from datetime import datetime

import numpy as np

from thermofleet.api import Floats, likelier_unit, odd_warmest_hour
from thermofleet_service.imports.reading import Reading, shown
from thermofleet_service.imports.values.labels import Label, Subject
from thermofleet_service.imports.values.units import from_fahrenheit, from_kelvin
from thermofleet_service.schemas.imports import Unit

_SYMBOLS = {Unit.FAHRENHEIT: "°F", Unit.KELVIN: "K"}


def in_celsius(values: Floats, unit: Unit | None, reading: Reading) -> Floats:
    """Converted from °F or K. Other values stay as they are."""
    if unit not in _SYMBOLS:
        return values
    reading.note(f"Converted from {_SYMBOLS[unit]} to °C.")
    return from_fahrenheit(values) if unit is Unit.FAHRENHEIT else from_kelvin(values)


def warn_unless_celsius(
    times_s: Floats, values: Floats, origin: str | None, label: Label, reading: Reading
) -> None:
    """Warn of unconverted temperatures whose name or size tells of another unit."""
    column, known = f"Column {shown(label.name)}", ~np.isnan(values)
    if label.unit in _SYMBOLS:
        text = f"seems to be in {_SYMBOLS[label.unit]}, but only unit={label.unit} converts it"
        reading.warn("unit", f"{column} {text}.", [label.unit])
    elif label.is_temperature and label.unit is None:
        start = datetime.fromisoformat(origin) if origin else None
        unit = likelier_unit(times_s[known], values[known], start)
        if unit and (label.subject is Subject.OUTDOORS or unit == Unit.KELVIN):
            reading.warn(
                "unit",
                f"{column} names no unit, and its values from {np.nanmin(values):g} to "
                f"{np.nanmax(values):g} are unlikely in °C; if it is in {_SYMBOLS[Unit(unit)]}, "
                f"give unit={unit}.",
                [unit, Unit.CELSIUS],
            )


def warn_of_warm_nights(clock_s: Floats, outdoor_c: Floats, label: Label, reading: Reading) -> None:
    """Airports and reanalyses keep UTC without saying so. `clock_s` counts from a midnight."""
    known = ~np.isnan(outdoor_c)
    if (hour := odd_warmest_hour(clock_s[known], outdoor_c[known])) is not None:
        reading.warn(
            "timezone",
            f"Column {shown(label.name)} is regularly warmest around {round(hour) % 24:02}:00, so "
            "its times are probably not local; if they are in UTC, give timezone=UTC.",
            ["UTC"],
        )
