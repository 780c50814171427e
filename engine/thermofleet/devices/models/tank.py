"""A well-mixed water tank, cooled by random draws or by a steady trickle."""

from thermofleet.devices.balance import WATER_KJ_PER_L_C, Balance, Draws
from thermofleet.devices.model import Model
from thermofleet.devices.motions import one_node
from thermofleet.devices.parameters import AMBIENT, COP, Parameter, temperature
from thermofleet.devices.shortcuts.tank import CLOSED_FORM
from thermofleet.devices.stages import stages_of
from thermofleet.numerics.arrays import Values


def _balance(values: Values, sign: float) -> Balance:
    """C·dT/dt = cop·power·on − UA·(T − ambient), with C = volume × 4.186 kJ/(L·°C)."""
    volume_l = values["volume_l"]
    return Balance(
        stages_of(values, sign),
        capacity_kj_per_c=volume_l * WATER_KJ_PER_L_C,
        loss_kw_per_c=values["ua_w_per_c"] / 1000,
        ambient_c=values["ambient_c"],
        draws=Draws.of(volume_l, values["daily_draw_l"], values["mean_draw_l"], values["inlet_c"]),
    )


MODEL = Model(
    name="tank",
    description="A well-mixed water tank whose draws cool the water.",
    own_parameters=(
        Parameter("volume_l", "L", "Water in the tank.", 0.1, 1e6),
        Parameter("ua_w_per_c", "W/°C", "Conductance of the jacket.", 1e-6, 1e6),
        temperature("inlet_c", "Temperature of the water that refills the tank."),
        AMBIENT,
        COP,
        Parameter("daily_draw_l", "L/day", "Mean volume that leaves the tank.", 0, 1e7, 0),
        Parameter("mean_draw_l", "L", "Mean size of one draw; 0 is a steady trickle.", 0, 1e6, 0),
    ),
    balance=_balance,
    motions=one_node.MOTIONS,
    has_mode=False,
    demand_parameter="daily_draw_l",
    margins={
        "inlet_c must lie below the band, setpoint_c − deadband_c/2": lambda values: (
            values["setpoint_c"] - values["deadband_c"] / 2 - values["inlet_c"]
        )
    },
    closed_form=CLOSED_FORM,
    event_cost=4,
    one_clock_cost=7,
)
