"""A layered tank in small steps, written from docs/layered_tank.md with no code of the engine."""

import numpy as np
from scipy.optimize import isotonic_regression

COIL = np.array([0, 0, 0, 0, 0, 5, 10, 15, 20, 25, 30, 5]) / 110


class LayeredTwin:
    def __init__(self, values, layers_c):
        self.values, self.layers_c = values, np.array(layers_c, float)
        self.on = self.upper_on = self.backup_on = False
        self.age_s = np.inf
        self.kwh = self.litres = self.cold_litres = self.hours_below = self.hours_above = 0.0

    def draw(self, litres, inlet_c, slices=2000):
        """Take thin slices off the top until the tap has had enough, then regroup the rest."""
        valve_c, slice_l = (
            self.values["delivery_c"] or np.inf,
            self.values["volume_l"] / 12 / slices,
        )
        column_c = np.r_[self.layers_c.repeat(slices), np.full(60 * slices, inlet_c)]
        tap_l = slice_l * np.maximum((column_c - inlet_c) / (valve_c - inlet_c), 1)
        count = np.searchsorted(tap_l.cumsum() - tap_l / 2, litres)
        self.litres += litres
        self.cold_litres += tap_l[:count][np.minimum(column_c[:count], valve_c) < 40.6].sum()
        self.layers_c = column_c[count:][: 12 * slices].reshape(12, -1).mean(axis=1)

    def step(self, step_s, offset_c=0.0, widening=1.0, powered=True, capacity=1.0, cop_factor=1.0):
        values, layers_c = self.values, self.layers_c
        centre_c, half_c = values["setpoint_c"], values["deadband_c"] / 2
        low, high = (centre_c + offset_c + side * half_c * widening for side in (-1, 1))
        pump_kw, upper, lower = values.get("heat_pump_kw", 0), layers_c[2], layers_c[9]
        reading = 0.75 * upper + 0.25 * lower if pump_kw else (layers_c[8] + lower) / 2
        element_was_on = self.upper_on or self.backup_on
        self.upper_on = upper < (high if self.upper_on else high - 13 if pump_kw else low)
        self.backup_on = pump_kw and element_was_on and not self.upper_on and lower < high - 15
        full = pump_kw and upper >= high + 1 and reading >= low + 0.1
        calls = reading < high and not full if self.on else reading <= low
        calls = bool(calls or self.upper_on or self.backup_on)
        if calls != self.on and self.age_s >= values.get("min_on_s" if self.on else "min_off_s", 0):
            self.on, self.age_s = calls, 0.0

        heat_kw, load_kw = np.zeros(12), 0.0
        if powered and (self.upper_on or self.backup_on or (self.on and not pump_kw)):
            heat_kw[2 if self.upper_on else 9] = load_kw = values["power_kw"]
        elif powered and self.on:
            heat_kw = COIL * pump_kw * values["cop"] * capacity
            load_kw = pump_kw * capacity / cop_factor
        heat_kw -= values["ua_w_per_c"] / 12000 * (layers_c - values["ambient_c"])
        layers_c = layers_c + heat_kw * step_s / (values["volume_l"] / 12 * 4.186)
        self.layers_c = isotonic_regression(layers_c, increasing=False).x
        self.age_s += step_s
        self.kwh += load_kw * step_s / 3600
        self.hours_below += max(centre_c - half_c - reading, 0) * step_s / 3600
        self.hours_above += max(reading - centre_c - half_c, 0) * step_s / 3600
