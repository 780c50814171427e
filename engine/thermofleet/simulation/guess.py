"""First states where no closed form gives them: a guess, and estimates of what a caller left out.

Devices begin in the steady state of the nearest ideal device, and run under held conditions until
they have forgotten that guess.
"""

from typing import Any

import numpy as np
from scipy.special import ndtri, pdtr

from thermofleet.devices.balance import Balance
from thermofleet.numerics.arrays import Flags, Floats, Values
from thermofleet.simulation.batch import evenly_spread, first_states, phases
from thermofleet.simulation.run import Run


def first_guess(run: Run, values: Values) -> dict[str, Any]:
    """The states of the nearest ideal devices, steady under the conditions in which they begin.

    Where the main stage alone would leave a device to backup heat or to cooling, the nearest is
    one that has that stage, since a heavy house would take days to get there.
    """
    appliance = run.appliance
    balance = appliance.balance_at(values, run.settled_under, run.begins_s[0])
    if balance.bursts:  # whose steady state is known exactly
        return {"bursts": _poisson_quantiles(balance.bursts.mean_count, phases(run))}
    states, stages = _steady(run, values, balance.turned_down()), balance.stages
    air_c = states["temperature_c"]
    if (backup := stages.backup) and appliance.has("backup_kw"):
        cold = (air_c < backup.low) & (backup.heat_kw > 0)
        cycling = _steady(run, values, balance.on_backup(backup))
        cycling |= {"backup_on": cycling["on"], "on": True}
        states = _chosen(cold, cycling, states | {"backup_on": False})
    if cooling := stages.cooling:
        hot = (-air_c < cooling.low) & (cooling.power_kw > 0)
        states |= _chosen(
            hot, _steady(run, values, balance.with_only(cooling).turned_down()), states
        )
    for name, column in appliance.columns.items():
        if column.is_hidden and name not in states:
            states[name] = np.tile(air_c, (column.rows, 1)) if column.rows else air_c
    return states


def _steady(run: Run, values: Values, balance: Balance) -> dict[str, Any]:
    if run.appliance.model.closed_form:
        return first_states(run, values, balance)
    middle = balance.main.sign * balance.main.setpoint_c
    fall, rise = (
        -balance.flow.mean_speed(middle, on=False),
        balance.flow.mean_speed(middle, on=True),
    )
    fields = evenly_spread(
        balance, np.clip(fall / np.maximum(fall + rise, 1e-300), 0, 1), phases(run)
    )
    return {
        name: column.read(fields[column.field], balance.main.sign)
        for name, column in run.appliance.columns.items()
        if column.field in fields
    }


def _poisson_quantiles(mean: Any, shares: Floats) -> Floats:
    """The least counts with these cumulative chances, by steps from a skewed normal's."""
    mean, z = np.broadcast_to(mean, shares.shape), ndtri(shares.clip(1e-15, 1 - 1e-15))
    counts: Floats = np.rint(mean + z * np.sqrt(mean) + (z**2 - 1) / 6).clip(0)
    rows = np.flatnonzero(counts)
    while len(rows := rows[pdtr(counts[rows] - 1, mean[rows]) >= shares[rows]]):
        counts[rows] -= 1
        rows = rows[counts[rows] > 0]
    rows = np.arange(len(counts))
    while len(rows := rows[pdtr(counts[rows], mean[rows]) < shares[rows]]):
        counts[rows] += 1
    return counts


def _chosen(where: Flags, these: Values, others: Values) -> dict[str, Any]:
    return {name: np.where(where, column, others[name]) for name, column in these.items()}


def estimated_states(run: Run, settled: Values) -> Values:
    """The hidden temperatures that go with the readings which the caller has given."""
    appliance, estimate = run.appliance, run.appliance.model.motions.equipped.estimate_hidden
    if not (estimate and appliance.estimated_states):
        return {}
    values, given_c = (
        appliance.parameters(run.scenario.seed),
        appliance.devices.states["temperature_c"],
    )
    under = run.timeline if run.begins_s.any() else run.settled_under
    balance = appliance.balance_at(values, under, -1e-3)
    usual_c = _usual_range_c(balance, settled["temperature_c"])
    return estimate(settled, given_c, given_c - np.clip(given_c, *usual_c), values)


def _usual_range_c(balance: Balance, settled_c: Floats) -> tuple[Floats, Floats]:
    """The band that is nearest to where a device has settled, drawn out to reach it."""
    centre_c, half_c = balance.main.setpoint_c, balance.main.deadband_c / 2
    if cooling := balance.stages.cooling:
        cools = (settled_c > (centre_c + cooling.setpoint_c) / 2) & (cooling.power_kw > 0)
        centre_c = np.where(cools, cooling.setpoint_c, centre_c)
    return np.minimum(centre_c - half_c, settled_c), np.maximum(centre_c + half_c, settled_c)
