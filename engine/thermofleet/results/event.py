"""What a set-point, price or curtailment schedule did to the load."""

from dataclasses import dataclass

import numpy as np

from thermofleet.numerics.arrays import Floats
from thermofleet.scenario import Scenario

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
    scenario: Scenario, power_kw: Floats, baseline_kw: Floats, noise_kw: Floats | float
) -> Event | None:
    if (window := _window_s(scenario)) is None:
        return None
    start_s, end_s = window
    at_s, edges_s = scenario.start.at_s, scenario.step_edges_s
    excess_kw = power_kw - baseline_kw
    excess_kwh = excess_kw * np.diff(edges_s) / 3600
    # The step in which the event ends is part of it if it sheds, and of the rebound if not.
    first = int(np.searchsorted(edges_s, start_s, "right")) - 1
    after = int(np.searchsorted(edges_s, end_s))
    if after - 1 > first and end_s < min(edges_s[after], edges_s[-1]) and excess_kw[after - 1] > 0:
        after -= 1
    shed_kwh = 0.0 - float(excess_kwh[first:after].sum())
    peak_shed_kw = max(0.0, float(-excess_kw[first:after].min()))
    if after == len(power_kw):
        return Event(
            at_s + start_s, at_s + end_s if end_s < edges_s[-1] else None, shed_kwh, peak_shed_kw
        )
    peak = after + int(power_kw[after:].argmax())
    tolerance_kw = RECOVERED_WITHIN * baseline_kw.mean() + _NOISE_ALLOWANCE * noise_kw
    astray = np.flatnonzero(np.abs(excess_kw) > tolerance_kw)
    settled = int(astray[-1]) + 1 if len(astray) else 0
    # A load that swings through the baseline just as the run ends has not recovered.
    recovery_s = max(float(edges_s[settled]) - end_s, 0.0)
    recovered = edges_s[-1] - edges_s[settled] >= recovery_s / 4 and settled < len(power_kw)
    return Event(
        start_s=at_s + start_s,
        end_s=at_s + end_s,
        shed_kwh=shed_kwh,
        peak_shed_kw=peak_shed_kw,
        rebound_peak_kw=float(power_kw[peak]),
        rebound_peak_time_s=at_s + float(edges_s[peak]),
        pickup_ratio=float(power_kw[peak] / baseline_kw[peak]) if baseline_kw[peak] else None,
        payback_kwh=float(excess_kwh[after:].sum()),
        recovery_time_s=recovery_s if recovered else None,
    )


def _window_s(scenario: Scenario) -> tuple[float, float] | None:
    """From when a class's promptest device first sees control until the last such control ends."""
    spans = []
    for appliance in scenario.classes:
        timeline = appliance.timeline(scenario.start.at_s, (0.0, scenario.duration_s))
        delay_s = appliance.extent("delay_s", 1e-3)[0]
        times_s = np.clip(timeline.control_s + delay_s, 0, scenario.duration_s)
        acting = (timeline.offset != 0) | (timeline.curtailed > 0)
        if len(active := np.flatnonzero(acting & (np.diff(times_s) > 0))):
            spans.append((float(times_s[active[0]]), float(times_s[active[-1] + 1])))
    return (min(span[0] for span in spans), max(span[1] for span in spans)) if spans else None
