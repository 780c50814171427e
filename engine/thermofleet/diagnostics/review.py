"""All the warnings for each kind of request."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from thermofleet.devices.signals import SIGNALS
from thermofleet.diagnostics import Remarks, Span, pointer_to
from thermofleet.diagnostics.bounds import shifted_means
from thermofleet.diagnostics.control import (
    earlier_control,
    several_events,
    unheeded,
    unheeded_control,
)
from thermofleet.diagnostics.reach import out_of_reach
from thermofleet.diagnostics.times import outrun, restarted, unaligned
from thermofleet.diagnostics.units import (
    boiling,
    boils,
    cheap_power,
    odd_parameters,
    odd_temperatures,
)
from thermofleet.errors import InputWarning
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.scenario import Scenario
from thermofleet.population.schedule import Series

_CROWD = 2**16  # beyond it, an equilibrium has under eight points for each of the caller's devices


def review_run(scenario: Scenario) -> list[InputWarning]:
    """For a simulation, a transient or initial states."""
    span_s = (scenario.start.at_s, scenario.start.at_s + scenario.duration_s)
    overall = [*scenario.warnings, *unaligned(scenario.classes, "/start")]
    overall += _unfollowed(scenario) + several_events(scenario)
    if base := scenario.base_load_kw:
        overall += _review_base_load(base, span_s, dated=bool(scenario.start.at))
    return overall + [
        InputWarning(f"/classes/{index}{pointer}", detail)
        for index, appliance in enumerate(scenario.classes)
        for pointer, detail in chain(
            _review_class(appliance, span_s),
            earlier_control(scenario, appliance),
            restarted(scenario, appliance),
            _odd_cost(scenario, appliance),
            _estimated(appliance),
        )
    ]


def review_steady(
    classes: Sequence[Appliance], at_s: float, by_group: bool = False
) -> list[InputWarning]:
    """For an equilibrium."""
    return unaligned(classes, "/at") + [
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
    if name == "count":
        return _of_the_appliance(_review_class(appliance, (at_s, at_s)))
    # What holds at every value is the class's own, and the rest belongs to the first that has it.
    cases = [dict(_odd_values(appliance.with_value(name, value))) for value in values.tolist()]
    swept = pointer_to(appliance, name)
    own = {key: each for key, each in cases[0].items() if key != swept}
    remarks = chain(appliance.doubts, own.items())
    if name != "solar_aperture_m2":
        remarks = chain(remarks, _unseen_sun(appliance))
    warnings = _of_the_appliance(remarks)
    for index, case in enumerate(cases):
        if new := [each for key, each in case.items() if key not in own]:
            return [*warnings, InputWarning(f"/values/{index}", new[0])]
    return warnings


def review_fit(appliance: Appliance) -> list[InputWarning]:
    """For the class of a fit, whose parameters are only guesses."""
    return _of_the_appliance(chain(appliance.doubts, _odd_values(appliance)))


def review_input(appliance: Appliance, name: str, value: float | Floats) -> str | None:
    """What seems wrong with new values for a series of a live class, if anything."""
    if detail := unheeded(appliance, name):
        return detail
    if name == "setpoint_offset_c" and "volume_l" in appliance.values:
        return (detail := boils(appliance, value)) and f"{detail}; it is added to setpoint_c"
    return odd_temperatures(name, np.atleast_1d(value)) if SIGNALS[name].is_weather else None


def _of_the_appliance(remarks: Remarks) -> list[InputWarning]:
    return [InputWarning(f"/appliance{pointer}", detail) for pointer, detail in remarks]


def _review_base_load(base: Series, span_s: Span, dated: bool) -> list[InputWarning]:
    details = [detail for _, detail in outrun("base_load_kw", base, span_s)]
    if base.origin and not dated:
        details.append("its origin is ignored, as the run has no date; give start.at")
    return [InputWarning("/base_load_kw", detail) for detail in details]


def _unfollowed(scenario: Scenario) -> list[InputWarning]:
    if not scenario.market or any(each.schedule.awaits_price for each in scenario.classes):
        return []
    detail = "no class follows the market; give a class price_response and no price"
    return [InputWarning("/market", detail)]


def _odd_cost(scenario: Scenario, appliance: Appliance) -> Remarks:
    if not scenario.duration_s:
        return
    market = scenario.market
    yield from cheap_power(appliance, market.price if market else None)
    if not (appliance.schedule.price or appliance.schedule.awaits_price):
        if any(each.schedule.price for each in scenario.classes):
            remedy = "give it a price too"
        elif any(each.schedule.awaits_price for each in scenario.classes):
            remedy = "to pay the market's, give it a price_response whose c_per_price is 0"
        else:
            return
        yield "/schedule/price", f"this class has no price, so the cost leaves it out; {remedy}"


def _estimated(appliance: Appliance) -> Remarks:
    for name in appliance.estimated_states:
        yield (
            f"/devices/{name}",
            f"{name} is not given, so it is estimated from temperature_c; it decides how long a "
            "recovery takes, so give it if you know it",
        )


def _coarse_groups(appliance: Appliance) -> Remarks:
    """Too many devices for each to be averaged over the variation."""
    devices = appliance.devices
    if devices.groups and devices.parameters and appliance.drawn and appliance.count > _CROWD:
        yield (
            "/variation",
            "with so many devices of your own, each takes only a few values of the variation, so "
            "small groups are noisy; give those parameters as columns, or split the class",
        )


def _review_class(appliance: Appliance, span_s: Span) -> Remarks:
    yield from appliance.doubts
    yield from _odd_values(appliance, span_s)
    yield from out_of_reach(appliance, span_s)
    yield from _unseen_sun(appliance)
    yield from unheeded_control(appliance)
    for name, series in appliance.schedule.series():
        yield from outrun(name, series, span_s)


def _odd_values(appliance: Appliance, span_s: Span = (0.0, 0.0)) -> Remarks:
    return chain(shifted_means(appliance), odd_parameters(appliance), boiling(appliance, span_s))


def _unseen_sun(appliance: Appliance) -> Remarks:
    """The reverse is ordinary: a preset has an aperture whether or not a request brings sun."""
    sun = appliance.schedule.get("solar_w_per_m2")
    if sun and sun.values.any() and not appliance.extent("solar_aperture_m2", 1e-3)[1]:
        yield (
            "/schedule/solar_w_per_m2",
            "solar_w_per_m2 has no effect, because solar_aperture_m2 is 0; give the area of "
            "window that lets the sun in",
        )
