"""One device with an ideal thermostat, whose load is the mean of its class and nearly smooth."""

from collections.abc import Mapping

import numpy as np

from thermofleet.devices.models.tank import WATER_KJ_PER_L_C
from thermofleet.devices.parameters import heat_share_of_a_draw, scheduled_gain_kw
from thermofleet.errors import InputError
from thermofleet.numerics.arrays import Floats, Values
from thermofleet.numerics.jit import kernel
from thermofleet.population.appliance import Appliance
from thermofleet.population.schedule import EXTRA_WORLD, Series

LONGEST_STEP_S = 300
_WARM_UP_DAYS = 3


def check_fittable(appliance: Appliance) -> None:
    """Refuse a class that a mean device cannot stand for."""
    model = appliance.model_name
    if model not in ("house", "rc", "tank"):
        raise InputError(f"{model} cannot be fitted; allowed: house, rc, tank", model)
    for name in ("backup_kw", "cooling_power_kw", "eta"):
        if appliance.has(name):
            raise InputError(f"a class with {name} cannot be fitted; make it 0", model, name)
    curtailed = appliance.schedule.curtailed_fraction
    if curtailed and not np.isin(curtailed.values, (0, 1)).all():
        detail = "one mean device cannot be partly curtailed; allowed in a fit: 0 and 1"
        raise InputError(detail, "schedule", "curtailed_fraction")


class MeanDevice:
    """The mean device of a class, under its schedule between evenly spaced times."""

    def __init__(self, appliance: Appliance, edges_s: Floats) -> None:
        self.appliance, self.edges_s = appliance, edges_s
        sampled = appliance.quadrature(256).parameters()
        self.values = {name: float(np.mean(each)) for name, each in sampled.items()}
        timeline = appliance.timeline(0.0, (edges_s[0], edges_s[-1]))

        def means(times_s: Floats, values: Floats, delay_s: float = 0.0) -> Floats:
            return Series(times_s[:-1], values).means(edges_s - delay_s)

        self.demand = means(timeline.world_s, timeline.demand)
        delay_s = self.values["delay_s"]
        self.offset_c = appliance.sign * means(timeline.control_s, timeline.offset, delay_s)
        self._powered = 1 - means(timeline.control_s, timeline.curtailed, delay_s)
        self._world = {
            name: series.means(edges_s)
            for name, series in appliance.schedule.series()
            if name in ("ambient_c", *EXTRA_WORLD)
        }

    @property
    def ambient_c(self) -> Floats:
        """In each step."""
        return np.zeros_like(self.demand) + (self.values | self._world)["ambient_c"]

    def has_event(self, steps: int) -> bool:
        """Whether the band moves or the power is cut during the first `steps`."""
        return bool(np.ptp(self.offset_c[:steps]) + np.ptp(self._powered[:steps]) > 1e-3)

    def load_kw(self, changed: Mapping[str, float], demand: Floats) -> Floats:
        """Of the whole class in each step, with some parameters changed."""
        appliance, sign = self.appliance, self.appliance.sign
        values: Values = {**self.values, **changed, **self._world}
        capacity, cop = (
            appliance.performance.at(values["ambient_c"]) if appliance.performance else (1.0, 1.0)
        )
        setpoint_c = values["setpoint_c"] + self.offset_c
        if with_gain := appliance.model.with_gain:
            series = (values.get(name, 0.0) for name in ("internal_gain_kw", "solar_w_per_m2"))
            values = with_gain(values, scheduled_gain_kw(values, *series))
        mass_kwh_per_c, coupling, mass_kw, droop_c = 1.0, 0.0, 0.0, 0.0
        if appliance.model_name == "house":
            loss, coupling = values["ua_w_per_c"] / 1000, values["mass_conductance_w_per_c"] / 1000
            kwh_per_c = values["air_capacitance_kwh_per_c"]
            mass_kwh_per_c = values["mass_capacitance_kwh_per_c"]
            mass_kw = values["mass_gain_kw"]
            free_kw = loss * values["ambient_c"] + values["air_gain_kw"]
        elif appliance.model_name == "rc":
            loss, kwh_per_c = 1 / values["resistance_c_per_kw"], values["capacitance_kwh_per_c"]
            free_kw = loss * values["ambient_c"] + values["gain_kw"]
        else:
            jacket = values["ua_w_per_c"] / 1000
            size = values["mean_draw_l"] / values["volume_l"]
            # A draw mixes as it goes, so a litre takes less heat than one of a trickle would.
            drawn = values["daily_draw_l"] * demand * WATER_KJ_PER_L_C / 86400 / (1 + size)
            loss, kwh_per_c = jacket + drawn, values["volume_l"] * WATER_KJ_PER_L_C / 3600
            free_kw = jacket * values["ambient_c"] + drawn * values["inlet_c"]
            # Draws queue for the element, as in an M/M/1 queue that is served from a threshold.
            rise_c, band_c = np.maximum(setpoint_c - values["inlet_c"], 0), values["deadband_c"]
            droop_c = rise_c * heat_share_of_a_draw(size)
            setpoint_c = setpoint_c + band_c / 2 * droop_c / (band_c + droop_c)
        most_kw = values["power_kw"] * values["cop"] * capacity * self._powered
        columns = (loss, sign * free_kw, sign * mass_kw, sign * setpoint_c, droop_c, most_kw)
        step_h = (self.edges_s[1] - self.edges_s[0]) / 3600
        heat_kw = _heat_kw(
            np.array(np.broadcast_arrays(*columns)),
            kwh_per_c / step_h,
            mass_kwh_per_c / step_h,
            coupling,
            min(round(24 / step_h), len(demand)),
        )
        load_kw: Floats = float(appliance.count) * heat_kw / (values["cop"] * cop)
        return load_kw


@kernel
def _heat_kw(columns: Floats, air: float, mass: float, coupling: float, day: int) -> Floats:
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
