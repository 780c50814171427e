"""The result of a simulation or a transient, assembled from its classes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from thermofleet.errors import InputWarning
from thermofleet.numerics.arrays import Floats
from thermofleet.population.scenario import Scenario
from thermofleet.population.schedule import NO_SCHEDULE, Schedule
from thermofleet.results.distribution import Distribution
from thermofleet.results.event import Event, first_peak, measure_event
from thermofleet.results.groups import Groups, groups_of

_ROUNDING_C = 1e-9


@dataclass(frozen=True)
class Snapshot:
    """A class at one moment."""

    time_s: float
    distribution: Distribution


@dataclass(frozen=True)
class Excursion:
    """The worst that any device saw. Its band is the one that no schedule has moved."""

    min_temperature_c: float
    max_temperature_c: float
    max_below_band_c: float
    max_above_band_c: float

    @classmethod
    def from_signed(cls, sign: float, worst: Floats) -> "Excursion":
        """From the maxima of −x, x, low − x and x − high."""
        cold, hot, below, above = (worst if sign > 0 else worst[[1, 0, 3, 2]]).tolist()
        return cls(-cold, hot, *(each if each > _ROUNDING_C else 0.0 for each in (below, above)))


@dataclass(frozen=True)
class Comfort:
    """Means over devices of the time outside the unmoved band, weighted by how far."""

    degree_hours_below: float
    degree_hours_above: float
    cold_water_fraction: float | None  # of the litres delivered; None where there are none

    @classmethod
    def from_signed(cls, sign: float, means: Floats) -> "Comfort":
        """From degree-seconds below and above the band in x, all water, and cold water."""
        below, above, water, cold = means.tolist()
        below, above = (below, above) if sign > 0 else (above, below)
        return cls(below / 3600, above / 3600, cold / water if water else None)


@dataclass(frozen=True)
class ClassTrace:
    """One class over time, as means over steps."""

    name: str
    count: int
    connected_kw: float
    power_kw: Floats
    on_fraction: Floats
    snapshots: list[Snapshot]
    excursion: Excursion | None  # None without a thermostat
    comfort: Comfort | None
    mean_temperature_c: Floats | None = field(default=None, kw_only=True)  # as each step ends
    cost: float | None = field(default=None, kw_only=True)  # which `assemble` works out


@dataclass(frozen=True)
class GroupedTrace(ClassTrace):
    """A trace on its way to `assemble`, with the load of each of the class's own groups."""

    groups_kw: Floats  # [group, step]


@dataclass(frozen=True)
class MarketPrices:
    """The price of each interval, from the schedule time at which it begins."""

    time_s: Floats
    price: Floats


@dataclass(frozen=True)
class Tracking:
    """How well a run kept to its target or ceiling, and the mean of that in each step."""

    rms_error_kw: float
    switches_per_device_hour: float
    target_kw: Floats


@dataclass(frozen=True)
class Summary:
    """A whole run in a few numbers."""

    energy_kwh: float
    mean_power_kw: float
    peak_power_kw: float
    peak_time_s: float
    connected_kw: float
    diversity: float
    diversity_factor: float
    cost: float | None


@dataclass(frozen=True)
class Trajectory:
    """A population's load over time."""

    time_s: Floats
    power_kw: Floats
    classes: Sequence[ClassTrace]
    summary: Summary


@dataclass(frozen=True)
class Result(Trajectory):
    """The outcome of a simulation or a transient."""

    origin: str | None
    timezone: str | None
    seed: int | None
    base_load_kw: Floats | None
    baseline: Trajectory | None
    event: Event | None
    groups: Groups | None
    market: MarketPrices | None
    dispatch: Tracking | None
    warnings: Sequence[InputWarning]


def snapshots_of(scenario: Scenario, at_stops: Sequence[Distribution]) -> list[Snapshot]:
    """In the order asked for, given one distribution for each of `scenario.stops_s`."""
    by_stop = dict(zip(scenario.stops_s, at_stops, strict=True))
    return [Snapshot(time_s, by_stop[scenario.stop_s(time_s)]) for time_s in scenario.snapshots_s]


