"""Devices sampled from a closed form, and taken through a run in lockstep."""

from dataclasses import replace
from typing import Any

import numpy as np

from thermofleet.brake import current_brake
from thermofleet.devices.balance import Balance
from thermofleet.devices.columns import Column
from thermofleet.devices.lanes import LANES, Pack, new_pack, padded
from thermofleet.devices.shortcuts.cycle import new_cycle
from thermofleet.devices.shortcuts.forms import LANE_DTYPE
from thermofleet.numerics import streams
from thermofleet.numerics.arrays import Floats, Values
from thermofleet.population.appliance import NEUTRAL, Appliance, Devices
from thermofleet.population.scenario import Sampling, StartMethod
from thermofleet.simulation.findings import Findings, lattice_of
from thermofleet.simulation.loops.ledger import Ledger, new_ledger
from thermofleet.simulation.loops.lockstep_kernel import Batch, Horizon, Outputs, lockstep_kernel
from thermofleet.simulation.run import OVERRUN, SPARE_EVENTS, Run, stopped


def first_states(run: Run, values: Values, steady: Balance | None = None) -> dict[str, Any]:
    """The states at time 0 of devices with these parameters, from a run of no length.

    A `steady` balance replaces that of the devices, and then nothing is replayed or given.
    """
    scenario = replace(run.scenario, duration_s=0.0, snapshots_s=(), keep_states=True)
    run = replace(run, scenario=scenario)
    if steady:
        devices = Devices(parameters=run.appliance.devices.parameters)
        run = replace(run, appliance=replace(run.appliance, devices=devices), begins_s=np.zeros(1))
    return dict(run_in_lockstep(run, values, new_ledger(), steady).states[0].states)


def run_in_lockstep(
    run: Run, values: Values, ledger: Ledger, steady: Balance | None = None
) -> Findings:
    """Sample devices with these parameters, and take each from event to event on its own clock."""
    scenario, devices, count = run.scenario, run.appliance, run.appliance.count
    assert devices.model.closed_form
    steady = steady or devices.balance_at(values, run.settled_under, run.begins_s[0])
    pack, columns, stops_s = new_pack(LANE_DTYPE), _lockstep_columns(devices), scenario.stops_s
    passes = int(SPARE_EVENTS + OVERRUN * run.most_events)
    ends_s = np.array([*stops_s, scenario.duration_s], float)
    horizon = Horizon(run.timeline, run.begins_s, ends_s, passes, current_brake().flag)
    kept = np.empty((len(stops_s) + scenario.keep_states, len(columns), padded(count)))
    fields, worst = pack.places(*(each.field for each in columns)), np.full((4, LANES), -np.inf)
    batch, cycles = _batch(run, values, steady, pack), new_cycle(alike=not devices.differing)
    outputs = Outputs(ledger, new_ledger(), fields, kept, worst)
    if not lockstep_kernel(devices.model.closed_form)(pack, cycles, batch, horizon, outputs):
        raise stopped(devices, passes)

    kept, lattice, states = kept[..., :count], lattice_of(run), []
    if scenario.keep_states:
        final = {
            column.name: column.read(field, steady.main.sign)
            for column, field in zip(columns, kept[-1], strict=True)
        }
        states.append(Devices(None, {name: values[name] for name in devices.differing}, final))
    return Findings(
        ledger=ledger,
        connected_kw=float(np.broadcast_to(steady.main.power_kw, count).sum()),
        worst=worst.max(axis=1),
        cell_counts=[lattice.count_cells(x, on > 0) for x, on, *_ in kept[: len(stops_s)]],
        states=states,
    )


def _lockstep_columns(devices: Appliance) -> list[Column]:
    return [each for each in devices.columns.values() if each.field in LANE_DTYPE.fields]  # type: ignore[operator]


def _batch(run: Run, values: Values, steady: Balance, pack: Pack) -> Batch:
    scenario, devices, count = run.scenario, run.appliance, run.appliance.count
    form = devices.model.closed_form
    assert form
    start: Values = {"phase": phases(run)}
    if classical := scenario.start.method is StartMethod.CLASSICAL:
        distinct = devices if devices.differing else devices.part(0, 1)
        duty_cycle = distinct.survey(steady.without_demand()).states().diversity
        start = evenly_spread(steady, duty_cycle, start["phase"])
    actual = {"delay_s": values["delay_s"], "rank": 0.0}
    if run.timeline is not NEUTRAL and (scenario.duration_s or run.begins_s.any()):
        actual |= form.fields(devices.rated_balance(values))
    if run.timeline.curtails:
        actual["rank"] = devices.uniforms(scenario.seed, "rank")
    given = {
        devices.columns[name].field: devices.columns[name].signed(column, devices.sign)
        for name, column in devices.devices.states.items()
    }
    return Batch(
        first=devices.first,
        size=count,
        steady=pack.fields({**form.fields(steady), **start}, count),
        settles=not classical,
        actual=pack.fields(actual, count),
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


def evenly_spread(balance: Balance, duty_cycle: Any, phase: Floats) -> Values:
    """Eq. 5, as fields of the lanes: uniform in the band, and on for the duty cycle."""
    on = phase < duty_cycle
    position = np.where(on, phase, 1 - phase) / np.where(on, duty_cycle, 1 - duty_cycle)
    x = balance.main.low + position * (balance.main.high - balance.main.low)
    mass = {"mass_x": x + balance.lift_fields()["mass_lead"]} if balance.mass else {}
    return {"x": x, "on": on, **mass}
