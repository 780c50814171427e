"""A tank of twelve layers, with two elements or a heat pump."""

from dataclasses import replace
from typing import Any

import numpy as np

from thermofleet.devices.balance import Balance
from thermofleet.devices.model import Model
from thermofleet.devices.models import tank
from thermofleet.devices.motions import layered
from thermofleet.devices.parameters import AMBIENT, COMPRESSOR_LIMIT, COP, Parameter
from thermofleet.numerics.arrays import Values

_FLUSHED_SHARE = 0.25  # of the tank: the water under the lower element, and a layer more


def _balance(values: Values, sign: float) -> Balance:
    """The layers lumped into one, which gives up about the same heat through any mixing valve."""
    has_pump = (values["heat_pump_kw"] > 0) & values.get("compressor_may_run", True)
    valve_c, inlet_c = values["delivery_c"], values["inlet_c"]
    hot_share = (valve_c - inlet_c) / np.maximum(values["setpoint_c"] - inlet_c, 1e-6)
    hot_share = np.clip(hot_share, 0, 1) * (valve_c > 0) + (valve_c == 0)
    of_the_pump = values.keys() & {"cop", "capacity_factor", "cop_factor"}
    lumped = {
        **{name: np.where(has_pump, values[name], 1.0) for name in of_the_pump},
        "power_kw": np.where(has_pump, values["heat_pump_kw"], values["power_kw"]),
        "backup_kw": has_pump * values["power_kw"],
        "backup_below_c": 0.0,
        "backup_replaces": True,
        "daily_draw_l": values["daily_draw_l"] * hot_share,
        "mean_draw_l": values.get("mean_draw_l", 1.0) * hot_share,
    }
    return tank.MODEL.balance({**values, **lumped}, sign)


def _memory_s(balance: Balance) -> Any:
    """No heater reaches the bottom, which forgets only as it is flushed or cools."""
    flushing = balance.draws.per_s * np.minimum(balance.draws.size / _FLUSHED_SHARE, 1)
    return balance.reheat_s + 1 / (balance.leak + flushing)


MODEL = Model(
    name="layered_tank",
    description="A water tank of twelve layers, heated by two elements of power_kw each, "
    "or by a heat pump with those elements behind it.",
    own_parameters=(
        *(tank.MODEL.parameters[name] for name in ("volume_l", "ua_w_per_c", "inlet_c")),
        AMBIENT,
        Parameter("heat_pump_kw", "kW", "Electric power of the heat pump; 0 for none.", 0, 1e6, 0),
        replace(COP, description="Heat that the heat pump moves per unit of electricity."),
        replace(COMPRESSOR_LIMIT, refines="heat_pump_kw"),
        Parameter("daily_draw_l", "L/day", "Mean volume that reaches the taps.", 0, 1e7, 0),
        Parameter(
            "mean_draw_l",
            "L",
            "Mean size of one draw. Required when daily_draw_l > 0.",
            0.01,
            1e6,
            needed_with="daily_draw_l",
        ),
        Parameter(
            "delivery_c",
            "°C",
            "Setting of a mixing valve, which blends hotter water with the inlet's; 0 for none.",
            0,
            1000,
            0,
        ),
    ),
    balance=_balance,
    motions=layered.MOTIONS,
    has_mode=False,
    demand_parameter="daily_draw_l",
    margins={
        **tank.MODEL.margins,
        "delivery_c must lie above inlet_c, or be 0 for no mixing valve": lambda values: np.where(
            values["delivery_c"] > 0, values["delivery_c"] - values["inlet_c"], 1.0
        ),
        "cop is the heat pump's, so it must be 1 where heat_pump_kw is 0": lambda values: np.where(
            (values["heat_pump_kw"] > 0) | (values["cop"] == 1), 1.0, -1.0
        ),
    },
    closed_form=tank.MODEL.closed_form,
    is_lumped=True,
    memory_s=_memory_s,
    settling_s=2 * 86400.0,
    event_cost=30,
    one_clock_cost=13,
)
