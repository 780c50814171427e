"""A class's timeline and curves as the one-clock loop takes them."""

import numpy as np

from thermofleet.devices.motion import Inputs
from thermofleet.devices.performance import FLAT
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.schedule import Timeline

ALWAYS = np.array([-np.inf, np.inf])  # the times of conditions that never change
NEVER_CURTAILED = np.empty((0, 0))


def inputs_of(appliance: Appliance, timeline: Timeline) -> Inputs:
    """Conditions that are the same for all devices."""
    curtailed = timeline.curtailed
    return Inputs(
        world_s=timeline.world_s,
        demand=timeline.demand,
        ambient=timeline.ambient,
        extra_world=timeline.extra_world,
        control_s=timeline.control_s,
        offset=timeline.offset.reshape(-1, 1),
        curtailed=curtailed.reshape(-1, 1) if curtailed.any() else NEVER_CURTAILED,
        extra_control=timeline.extra_control.reshape(-1, 1, 2),
        delay_s=appliance.common_delay_s,
        curves=curves_of(appliance),
    )


def curves_of(appliance: Appliance) -> Floats:
    """[own or cooling, (°C, capacity, COP), point], each drawn out flat to the same length."""
    both = (appliance.performance or FLAT, appliance.cooling_curve)
    curves = np.empty((2, 3, max(len(each.ambient_c) for each in both) + 1))
    for table, each in zip(curves, both, strict=True):
        points = len(each.ambient_c)
        table[:, :points] = each.ambient_c, each.capacity_factor, each.cop_factor
        table[:, points:] = table[:, points - 1 : points]
        table[0, points:] += np.arange(1, table.shape[1] - points + 1)
    return curves
