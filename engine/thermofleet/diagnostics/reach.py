"""Devices that never reach their band."""

from dataclasses import replace

import numpy as np

from thermofleet.diagnostics import Remarks, Span
from thermofleet.numerics.arrays import Floats, Values
from thermofleet.population.appliance import Appliance
from thermofleet.population.schedule import NO_SCHEDULE, Series

_MANY_TOO_WEAK = 0.05  # of a class; a few in the tail of a variation are ordinary
_SAMPLE = 256
_WARMING_SERIES = ("ambient_c", "internal_gain_kw", "solar_w_per_m2", "inlet_c")


def _at_extreme(appliance: Appliance, values: Values, span_s: Span, easiest: bool) -> Values:
    """Parameters under the conditions of a span that leave the least work, or the most."""
    sign, offset = appliance.sign, appliance.timeline(span_s[0], (0, span_s[1] - span_s[0])).offset
    held = {"setpoint_offset_c": sign * (offset.min() if easiest else offset.max())}
    helps = dict.fromkeys(_WARMING_SERIES, sign) | {"demand_factor": -1.0}
    for name, series in appliance.schedule.series():
        seen = series.between(*span_s)[1]
        if name in helps:
            held[name] = seen.max() if (helps[name] > 0) == easiest else seen.min()
        elif name == "deadband_factor":  # a wide band is easier to reach from either side
            held[name] = seen.max()
    constants = {name: Series.constant(value) for name, value in held.items()}
    extreme = replace(appliance, schedule=NO_SCHEDULE.with_series(constants))
    return extreme.frozen(values, extreme.timeline(0.0))


def _with_all_heat(appliance: Appliance, values: Values) -> Values:
    """With resistance heat that backs up a compressor counted as part of it."""
    if "heat_pump_kw" in values:  # a tank runs one heater at a time
        best_kw = np.maximum(values["power_kw"], values["heat_pump_kw"] * values["cop"])
        return {**values, "power_kw": best_kw, "heat_pump_kw": 0.0, "cop": 1.0}
    if "backup_kw" not in values:
        return values
    combine = np.maximum if appliance.backup_replaces else np.add
    return {**values, "power_kw": combine(values["power_kw"], values["backup_kw"] / values["cop"])}


def _speeds(appliance: Appliance, values: Values) -> tuple[Floats, Floats]:
    """On at T_on, and off at T_off, in °C/s towards T_off."""
    fields = appliance.lane_fields(values)
    flow = appliance.model.flow(fields)
    return flow.mean_speed(fields["low"], on=True), flow.mean_speed(fields["high"], on=False)


def out_of_reach(appliance: Appliance, span_s: Span) -> Remarks:
    """Devices that stay on one side of their band, even when conditions favour it most."""
    values = appliance.quadrature(_SAMPLE).parameters() if appliance.differing else appliance.values
    if appliance.schedule is NO_SCHEDULE and not appliance.equipped:
        rising, idling = _speeds(appliance, values)
    else:
        easiest, hardest = (_at_extreme(appliance, values, span_s, each) for each in (True, False))
        rising = _speeds(appliance, _with_all_heat(appliance, easiest))[0]
        idling = _speeds(appliance, hardest)[1]
    also_cools = np.count_nonzero(values.get("cooling_power_kw", 0))
    if (weak := np.count_nonzero(rising < 0) / np.size(rising)) >= _MANY_TOO_WEAK:
        yield (
            "/power_kw",
            f"{weak:.0%} of the devices are too weak ever to reach their band, and run without a "
            "break; check power_kw, cop, the losses and their units",
        )
    if also_cools:
        yield from _weak_cooling(appliance, values, span_s)
    elif np.count_nonzero(idling > 0) == np.size(idling):
        side = "warmer" if appliance.sign > 0 else "colder"
        yield (
            "/setpoint_c",
            f"the devices settle {side} than their band without running, so they never reach it; "
            "check mode, and that setpoint_c and ambient_c are in °C",
        )


def _weak_cooling(appliance: Appliance, values: Values, span_s: Span) -> Remarks:
    """All-year houses that stay above their cooling band, even at the coolest of a span."""
    coolest = _at_extreme(appliance, values, span_s, easiest=False)  # is the hardest to heat
    timeline = appliance.timeline(span_s[0], (0, span_s[1] - span_s[0]))
    shift_c = timeline.extra_control_at(timeline.control_s[:-1])[:, 1]
    cooler = appliance.as_cooler(values, coolest, (timeline.offset + shift_c).max())
    falling = _speeds(replace(appliance, sign=-1.0), cooler)[0]
    if (weak := np.mean((falling < 0) & (values["cooling_power_kw"] > 0))) >= _MANY_TOO_WEAK:
        yield (
            f"/{appliance.model_name}/cooling_power_kw",
            f"{weak:.0%} of the devices are too weak ever to reach their cooling band, and cool "
            "without a break; check cooling_power_kw, cooling_cop, the gains and their units",
        )
