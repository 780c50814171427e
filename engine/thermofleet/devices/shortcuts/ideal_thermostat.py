"""The heat that holds a set-point, which a class of like devices gives on average."""

import numpy as np

from thermofleet.numerics.arrays import Floats
from thermofleet.numerics.jit import kernel

_WARM_UP_DAYS = 3


@kernel
def holding_heat_kw(columns: Floats, air: float, mass: float, coupling: float, day: int) -> Floats:
    """Implicit Euler steps of air and mass, after replaying the first `day` steps a few times.

    Capacities are per step, in kW/°C. At a shortfall e below the set-point, the duty is
    e/(e + droop); without droop, that is whatever holds the set-point, up to 1.
    """
    heat_kw = np.empty(columns.shape[1])
    air_c = mass_c = columns[3, 0]
    share = coupling / (mass + coupling)
    for step in range(-_WARM_UP_DAYS * day, len(heat_kw)):
        k = step % day if step < 0 else step
        loss, free_kw, mass_kw = columns[0, k], columns[1, k], columns[2, k]
        setpoint_c, droop_c, most_kw = columns[3, k], columns[4, k], columns[5, k]
        stiffness = air + loss + share * mass
        held_kw = air * air_c + free_kw + share * (mass * mass_c + mass_kw)
        needed_kw = max(stiffness * setpoint_c - held_kw, 0.0)
        total_kw = needed_kw + most_kw + stiffness * droop_c
        root_kw = np.sqrt(max(total_kw**2 - 4 * needed_kw * most_kw, 0.0))
        heat_kw[k] = 2 * needed_kw * most_kw / max(total_kw + root_kw, 1e-300)
        air_c = (held_kw + heat_kw[k]) / stiffness
        mass_c = (mass * mass_c + mass_kw + coupling * air_c) / (mass + coupling)
    return heat_kw