def assemble(scenario: Scenario, traces: Sequence[ClassTrace], seed: int | None) -> Result:
    """The result of a scenario, from its classes' traces between booking edges.

    `traces` are in the order of `plan_runs`. Without a seed they are taken to have no noise.
    """
    count, booked = len(scenario.classes), traces
    actual = _total(scenario, booked[:count])
    baseline = event = None
    if scenario.baseline:
        baseline = _total(scenario, list({trace.name: trace for trace in booked}.values()))
        differing = [_in_steps(scenario, trace) for trace in booked[count:]]
        noise_kw = 0.0 if seed is None else _noise_kw(differing)
        with_control = {trace.name: trace.power_kw for trace in booked[:count]}
        excess_kw = sum(with_control[trace.name] - trace.power_kw for trace in booked[count:])
        extra_kwh = np.r_[0.0, np.cumsum(excess_kw * np.diff(scenario.booking_edges_s))] / 3600
        event = measure_event(scenario, actual.power_kw, baseline.power_kw, noise_kw, extra_kwh)
    groups = None
    if scenario.by_group:
        by_class_kw = [
            each.groups_kw if isinstance(each, GroupedTrace) else whole.power_kw[None]
            for each, whole in zip(booked, actual.classes, strict=False)
        ]
        groups = groups_of(scenario, by_class_kw)
    base_kw = scenario.mean_base_load_kw(scenario.step_edges_s)
    return Result(
        **vars(actual),
        origin=scenario.start.at.isoformat() if scenario.start.at else None,
        timezone=scenario.start.timezone,
        seed=seed,
        base_load_kw=base_kw if scenario.base_load_kw else None,
        baseline=baseline,
        event=event,
        groups=groups,
        market=None,
        dispatch=None,
        warnings=scenario.warnings,
    )


def _in_steps(scenario: Scenario, trace: ClassTrace) -> ClassTrace:
    """From means between booking edges to means over steps."""
    trace = ClassTrace(**{each.name: getattr(trace, each.name) for each in fields(ClassTrace)})
    if len(trace.power_kw) == scenario.steps:
        return trace
    fine_s, edges_s = scenario.booking_edges_s, scenario.step_edges_s
    firsts = np.searchsorted(fine_s, edges_s[:-1])
    power_kw, on_fraction = (
        np.add.reduceat(means * np.diff(fine_s), firsts) / np.diff(edges_s)
        for means in (trace.power_kw, trace.on_fraction)
    )
    return replace(trace, power_kw=power_kw, on_fraction=on_fraction.clip(0, 1))


def _cost(scenario: Scenario, schedule: Schedule, power_kw: Floats) -> float | None:
    """Price times energy, for a load between booking edges. A baseline pays the same prices."""
    per_kw = schedule.costs_per_kw(scenario.start.at_s + scenario.booking_edges_s)
    return None if per_kw is None else float(np.sum(power_kw * per_kw))


def _total_cost(scenario: Scenario, traces: Sequence[ClassTrace]) -> float | None:
    """Over the classes that have a price. The base load pays that of the first of them."""
    tariff = next((each.schedule for each in scenario.classes if each.schedule.price), NO_SCHEDULE)
    base = _cost(scenario, tariff, scenario.mean_base_load_kw(scenario.booking_edges_s))
    return None if base is None else sum(trace.cost or 0.0 for trace in traces) + base


def _total(scenario: Scenario, booked: Sequence[ClassTrace]) -> Trajectory:
    traces = [
        replace(_in_steps(scenario, trace), cost=_cost(scenario, each.schedule, trace.power_kw))
        for each, trace in zip(scenario.classes, booked, strict=True)
    ]
    edges_s = scenario.step_edges_s
    time_s = scenario.start.at_s + edges_s[:-1]
    power_kw = np.sum([trace.power_kw for trace in traces], axis=0)
    devices_kw = float(np.sum(power_kw * np.diff(edges_s))) / scenario.duration_s
    power_kw = power_kw + scenario.mean_base_load_kw(edges_s)
    energy_kj = float(np.sum(power_kw * np.diff(edges_s)))
    mean_kw, peak = energy_kj / scenario.duration_s, first_peak(power_kw)
    connected_kw = sum(trace.connected_kw for trace in traces)
    summary = Summary(
        energy_kwh=energy_kj / 3600,
        mean_power_kw=mean_kw,
        peak_power_kw=float(power_kw[peak]),
        peak_time_s=float(time_s[peak]),
        connected_kw=connected_kw,
        diversity=devices_kw / connected_kw,
        diversity_factor=connected_kw / devices_kw if devices_kw else np.inf,
        cost=_total_cost(scenario, traces),
    )
    return Trajectory(time_s, power_kw, traces, summary)


def _noise_kw(traces: Sequence[ClassTrace]) -> Floats | float:
    """The standard deviation of the difference between two independent runs of these classes."""
    variance = sum(
        2 * trace.on_fraction * (1 - trace.on_fraction) * trace.connected_kw**2 / trace.count
        for trace in traces
    )
    return np.sqrt(variance)
