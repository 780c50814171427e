"""Devices that never reach their band, and bands that meet."""

import numpy as np

from thermofleet.devices.balance import Balance
from thermofleet.devices.signals import SIGNALS
from thermofleet.devices.stages import overlap_c
from thermofleet.diagnostics import Remarks, Span
from thermofleet.numerics.arrays import Floats, Values
from thermofleet.population.appliance import Appliance
from thermofleet.population.schedule import NO_SCHEDULE

_MANY_TOO_WEAK = 0.05  # of a class; a few in the tail of a variation are ordinary
_SAMPLE = 256
_NOTICEABLE_OVERLAP_C = 0.01


def _at_extreme(appliance: Appliance, values: Values, span_s: Span, easiest: bool) -> Balance:
    """The balance under the conditions of a span that leave the least work, or the most."""
    sign, timeline = appliance.sign, appliance.timeline(span_s[0], (0, span_s[1] - span_s[0]))
    offset = timeline.steps_of("offset")
    held = {"setpoint_offset_c": sign * (offset.min() if easiest else offset.max())}
    if appliance.has("cooling_power_kw"):
        held["cooling_offset_c"] = (
            offset + timeline.steps_of("cooling_shift")
        ).max() - offset.max()
    for name, series in appliance.schedule.series():
        seen = series.between(*span_s)[1]
        if warms := SIGNALS[name].warms:
            helps = -1 if name == "demand_factor" else sign * warms
            held[name] = seen.max() if (helps > 0) == easiest else seen.min()
        elif name == "deadband_factor":  # a wide band is easier to reach from either side
            held[name] = seen.max()
    return appliance.balance_under(values, held)


def _speeds(balance: Balance) -> tuple[Floats, Floats]:
    """On at T_on, and off at T_off, in °C/s towards T_off."""
    flow, main = balance.flow, balance.main
    return flow.mean_speed(main.low, on=True), flow.mean_speed(main.high, on=False)


def out_of_reach(appliance: Appliance, span_s: Span) -> Remarks:
    """Devices that stay on one side of their band, even when conditions favour it most."""
    if not appliance.model.has_thermostat:
        return
    values = appliance.quadrature(_SAMPLE).parameters() if appliance.differing else appliance.values
    if appliance.schedule is NO_SCHEDULE and not appliance.equipped:
        easiest = hardest = appliance.rated_balance(values)
    else:
        easiest, hardest = (_at_extreme(appliance, values, span_s, each) for each in (True, False))
    rising, idling = _speeds(easiest.with_all_heat())[0], _speeds(hardest)[1]
    weak = np.count_nonzero(rising < 0) / np.size(rising)
    barred = appliance.sets("compressor_min_ambient_c") and not np.all(easiest.main.heat_kw)
    if weak >= _MANY_TOO_WEAK and barred:
        yield (
            f"/{appliance.model_name}/compressor_min_ambient_c",
            f"{weak:.0%} of the devices never reach their band, since compressor_min_ambient_c "
            "bars their compressors; lower it, or give more backup_kw",
        )
    elif weak >= _MANY_TOO_WEAK:
        yield (
            "/power_kw",
            f"{weak:.0%} of the devices are too weak ever to reach their band, and run without a "
            "break; check power_kw, cop, the losses and their units",
        )
    if cooling := hardest.stages.cooling:  # the hardest to heat is the easiest to cool
        yield from _weak_cooling(appliance, hardest.with_only(cooling))
        yield from _crossed_bands(appliance, values, span_s)
    elif np.count_nonzero(idling > 0) == np.size(idling):
        side = "warmer" if appliance.sign > 0 else "colder"
        yield (
            "/setpoint_c",
            f"the devices settle {side} than their band without running, so they never reach it; "
            "check mode, and that setpoint_c and ambient_c are in °C",
        )


def _weak_cooling(appliance: Appliance, cooler: Balance) -> Remarks:
    """All-year houses that stay above their cooling band, even at the coolest of a span."""
    falling = _speeds(cooler)[0]
    if (weak := np.mean((falling < 0) & (cooler.main.power_kw > 0))) >= _MANY_TOO_WEAK:
        yield (
            f"/{appliance.model_name}/cooling_power_kw",
            f"{weak:.0%} of the devices are too weak ever to reach their cooling band, and cool "
            "without a break; check cooling_power_kw, cooling_cop, the gains and their units",
        )


def _crossed_bands(appliance: Appliance, values: Values, span_s: Span) -> Remarks:
    """All-year houses whose bands control would push across each other."""
    timeline = appliance.timeline(span_s[0], (0, span_s[1] - span_s[0]))
    factors, shifts_c = timeline.steps_of("deadband_factor"), timeline.steps_of("cooling_shift")
    closest = (factors * np.mean(values["deadband_c"]) - shifts_c).argmax()
    control = {"deadband_factor": factors[closest], "cooling_offset_c": shifts_c[closest]}
    if (worst_c := np.max(overlap_c({**values, **control}))) > _NOTICEABLE_OVERLAP_C:
        yield (
            "/schedule",
            f"control would push the heating and cooling bands across each other by up to "
            f"{worst_c:.3g} °C, so each stops where it meets the other; move them less, or set "
            "cooling_setpoint_c further from setpoint_c",
        )
