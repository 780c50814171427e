"""Devices sampled in their start, and taken through a run in lockstep."""

from dataclasses import replace

import numpy as np

from thermofleet.devices.lanes import LANES, Pack, new_pack, padded
from thermofleet.devices.models import LANE_DTYPE
from thermofleet.devices.shortcuts.cycle import new_cycle
from thermofleet.devices.shortcuts.survey import steady_states, without_demand
from thermofleet.errors import RunawayError
from thermofleet.numerics import streams
from thermofleet.numerics.arrays import Floats, Values
from thermofleet.population.appliance import Appliance, Devices
from thermofleet.population.scenario import Sampling, StartMethod
from thermofleet.simulation.findings import Findings, lattice_of
from thermofleet.simulation.loops.ledger import Ledger, new_ledger
from thermofleet.simulation.loops.lockstep_kernel import Batch, Horizon, Outputs, kernel_for
from thermofleet.simulation.run import Run

_SPARE_PASSES = 5_000_000  # for the rare fast device in the tail of a variation
_STATE_FIELDS = {"temperature_c": "x", "on": "on", "mass_temperature_c": "mass_x"}


def first_states(run: Run, values: Values) -> Devices:
    """The states at time 0 of devices with these parameters, from a run of no length."""
    scenario = replace(run.scenario, duration_s=0.0, snapshots_s=(), keep_states=True)
    return run_in_lockstep(replace(run, scenario=scenario), values, new_ledger()).states[0]


def most_passes(run: Run) -> int:
    """How many events of one device show that it has run away."""
    return int(_SPARE_PASSES + 10 * run.most_events)


def runaway(devices: Appliance, passes: int) -> RunawayError:
    """The error for a device that needs more passes than these."""
    return RunawayError(
        f"a device of class {devices.name!r} needs more than {passes:,} events; "
        "give its variations a low bound that keeps them away from zero"
    )


def run_in_lockstep(run: Run, values: Values, ledger: Ledger) -> Findings:
    """Sample devices with these parameters, and take each from event to event on its own clock."""
    scenario, devices, count = run.scenario, run.appliance, run.appliance.count
    pack = new_pack(LANE_DTYPE)
    batch = _batch(run, values, pack)
    stops_s, passes = scenario.stops_s, most_passes(run)
    horizon = Horizon(
        run.timeline, run.begins_s, np.array([*stops_s, scenario.duration_s], float), passes
    )
    fields = pack.places(*(_STATE_FIELDS[name] for name in devices.ideal_state_names))
    kept = np.empty((len(stops_s) + scenario.keep_states, len(fields), padded(count)))
    outputs = Outputs(ledger, fields, kept, np.full((4, LANES), -np.inf))
    cycles = new_cycle(alike=not devices.differing)
    if not kernel_for(devices.model_name)(pack, cycles, batch, horizon, outputs):
        raise runaway(devices, passes)
    kept, lattice = kept[..., :count], lattice_of(run)
    return Findings(
        entries=ledger.entries,
        connected_kw=float(np.broadcast_to(values["power_kw"], count).sum()),
        worst=outputs.worst.max(axis=1),
        cell_counts=[lattice.count_cells(x, on > 0) for x, on, *_ in kept[: len(stops_s)]],
        states=[_states(devices, values, *kept[-1])] if scenario.keep_states else [],
    )


def _batch(run: Run, values: Values, pack: Pack) -> Batch:
    scenario, devices, count = run.scenario, run.appliance, run.appliance.count
    steady_values = devices.frozen(values, run.settled_under, run.begins_s[0])
    fields = devices.lane_fields(steady_values)
    start: Values = {"phase": phases(run)}
    if classical := scenario.start.method is StartMethod.CLASSICAL:
        start = _classical_states(devices, steady_values, fields, start["phase"])
    actual = {} if steady_values is values else devices.lane_fields(values)
    rank = devices.uniforms(scenario.seed, "rank") if run.timeline.curtailed.any() else 0.0
    given = {
        _STATE_FIELDS[name]: column if name == "on" else devices.sign * column
        for name, column in devices.devices.states.items()
    }
    return Batch(
        first=devices.first,
        size=count,
        steady=pack.fields({**fields, **start}, count),
        settles=not classical,
        actual=pack.fields({**actual, "rank": rank}, count),
        given=pack.fields(given, count),
        replay_key=run.stream_key("replay"),
        demand_key=run.stream_key("demand"),
    )


def phases(run: Run) -> Floats:
    """Where in its steady state each device starts, from 0 to 1."""
    devices, scenario = run.appliance, run.scenario
    if scenario.start.sampling is Sampling.RANDOM or "phase" in devices.points:
        return devices.uniforms(scenario.seed, "phase")
    key = streams.stream_key(scenario.seed, devices.name, "phase")
    return streams.stratified(key, devices.first, devices.count, run.class_count)


def _classical_states(devices: Appliance, values: Values, fields: Values, phase: Floats) -> Values:
    """Eq. 5: uniform in the band, and on for the duty cycle without demand."""
    distinct = devices if devices.differing else devices.part(0, 1)
    duty_cycle = steady_states(distinct, without_demand(devices, values)).diversity
    on = phase < duty_cycle
    position = np.where(on, phase, 1 - phase) / np.where(on, duty_cycle, 1 - duty_cycle)
    x = fields["low"] + position * (fields["high"] - fields["low"])
    return {"x": x, "on": on} | (
        {"mass_x": x + fields["mass_lead"]} if devices.model.has_mass else {}
    )


def _states(
    devices: Appliance, values: Values, x: Floats, on: Floats, mass_x: Floats | None = None
) -> Devices:
    return Devices(
        parameters={name: values[name] for name in devices.differing},
        temperature_c=devices.sign * x,
        on=on > 0,
        mass_temperature_c=None if mass_x is None else devices.sign * mass_x,
    )
