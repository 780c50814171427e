"""Warnings: what is legal in a request, but probably not meant. An ordinary request gets none."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from thermofleet.errors import InputWarning
from thermofleet.numerics.arrays import Flags, Floats, Values
from thermofleet.population.appliance import Appliance
from thermofleet.population.calendar import DAY_S
from thermofleet.population.schedule import CONTROL, EXTRA_CONTROL, NO_SCHEDULE, Series
from thermofleet.scenario import Scenario, StartMethod

_Remarks = Iterator[tuple[str, str]]  # (pointer within a class, detail)
_Span = tuple[float, float]  # of schedule times

_NOTICEABLE_OFFSET_C = 0.1
_MANY_TOO_WEAK = 0.05  # of a class; a few in the tail of a variation are ordinary
_LONG_SERIES = 24  # points
_SAMPLE = 256
_WARMING_SERIES = ("ambient_c", "internal_gain_kw", "solar_w_per_m2", "inlet_c")
_RELEASED = CONTROL | EXTRA_CONTROL  # values that may well hold for ever
_CROWD = 2**16  # beyond it, an equilibrium has under eight points for each of the caller's devices


def review_run(scenario: Scenario) -> list[InputWarning]:
    """For a simulation, a transient or initial states."""
    span_s = (scenario.start.at_s, scenario.start.at_s + scenario.duration_s)
    overall = _unaligned(scenario.classes, "/start") + _unfollowed(scenario)
    if base := scenario.base_load_kw:
        overall += _review_base_load(base, span_s, dated=bool(scenario.start.at))
    return overall + [
        InputWarning(f"/classes/{index}{pointer}", detail)
        for index, appliance in enumerate(scenario.classes)
        for pointer, detail in chain(
            _review_class(appliance, span_s),
            _earlier_control(scenario, appliance),
            _restarted(scenario, appliance),
        )
    ]


def review_steady(
    classes: Sequence[Appliance], at_s: float, by_group: bool = False
) -> list[InputWarning]:
    """For an equilibrium."""
    return _unaligned(classes, "/at") + [
        InputWarning(f"/classes/{index}{pointer}", detail)
        for index, appliance in enumerate(classes)
        for pointer, detail in chain(
            _review_class(appliance, (at_s, at_s)), _coarse_groups(appliance) if by_group else ()
        )
    ]


def review_sweep(
    appliance: Appliance, name: str, values: Floats, at_s: float
) -> list[InputWarning]:
    """For a diversity curve, whose values stand in for the class's own."""
    swept = [each for each in appliance.drawn if each.parameter == name]
    others = replace(
        appliance, variation=[each for each in appliance.variation if each not in swept]
    )
    remarks = _review_class(appliance, (at_s, at_s)) if name == "count" else _outside_bounds(others)
    if name not in ("count", "solar_aperture_m2"):
        remarks = chain(remarks, _unseen_sun(appliance))
    warnings = [InputWarning(f"/appliance{pointer}", detail) for pointer, detail in remarks]
    for index, value in enumerate(values.tolist() if swept else ()):
        changed = replace(appliance, variation=swept, values={**appliance.values, name: value})
        if remark := next(_outside_bounds(changed), None):
            return [*warnings, InputWarning(f"/values/{index}", remark[1])]
    return warnings


def _unaligned(classes: Sequence[Appliance], pointer: str) -> list[InputWarning]:
    """Series from different dates in a request without one, which lays them over each other."""
    origins = {
        f"{series.origin:%d %B %H:%M}"
        for appliance in classes
        for _, series in appliance.schedule.series()
        if series.origin
    }
    if len(origins) < 2:
        return []
    detail = (
        f"series begin on {' and on '.join(sorted(origins)[:2])}, but without a date each counts "
        "from its own beginning; give at, a date-time, to line them up"
    )
    return [InputWarning(pointer, detail)]


def _review_base_load(base: Series, span_s: _Span, dated: bool) -> list[InputWarning]:
    details = [detail for _, detail in _outrun("base_load_kw", base, span_s)]
    if base.origin and not dated:
        details.append("its origin is ignored, as the run has no date; give start.at")
    return [InputWarning("/base_load_kw", detail) for detail in details]


def _unfollowed(scenario: Scenario) -> list[InputWarning]:
    if not scenario.market or any(each.schedule.awaits_price for each in scenario.classes):
        return []
    detail = "no class follows the market; give a class price_response and no price"
    return [InputWarning("/market", detail)]


def _coarse_groups(appliance: Appliance) -> _Remarks:
    """Too many devices for each to be averaged over the variation."""
    devices = appliance.devices
    if devices.groups and devices.parameters and appliance.drawn and appliance.count > _CROWD:
        yield (
            "/variation",
            "with so many devices of your own, each takes only a few values of the variation, so "
            "small groups are noisy; give those parameters as columns, or split the class",
        )


def _restarted(scenario: Scenario, appliance: Appliance) -> _Remarks:
    """In a continued dated run, a series that is not on the calendar begins all over again."""
    if scenario.start.at and scenario.duration_s and appliance.devices.states:
        for name, series in appliance.schedule.series():
            if not (series.origin or series.period_s) and len(series.times_s) > 1:
                yield (
                    f"/schedule/{name}",
                    f"{name} has no origin, so it counts from this start; if these states "
                    "continue another run, give it that run's origin",
                )


