"""A meter's readings as power in kW, and warnings where they are left as something else."""

import numpy as np

from thermofleet.api import Floats
from thermofleet_service.errors import OptionError
from thermofleet_service.imports.cells.stamps import DAY_S
from thermofleet_service.imports.reading import Reading, shown
from thermofleet_service.imports.values.labels import TEMPERATURE_UNITS, Label, Subject
from thermofleet_service.schemas.imports import SeriesOptions, Unit

_KW = {Unit.W: 1e-3, Unit.KW: 1.0, Unit.MW: 1e3}
_KWH = {Unit.WH: 1e-3, Unit.KWH: 1.0, Unit.MWH: 1e3}
_HOUR_S = 3600
_RISES_PER_FALL = 20  # a dial falls only when it is reset, perhaps each day


def from_running_total(
    seconds: Floats, totals: Floats, options: SeriesOptions, reading: Reading
) -> tuple[Floats, Floats]:
    """The mean power from each reading of a dial to the next."""
    if options.unit is None or options.unit not in _KWH:
        raise OptionError("unit", "a running total needs unit=kWh, Wh or MWh", _KWH)
    seconds, totals = seconds[~np.isnan(totals)], totals[~np.isnan(totals)]
    rises = np.diff(totals)
    if (falls := rises < 0).sum() >= len(rises) / 2:
        detail = "a running total needs two readings or more, and seldom falls; this is none"
        raise OptionError("running_total", detail, ["false"])
    reading.note(f"Each rise of the running total in {options.unit} gives the kW until its end.")
    if falls.any():
        first = falls.argmax()
        reading.warn(
            "missing",
            f"The running total falls {falls.sum():,} time(s), first from {totals[first]:.12g} to "
            f"{totals[first + 1]:.12g}. That was read as a reset, whose interval is blank; if the "
            "reading is false, give it as missing.",
            [f"{totals[first + 1]:.12g}"],
        )
    power_kw = _KWH[options.unit] * rises * _HOUR_S / np.diff(seconds)
    return seconds[:-1], np.where(falls, np.nan, power_kw)


def in_kw(values: Floats, lengths_s: Floats, unit: Unit | None, reading: Reading) -> Floats:
    """Converted from a unit of power, or of the energy in intervals of these lengths."""
    if unit is None or unit in TEMPERATURE_UNITS or unit is Unit.KW:
        return values
    if unit in _KWH and not lengths_s.all():
        raise OptionError(
            "step_s", "the one reading has an interval of unknown length; give step_s"
        )
    reading.note(f"Converted from {unit}{' in each interval' * (unit in _KWH)} to kW.")
    return values * _factors(unit, lengths_s)


def _factors(unit: Unit, lengths_s: Floats) -> Floats:
    if unit in _KW:
        return np.full(len(lengths_s), _KW[unit])
    return _KWH[unit] * _HOUR_S / np.where(lengths_s > 0, lengths_s, np.nan)


def warn_unless_kw(
    values: Floats, lengths_s: Floats, label: Label, options: SeriesOptions, reading: Reading
) -> None:
    """Warn of a running total, or a unit of energy or power, that the options leave as it is."""
    if label.is_temperature or label.subject is Subject.PRICE or options.unit in TEMPERATURE_UNITS:
        return
    column, unit = f"Column {shown(label.name)}", options.unit or label.unit
    if options.running_total is None and _is_running_total(values, lengths_s, label, unit):
        reading.warn(
            "running_total",
            f"{column} looks like a running total, as on a meter's dial, and is no power in kW; "
            "give running_total=true with its unit, or running_total=false if it is none.",
            ["true", "false"],
        )
    if options.unit or options.normalize or label.subject is not Subject.ENERGY:
        return
    if unit is None and options.scale is None and (lengths_s != _HOUR_S).any():
        reading.warn(
            "unit",
            f"{column} names no unit, and was left as it is; if it is the energy in each "
            "interval, unit=kWh or unit=Wh converts it to kW.",
            [Unit.KWH, Unit.WH, Unit.KW],
        )
    elif unit not in (None, Unit.KW) and not _is_scaled(unit, lengths_s, options.scale):
        text = f"{column} is in {unit}, and was left so; unit={unit} converts it to kW."
        reading.warn("unit", text, [unit])


def _is_scaled(unit: Unit, lengths_s: Floats, scale: float | None) -> bool:
    """Whether `scale` does just what `unit` would."""
    return scale is not None and np.allclose(_factors(unit, lengths_s), scale, rtol=1e-3, atol=0)


def _is_running_total(values: Floats, lengths_s: Floats, label: Label, unit: Unit | None) -> bool:
    """It rises and hardly falls: for a day, or from far above its rises, or as its name says."""
    known = values[~np.isnan(values)]
    steps = np.diff(known)
    rises = steps[steps > 0]
    if unit in _KW or len(rises) < max(2, _RISES_PER_FALL * (steps < 0).sum()):
        return False
    far_above = known[0] > 100 * np.median(rises)
    if label.running_total or (far_above and label.subject is Subject.ENERGY):
        return True
    uneven = len(rises) > 10 and not np.allclose(rises, rises[0])  # so it is no ramp
    return bool(uneven and (far_above or lengths_s.sum() >= DAY_S))
