"""All the warnings for each kind of request."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from thermofleet.diagnostics import Remarks, Span
from thermofleet.diagnostics.control import earlier_control
from thermofleet.diagnostics.reach import out_of_reach
from thermofleet.diagnostics.times import outrun, restarted, unaligned
from thermofleet.errors import InputWarning
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.schedule import Series
from thermofleet.scenario import Scenario

_CROWD = 2**16  # beyond it, an equilibrium has under eight points for each of the caller's devices


def review_run(scenario: Scenario) -> list[InputWarning]:
    """For a simulation, a transient or initial states."""
    span_s = (scenario.start.at_s, scenario.start.at_s + scenario.duration_s)
    overall = unaligned(scenario.classes, "/start") + _unfollowed(scenario)
    if base := scenario.base_load_kw:
        overall += _review_base_load(base, span_s, dated=bool(scenario.start.at))
    return overall + [
        InputWarning(f"/classes/{index}{pointer}", detail)
        for index, appliance in enumerate(scenario.classes)
        for pointer, detail in chain(
            _review_class(appliance, span_s),
            earlier_control(scenario, appliance),
            restarted(scenario, appliance),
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
    yield from _outside_bounds(appliance)
    yield from out_of_reach(appliance, span_s)
    yield from _unseen_sun(appliance)
    for name, series in appliance.schedule.series():
        yield from outrun(name, series, span_s)


def _outside_bounds(appliance: Appliance) -> Remarks:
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


def _unseen_sun(appliance: Appliance) -> Remarks:
    """The reverse is ordinary: a preset has an aperture whether or not a request brings sun."""
    sun = appliance.schedule.solar_w_per_m2
    if sun and sun.values.any() and not appliance.extent("solar_aperture_m2", 1e-3)[1]:
        yield (
            "/schedule/solar_w_per_m2",
            "solar_w_per_m2 has no effect, because solar_aperture_m2 is 0; give the area of "
            "window that lets the sun in",
        )
