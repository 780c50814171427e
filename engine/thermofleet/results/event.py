"""What a set-point, price or curtailment schedule did to the load."""

from dataclasses import dataclass, replace

import numpy as np

from thermofleet.numerics.arrays import Flags, Floats
from thermofleet.scenario import ControlWindow, Scenario

RECOVERED_WITHIN = 0.05  # of the baseline's mean power
_NOISE_ALLOWANCE = 4  # standard deviations, on top of that


@dataclass(frozen=True)
class Event:
    """What follows the end is None if the run stops before the event does."""

    start_s: float
    end_s: float | None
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
    early_excess_kw: float | None,
) -> Event | None:
    """`early_excess_kw` is the mean load above the baseline in `until_control_ends`, if any."""
    if (window := scenario.control_window) is None:
        return None
    at_s, edges_s, start_s = scenario.start.at_s, scenario.step_edges_s, window.start_s
    excess_kw = power_kw - baseline_kw
    extra_kwh = np.r_[0.0, np.cumsum(excess_kw * np.diff(edges_s))] / 3600  # by each edge
    first = int(np.searchsorted(edges_s, start_s, "right")) - 1
    end_s, extra_by_end_kwh = _end(window, edges_s, extra_kwh, first, early_excess_kw)
    shed_kwh = float(extra_kwh[first]) - extra_by_end_kwh
    # The step in which the event ends is part of it if it sheds, and of the rebound if not.
    after = max(int(np.searchsorted(edges_s, end_s - 1e-6)), first + 1)
    if after - 1 > first and end_s < edges_s[after] and excess_kw[after - 1] > 0:
        after -= 1
    mean_shed_kw = 3600 * shed_kwh / max(end_s - start_s, 1e-6)  # which long steps could hide
    peak_shed_kw = max(0.0, float(-excess_kw[first:after].min()), mean_shed_kw)
    if end_s >= edges_s[-1]:
        return Event(at_s + start_s, None, shed_kwh, peak_shed_kw)
    event = Event(
        start_s=at_s + start_s,
        end_s=at_s + end_s,
        shed_kwh=shed_kwh,
        peak_shed_kw=peak_shed_kw,
        payback_kwh=float(extra_kwh[-1]) - extra_by_end_kwh,
    )
    if after == len(power_kw):
        return event
    peak = after + first_peak(power_kw[after:])
    tolerance_kw = RECOVERED_WITHIN * baseline_kw.mean() + _NOISE_ALLOWANCE * noise_kw
    return replace(
        event,
        rebound_peak_kw=float(power_kw[peak]),
        rebound_peak_time_s=at_s + float(edges_s[peak]),
        pickup_ratio=float(power_kw[peak] / baseline_kw[peak]) if baseline_kw[peak] else None,
        recovery_time_s=_recovery_time_s(edges_s, end_s, np.abs(excess_kw) > tolerance_kw),
    )


def first_peak(power_kw: Floats) -> int:
    """Where the load first reaches its highest. On a plateau, rounding must not choose."""
    return int(np.argmax(power_kw >= power_kw.max() * (1 - 1e-9)))


def _end(
    window: ControlWindow,
    edges_s: Floats,
    extra_kwh: Floats,
    first: int,
    early_excess_kw: float | None,
) -> tuple[float, float]:
    """When the event ends, and the energy used beyond the baseline by then.

    With staggered delays, some devices pay back while others still shed. The event then lasts
    until the most energy has been moved.
    """
    _, promptest_s, slowest_s = window
    by_promptest_kwh = (
        np.interp(promptest_s, edges_s, extra_kwh)
        if early_excess_kw is None
        else early_excess_kw * promptest_s / 3600
    )
    later = (edges_s > promptest_s) & (edges_s <= slowest_s)
    ends_s, by_end_kwh = (
        np.r_[promptest_s, edges_s[later]],
        np.r_[by_promptest_kwh, extra_kwh[later]],
    )
    best = np.abs(by_end_kwh - extra_kwh[first]).argmax()
    return float(ends_s[best]), float(by_end_kwh[best])


def _recovery_time_s(edges_s: Floats, end_s: float, astray: Flags) -> float | None:
    settled = int(np.flatnonzero(astray)[-1]) + 1 if astray.any() else 0
    recovery_s = max(float(edges_s[settled]) - end_s, 0.0)
    # A load that swings through the baseline just as the run ends has not recovered.
    recovered = edges_s[-1] - edges_s[settled] >= recovery_s / 4 and settled < len(astray)
    return recovery_s if recovered else None
