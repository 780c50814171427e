"""Control whose effect a run does not measure as its user would expect."""

import numpy as np

from thermofleet.diagnostics import Remarks, Span
from thermofleet.errors import InputWarning
from thermofleet.numerics.arrays import Flags, Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.calendar import DAY_S
from thermofleet.population.scenario import Scenario, StartMethod

_NOTICEABLE_OFFSET_C = 0.1
_BETWEEN_EVENTS_S = 4 * 3600  # shorter pauses are those of cycling, or follow a preload
_FOR_THERMOSTATS = ("setpoint_offset_c", "deadband_factor")


def unheeded(appliance: Appliance, name: str) -> str | None:
    """Words for a series, or a price_response, that needs the thermostat which a class lacks."""
    if appliance.model.has_thermostat or name not in (*_FOR_THERMOSTATS, "price_response"):
        return None
    return (
        f"{name} has no effect, because a {appliance.model_name} has no thermostat; "
        "demand_factor and curtailed_fraction change its load"
    )


def unheeded_control(appliance: Appliance) -> Remarks:
    """The same for a schedule. A response of 0 only makes a class pay a market's prices."""
    response = appliance.schedule.price_response
    responds = ["price_response"] if response and response.c_per_price else []
    for name in (*appliance.schedule.by_name, *responds):
        if detail := unheeded(appliance, name):
            yield f"/schedule/{name}", detail


def earlier_control(scenario: Scenario, appliance: Appliance) -> Remarks:
    """Control that shaped the first states, so that the run does not see its beginning."""
    start, control = scenario.start, scenario.intervention(appliance)
    # Control leaves no trace in a device without a thermostat.
    if not (scenario.duration_s and control.schedule.has_control and control.model.has_thermostat):
        return
    if appliance.devices.states:
        past_s = (-DAY_S, -1e-3)
        moves = _band_moves_c(control, start.at_s, past_s).values()
        moved = any(_noticeable(each).any() for each in moves)
        if scenario.baseline and (
            moved or control.timeline(start.at_s, past_s).control.curtailed.any()
        ):
            yield (
                "/devices",
                "control acted before these states, and the baseline starts from them too, so the "
                "event's figures are wrong; measure it in one run that starts before the control",
            )
        return
    if start.before_control:
        return
    for name, moves_c in _band_moves_c(control, start.at_s, (0.0, scenario.duration_s)).items():
        series = control.schedule.by_name[name]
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


def several_events(scenario: Scenario) -> list[InputWarning]:
    """Control that sheds again and again, where a result describes one event."""
    if not scenario.baseline or scenario.event:
        return []
    spells_s = np.concatenate([_shedding_s(scenario, each) for each in scenario.classes], axis=1)
    begins_s, ends_s = spells_s[:, spells_s[0].argsort()]
    pauses = np.flatnonzero(begins_s[1:] - np.maximum.accumulate(ends_s)[:-1] >= _BETWEEN_EVENTS_S)
    if not len(pauses):
        return []
    first_s = scenario.start.at_s + np.array([begins_s[0], ends_s[: pauses[0] + 1].max()])
    detail = (
        f"control sheds {len(pauses) + 1} times, but the result describes one event, which may "
        "span several of them and their rebounds; give event to choose one, such as start_s "
        f"{first_s[0]:.15g} and end_s {first_s[1]:.15g}"
    )
    return [InputWarning("/event", detail)]


def _shedding_s(scenario: Scenario, appliance: Appliance) -> Floats:
    """[(begin, end), step] of the steps of control in which a class is held back."""
    control = scenario.intervention(appliance)
    timeline = control.timeline(scenario.start.at_s, (0.0, scenario.duration_s))
    relaxed_c = np.maximum(-timeline.steps_of("offset"), 0) * appliance.model.has_thermostat
    if appliance.has("cooling_power_kw"):
        cooling_c = timeline.steps_of("offset") + timeline.steps_of("cooling_shift")
        relaxed_c = np.maximum(relaxed_c, cooling_c)
    edges_s = timeline.control_s.clip(0, scenario.duration_s)
    shedding = (_noticeable(relaxed_c) | (timeline.steps_of("curtailed") > 0)) & (
        np.diff(edges_s) > 0
    )
    return np.array([edges_s[:-1][shedding], edges_s[1:][shedding]])


def _band_moves_c(appliance: Appliance, at_s: float, span_s: Span) -> dict[str, Floats]:
    """How far each series moves an edge of a band, step by step, in a span from `at_s`."""
    schedule, moves_c = appliance.schedule, {}
    if schedule.get("setpoint_offset_c") or schedule.price:
        name = "setpoint_offset_c" if schedule.get("setpoint_offset_c") else "price"
        moves_c[name] = appliance.timeline(at_s, span_s).steps_of("offset")
    seen_s = (at_s + span_s[0] - appliance.longest_delay_s, at_s + span_s[1])
    if factor := schedule.get("deadband_factor"):
        usual_band_c = appliance.extent("deadband_c", 0.5)[1]
        moves_c["deadband_factor"] = (factor.between(*seen_s)[1] - 1) * usual_band_c / 2
    if shift := schedule.get("cooling_offset_c"):
        moves_c["cooling_offset_c"] = shift.between(*seen_s)[1]
    return moves_c


def _noticeable(moves_c: Floats) -> Flags:
    """Real prices always move the band a little."""
    return np.abs(moves_c) > max(_NOTICEABLE_OFFSET_C, 0.2 * np.abs(moves_c).max())
