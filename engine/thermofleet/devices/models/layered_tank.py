"""A tank of twelve layers, with two elements or a heat pump. Its motion is in `motions.layered`."""

from dataclasses import replace

import numpy as np

from thermofleet.devices.model import Flow
from thermofleet.devices.models import tank
from thermofleet.devices.parameters import AMBIENT, COP, Parameter
from thermofleet.numerics.arrays import Values

# Kernels have this built in, so numerics.jit keys its cache on this file too.
LAYERS = 12
_FLUSHED_SHARE = 0.25  # of the tank: the water under the lower element, and a layer more


def _as_mixed_tank(values: Values) -> Values:
    """The `tank` with the same main heater, that gives up about the same heat."""
    has_pump, valve_c, inlet_c = values["heat_pump_kw"] > 0, values["delivery_c"], values["inlet_c"]
    hot_share = (valve_c - inlet_c) / np.maximum(values["setpoint_c"] - inlet_c, 1e-6)
    hot_share = np.clip(hot_share, 0, 1) * (valve_c > 0) + (valve_c == 0)
    return {
        **values,
        "power_kw": values["heat_pump_kw"] + np.where(has_pump, 0.0, values["power_kw"]),
        "cop": np.where(has_pump, values["cop"], 1.0)[()],
        "daily_draw_l": values["daily_draw_l"] * hot_share,
        "mean_draw_l": values.get("mean_draw_l", 1.0) * hot_share,
    }


def _coefficients(values: Values, sign: float) -> Values:
    """Those of the mixed tank, which serve for estimates."""
    return tank.MODEL.coefficients(_as_mixed_tank(values), sign)


def _flow(fields: Values) -> Flow:
    """No heater reaches the bottom, which forgets only as it is flushed or cools."""
    mixed = tank.MODEL.flow(fields)
    flushing = fields["draw_rate"] * np.minimum(fields["draw_size"] / _FLUSHED_SHARE, 1)
    reheat_s = (fields["high"] - fields["inlet"]) / fields["heating"]
    return replace(mixed, memory_s=reheat_s + 1 / (fields["leak"] + flushing))


MODEL = replace(
    tank.MODEL,
    name="layered_tank",
    description="A water tank of twelve layers, heated by two elements of power_kw each, "
    "or by a heat pump with those elements behind it.",
    own_parameters=(
        *(tank.MODEL.parameters[name] for name in ("volume_l", "ua_w_per_c", "inlet_c")),
        AMBIENT,
        Parameter("heat_pump_kw", "kW", "Electric power of the heat pump; 0 for none.", 0, 1e6, 0),
        replace(COP, description="Heat that the heat pump moves per unit of electricity."),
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
    coefficients=_coefficients,
    flow=_flow,
    stand_in="tank",
    as_stand_in=_as_mixed_tank,
    extra_states=("layers_c", "upper_on", "backup_on"),
    settling_s=2 * 86400.0,
    event_cost=30,
    one_clock_cost=13,
    margins={
        **tank.MODEL.margins,
        "delivery_c must lie above inlet_c, or be 0 for no mixing valve": lambda values: np.where(
            values["delivery_c"] > 0, values["delivery_c"] - values["inlet_c"], 1.0
        ),
        "cop is the heat pump's, so it must be 1 where heat_pump_kw is 0": lambda values: np.where(
            (values["heat_pump_kw"] > 0) | (values["cop"] == 1), 1.0, -1.0
        ),
    },
)