def _review_class(appliance: Appliance, span_s: _Span) -> _Remarks:
    yield from _outside_bounds(appliance)
    yield from _out_of_reach(appliance, span_s)
    yield from _unseen_sun(appliance)
    for name, series in appliance.schedule.series():
        yield from _outrun(name, series, span_s)


def _outside_bounds(appliance: Appliance) -> _Remarks:
    for variation in appliance.drawn:
        name = variation.parameter
        parameter, value = appliance.model.parameters[name], appliance.values.get(name)
        low, high = variation.bounds(parameter)
        if value not in (None, parameter.default) and not low <= appliance.values[name] <= high:
            in_model = parameter in appliance.model.own_parameters
            yield (
                f"/{appliance.model_name}/{name}" if in_model else f"/{name}",
                f"{name} is {value:.15g}, but its variation keeps every device from {low:g} to "
                f"{high:g}; move low and high with it",
            )


def _unseen_sun(appliance: Appliance) -> _Remarks:
    """The reverse is ordinary: a preset has an aperture whether or not a request brings sun."""
    sun = appliance.schedule.solar_w_per_m2
    if sun and sun.values.any() and not appliance.extent("solar_aperture_m2", 1e-3)[1]:
        yield (
            "/schedule/solar_w_per_m2",
            "solar_w_per_m2 has no effect, because solar_aperture_m2 is 0; give the area of "
            "window that lets the sun in",
        )


def _at_extreme(appliance: Appliance, values: Values, span_s: _Span, easiest: bool) -> Values:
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


def _out_of_reach(appliance: Appliance, span_s: _Span) -> _Remarks:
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


def _weak_cooling(appliance: Appliance, values: Values, span_s: _Span) -> _Remarks:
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


def _outrun(name: str, series: Series, span_s: _Span) -> _Remarks:
    """A long, regular series is a record, such as weather, whose ends are not meant to last."""
    if series.period_s or len(series.times_s) < _LONG_SERIES:
        return
    spacing_s = series.usual_step_s
    if np.mean(np.diff(series.times_s) < 1.5 * spacing_s) < 0.9:
        return
    far_s = max(6 * spacing_s, 0.02 * (span_s[1] - span_s[0]))
    for beyond_s, edge, side in (
        (series.times_s[0] - span_s[0], 0, "before its first"),
        (span_s[1] - series.times_s[-1], -1, "past its last"),
    ):
        if beyond_s > far_s and series.values[edge] != _RELEASED.get(name):
            yield (
                f"/schedule/{name}",
                f"{name} is used {beyond_s / 3600:,.1f} h {side} time, where "
                f"{series.values[edge]:g} holds throughout; give a longer series, or period_s",
            )


def _earlier_control(scenario: Scenario, appliance: Appliance) -> _Remarks:
    """Control that shaped the first states, so that the run does not see its beginning."""
    start, control = scenario.start, scenario.intervention(appliance)
    if not (scenario.duration_s and control.schedule.has_control):
        return
    if appliance.devices.states:
        past_s = (-DAY_S, -1e-3)
        moves = _band_moves_c(control, start.at_s, past_s).values()
        moved = any(_noticeable(each).any() for each in moves)
        if scenario.baseline and (moved or control.timeline(start.at_s, past_s).curtailed.any()):
            yield (
                "/devices",
                "control acted before these states, and the baseline starts from them too, so the "
                "event's figures are wrong; measure it in one run that starts before the control",
            )
        return
    if start.before_control:
        return
    for name, moves_c in _band_moves_c(control, start.at_s, (0.0, scenario.duration_s)).items():
        series = getattr(control.schedule, name)
        replayed = series.period_s or series.times_s[1:2].max(initial=-np.inf) <= start.at_s
        if start.method is StartMethod.PERIODIC and replayed:
            continue
        one_off = name != "price" and not series.period_s and len(moves_c) > 1
        if (scenario.baseline or one_off) and _noticeable(moves_c)[0]:
            yield (
                f"/schedule/{name}",
                f"{name} already moves the band by {abs(moves_c[0]):.3g} °C at the start, so the "
                "devices begin settled under it and that step is missed; set start.before_control, "
                "or start earlier",
            )


def _band_moves_c(appliance: Appliance, at_s: float, span_s: _Span) -> dict[str, Floats]:
    """How far each series moves an edge of a band, step by step, in a span from `at_s`."""
    schedule, moves_c = appliance.schedule, {}
    if schedule.setpoint_offset_c or schedule.price:
        name = "setpoint_offset_c" if schedule.setpoint_offset_c else "price"
        moves_c[name] = appliance.timeline(at_s, span_s).offset
    seen_s = (at_s + span_s[0] - appliance.longest_delay_s, at_s + span_s[1])
    if factor := schedule.deadband_factor:
        usual_band_c = appliance.extent("deadband_c", 0.5)[1]
        moves_c["deadband_factor"] = (factor.between(*seen_s)[1] - 1) * usual_band_c / 2
    if shift := schedule.cooling_offset_c:
        moves_c["cooling_offset_c"] = shift.between(*seen_s)[1]
    return moves_c


def _noticeable(moves_c: Floats) -> Flags:
    """Real prices always move the band a little."""
    return np.abs(moves_c) > max(_NOTICEABLE_OFFSET_C, 0.2 * np.abs(moves_c).max())
