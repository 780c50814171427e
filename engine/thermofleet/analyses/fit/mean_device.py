"""One device with an ideal thermostat, whose load is the mean of its class and nearly smooth."""

from collections.abc import Mapping

import numpy as np

from thermofleet.devices.balance import Mass
from thermofleet.devices.shortcuts.ideal_thermostat import holding_heat_kw
from thermofleet.devices.signals import WORLD
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.schedule import Series

LONGEST_STEP_S = 300


class MeanDevice:
    """The mean device of a class, under its schedule between evenly spaced times."""

    def __init__(self, appliance: Appliance, edges_s: Floats) -> None:
        self.appliance, self.edges_s = appliance, edges_s
        sampled = appliance.quadrature(256).parameters()
        self.values = {name: float(np.mean(each)) for name, each in sampled.items()}
        timeline = appliance.timeline(0.0, (edges_s[0], edges_s[-1]))

        def means(times_s: Floats, values: Floats, delay_s: float = 0.0) -> Floats:
            return Series(times_s[:-1], values).means(edges_s - delay_s)

        self.demand = means(timeline.world_s, timeline.steps_of("demand"))
        offset, curtailed = (
            means(timeline.control_s, timeline.steps_of(field), self.values["delay_s"])
            for field in ("offset", "curtailed")
        )
        self.offset_c, self._powered = appliance.sign * offset, 1 - curtailed
        self._world = {
            signal.name: series.means(edges_s)
            for signal in WORLD
            if (series := appliance.schedule.get(signal.name))
        }

    def load_kw(self, changed: Mapping[str, float], demand: Floats) -> Floats:
        """Of the whole class in each step, with some parameters changed."""
        conditions = {**self._world, "demand_factor": demand, "setpoint_offset_c": self.offset_c}
        balance = self.appliance.balance_under({**self.values, **changed}, conditions)
        main, draws, capacity_kj_per_c = balance.main, balance.draws, balance.capacity_kj_per_c
        mass = balance.mass or Mass(capacity_kj_per_c=1.0, coupling_kw_per_c=0.0)
        drawn_kw_per_c = capacity_kj_per_c * (draws.trickle_per_s + balance.flow.flushing)
        free_kw = balance.loss_kw_per_c * balance.ambient_c + drawn_kw_per_c * draws.inlet_c
        # Draws queue for the element, as in an M/M/1 queue that is served from a threshold.
        droop_c = np.maximum(main.setpoint_c - draws.inlet_c, 0) * draws.heat_share
        setpoint_c = main.setpoint_c + main.deadband_c / 2 * droop_c / (main.deadband_c + droop_c)
        columns = (
            balance.loss_kw_per_c + drawn_kw_per_c,
            main.sign * (free_kw + balance.gain_kw),
            main.sign * mass.gain_kw,
            main.sign * setpoint_c,
            droop_c,
            main.heat_kw * self._powered,
        )
        step_s = self.edges_s[1] - self.edges_s[0]
        heat_kw = holding_heat_kw(
            np.array(np.broadcast_arrays(*columns)),
            float(capacity_kj_per_c / step_s),
            float(mass.capacity_kj_per_c / step_s),
            float(mass.coupling_kw_per_c),
            min(round(86400 / step_s), len(demand)),
        )
        electric = main.power_kw / np.maximum(main.heat_kw, 1e-300)
        load_kw: Floats = float(self.appliance.count) * heat_kw * electric
        return load_kw
