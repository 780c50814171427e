"""What a fleet needs to start where no closed form gives its steady state.

It begins in the steady state of the nearest ideal device, and runs under frozen conditions until it
has forgotten that guess.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from thermofleet.devices.motion import Inputs
from thermofleet.devices.motions.inputs import ALWAYS, NEVER_CURTAILED, curves_of
from thermofleet.numerics.arrays import Flags, Values
from thermofleet.population.appliance import Devices
from thermofleet.population.schedule import NO_SCHEDULE
from thermofleet.simulation.batch import first_states
from thermofleet.simulation.run import Run


def held_inputs(run: Run) -> Inputs:
    """The conditions in which the run's devices begin, for ever and without curtailment."""
    appliance, timeline, time_s = run.appliance, run.settled_under, run.begins_s[0]
    delay_s = appliance.common_delay_s
    delays_s = (
        appliance.parameters(run.scenario.seed)["delay_s"] if math.isnan(delay_s) else delay_s
    )
    seen_s = np.atleast_1d(time_s - delays_s)
    demand, ambient = timeline.world_at(np.array([time_s]))
    return Inputs(
        world_s=ALWAYS,
        demand=demand,
        ambient=ambient,
        extra_world=timeline.extra_world_at(np.array([time_s])),
        control_s=ALWAYS,
        offset=timeline.control_at(seen_s)[0][None],
        curtailed=NEVER_CURTAILED,
        extra_control=timeline.extra_control_at(seen_s)[None],
        delay_s=0.0,
        curves=curves_of(appliance),
    )


def first_guess(run: Run, values: Values) -> dict[str, Any]:
    """The states of the nearest ideal devices, steady under those conditions.

    Where the main system alone would leave a device to backup heat or to cooling, the nearest is
    one that has that system, since a heavy house would take days to get there.
    """
    appliance, model, under = run.appliance, run.appliance.model, run.settled_under
    devices, time_s = Devices(parameters=appliance.devices.parameters), run.begins_s[0]
    ideal = replace(appliance, model_name=model.stand_in or model.name, devices=devices)
    main = ideal.frozen(model.as_stand_in(values), under, time_s)
    ideal = replace(ideal, performance=None, schedule=NO_SCHEDULE)

    def steady(own: Values, sign: float = appliance.sign) -> dict[str, Any]:
        nearest = replace(ideal, sign=sign)
        at_once = replace(
            run, appliance=nearest, begins_s=np.zeros(1), settled_under=nearest.timeline(0.0)
        )
        return first_states(at_once, own).states

    states, half_c = steady(main), main["deadband_c"] / 2
    air_c = states["temperature_c"]
    if appliance.has("backup_kw"):
        backup = steady(_as_backup(run, main))
        cold = air_c < main["setpoint_c"] - half_c - main["backup_below_c"]
        backup |= {"backup_on": backup["on"], "on": True}
        states = _chosen(cold & (main["backup_kw"] > 0), backup, states | {"backup_on": False})
    if appliance.has("cooling_power_kw"):
        shift_c = under.extra_control_at(time_s - values["delay_s"]).T[1]
        offset_c = main["setpoint_c"] - values["setpoint_c"] + shift_c
        cooler = appliance.as_cooler(values, main, offset_c)
        hot = (air_c > cooler["setpoint_c"] + half_c) & (main["cooling_power_kw"] > 0)
        states = states | _chosen(hot, steady(cooler, -1.0), states)
    return states


def _as_backup(run: Run, frozen: Values) -> Values:
    """Backup heat as a device of its own, beside a compressor that runs all the time."""
    compressor_kw, below_c = frozen["power_kw"] * frozen["cop"], frozen["backup_below_c"]
    gain = "air_gain_kw" if run.appliance.model.has_mass else "gain_kw"
    added_kw = frozen["backup_kw"] - compressor_kw * run.appliance.backup_replaces
    return {
        **frozen,
        gain: frozen[gain] + compressor_kw,
        "power_kw": np.maximum(added_kw, 1e-6),
        "cop": 1.0,
        "setpoint_c": frozen["setpoint_c"] - below_c / 2,
        "deadband_c": frozen["deadband_c"] + below_c,
    }


def _chosen(where: Flags, these: Values, others: Values) -> dict[str, Any]:
    return {name: np.where(where, column, others[name]) for name, column in these.items()}
