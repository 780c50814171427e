"""What a set-point, price or curtailment schedule did to the load."""

from dataclasses import dataclass, replace

import numpy as np

from thermofleet.numerics.arrays import Flags, Floats, Integers
from thermofleet.population.scenario import Scenario

RECOVERED_WITHIN = 0.05  # of the baseline's mean power
_NOISE_ALLOWANCE = 4  # standard deviations, on top of that
_PAID_BACK = 0.9  # the share of the payback by which the rebound is over
_CAUSED = 0.5  # a step belongs to the rebound if its excess is this share of the largest
_TRICKLE = 0.1  # of the mean shed
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Event:
    """The figures of an event. Those that follow its end are None if the run stops before it."""

    start_s: float
    end_s: float | None
    preload_kwh: float
    shed_kwh: float
    peak_shed_kw: float
    rebound_peak_kw: float | None = None
    rebound_peak_time_s: float | None = None
    pickup_ratio: float | None = None
    payback_kwh: float | None = None
    recovery_time_s: float | None = None


def measure_event(
    scenario: Scenario,
    power_kw: Floats,
    baseline_kw: Floats,
    noise_kw: Floats | float,
    extra_kwh: Floats,
) -> Event | None:
    """Compare a load with its baseline, both as means over output steps. None without an event.

    `extra_kwh` is the energy used beyond the baseline by each of `scenario.booking_edges_s`.
    """
    if (window := _window_s(scenario, extra_kwh)) is None:
        return None
    (start_s, end_s), at_s, edges_s = window, scenario.start.at_s, scenario.step_edges_s
    preload_kwh, by_end_kwh = np.interp(window, scenario.booking_edges_s, extra_kwh).tolist()
    shed_kwh, excess_kw = preload_kwh - by_end_kwh, power_kw - baseline_kw
    first = int(np.searchsorted(edges_s, start_s, "right")) - 1
    # The step in which the event ends is part of it if it sheds, and of the rebound if not.
    after = max(int(np.searchsorted(edges_s, end_s - 1e-6)), first + 1)
    if after - 1 > first and end_s < edges_s[after] and excess_kw[after - 1] > 0:
        after -= 1
    mean_shed_kw = 3600 * shed_kwh / max(end_s - start_s, 1e-6)  # which long steps could hide
    peak_shed_kw = max(0.0, float(-excess_kw[first:after].min()), mean_shed_kw)
    event = Event(at_s + start_s, None, preload_kwh, shed_kwh, peak_shed_kw)
    if end_s >= edges_s[-1]:
        return event
    event = replace(event, end_s=at_s + end_s, payback_kwh=float(extra_kwh[-1]) - by_end_kwh)
    if after == len(power_kw):
        return event
    rebound = _rebound_steps(edges_s[after:], excess_kw[after:], end_s - start_s, shed_kwh) + after
    peak = rebound[first_peak(power_kw[rebound])]
    tolerance_kw = RECOVERED_WITHIN * abs(baseline_kw.mean()) + _NOISE_ALLOWANCE * noise_kw
    return replace(
        event,
        rebound_peak_kw=float(power_kw[peak]),
        rebound_peak_time_s=at_s + float(edges_s[peak]),
        pickup_ratio=float(power_kw[peak] / baseline_kw[peak]) if baseline_kw[peak] else None,
        recovery_time_s=_recovery_time_s(edges_s, end_s, np.abs(excess_kw) > tolerance_kw),
    )


def first_peak(power_kw: Floats) -> int:
    """Where the load first reaches its highest. On a plateau, rounding must not choose."""
    return int(np.argmax(power_kw >= power_kw.max() - _ROUNDING * abs(power_kw.max())))


def _window_s(scenario: Scenario, extra_kwh: Floats) -> tuple[float, float] | None:
    """The requested window, or the two changes of control between which the most is shed.

    If nothing is shed it runs from the first change to the last. With staggered delays some
    devices pay back while others still shed, so it may end at any time while a change spreads.
    """
    if scenario.event:
        start_s, end_s = (time_s - scenario.start.at_s for time_s in scenario.event)
        return start_s, min(end_s, scenario.duration_s)
    promptest_s, slowest_s = scenario.control_changes_s
    if not len(promptest_s):
        return None
    edges_s = scenario.booking_edges_s
    spreading = np.searchsorted(promptest_s, edges_s) > np.searchsorted(np.sort(slowest_s), edges_s)
    ends_s = np.union1d(promptest_s, edges_s[spreading])
    by_start, by_end = (np.interp(each, edges_s, extra_kwh) for each in (promptest_s, ends_s))
    start, end = _most_shed(promptest_s, by_start, ends_s, by_end)
    if (shed_kwh := by_start[start] - by_end[end]) > _ROUNDING * np.abs(extra_kwh).max():
        # Real prices shed a trickle for hours, which is no part of the event.
        trickle = _TRICKLE * shed_kwh / (ends_s[end] - promptest_s[start])
        allowed = slice(end, end + 1) if spreading.any() else slice(end + 1)
        ends_s, by_end = ends_s[allowed], by_end[allowed]
        start, end = _most_shed(
            promptest_s, by_start + trickle * promptest_s, ends_s, by_end + trickle * ends_s
        )
        return float(promptest_s[start]), float(ends_s[end])
    last = np.flatnonzero(ends_s >= promptest_s[-1])
    end = last[np.abs(by_end[last] - by_start[0]).argmax()]
    return float(promptest_s[0]), float(ends_s[end])


def _most_shed(
    starts_s: Floats, by_start: Floats, ends_s: Floats, by_end: Floats
) -> tuple[int, int]:
    """The indices of the start and the later end between which the extra energy falls most."""
    earlier = np.searchsorted(starts_s, ends_s)  # how many starts precede each end
    end = int((np.r_[-np.inf, np.maximum.accumulate(by_start)][earlier] - by_end).argmax())
    return int(by_start[: max(earlier[end], 1)].argmax()), end


def _rebound_steps(
    edges_s: Floats, excess_kw: Floats, length_s: float, shed_kwh: float
) -> Integers:
    """Of the steps after an event, those whose load is high because of it.

    They come before most of the payback is over, or within the event's own length, and their
    excess over the baseline is near its largest. An ordinary peak, however high, has no excess.
    """
    paid_kwh = np.cumsum(excess_kw * np.diff(edges_s)) / 3600
    paid_back = int(np.argmax(paid_kwh >= _PAID_BACK * min(paid_kwh.max(), shed_kwh)))
    excess_kw = excess_kw[: max(paid_back + 1, np.searchsorted(edges_s, edges_s[0] + length_s))]
    largest_kw = excess_kw.max()
    return np.flatnonzero(excess_kw >= min(_CAUSED * largest_kw, largest_kw))


def _recovery_time_s(edges_s: Floats, end_s: float, astray: Flags) -> float | None:
    settled = int(np.flatnonzero(astray)[-1]) + 1 if astray.any() else 0
    recovery_s = max(float(edges_s[settled]) - end_s, 0.0)
    # A load that swings through the baseline just as the run ends has not recovered.
    recovered = edges_s[-1] - edges_s[settled] >= recovery_s / 4 and settled < len(astray)
    return recovery_s if recovered else None
