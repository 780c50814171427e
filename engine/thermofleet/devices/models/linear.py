"""Chassin and Malard's model: constant rates, and uses that switch a device on."""

from dataclasses import replace

from thermofleet.devices.balance import Balance, Uses
from thermofleet.devices.model import Model
from thermofleet.devices.motions import one_node
from thermofleet.devices.parameters import (
    USES,
    Parameter,
    uses_per_s,
)
from thermofleet.devices.shortcuts.linear import CLOSED_FORM
from thermofleet.devices.stages import Stages, stages_of
from thermofleet.numerics.arrays import Values


def _balance(values: Values, sign: float) -> Balance:
    """The paper gives rates and no capacity, so 1 kWh/°C serves, in which a kW is 1 °C/h."""
    fall = values["off_rate_c_per_h"]
    main = replace(stages_of(values, sign).main, heat_kw=values["on_rate_c_per_h"] + fall)
    uses = Uses(values["eta"], uses_per_s(values))
    return Balance(Stages(main), capacity_kj_per_c=3600.0, gain_kw=-sign * fall, uses=uses)


MODEL = Model(
    name="linear",
    description="The paper's model: temperature moves at constant rates.",
    own_parameters=(
        Parameter("on_rate_c_per_h", "°C/h", "Speed towards T_off while on and unused.", 1e-6, 1e6),
        Parameter("off_rate_c_per_h", "°C/h", "Speed towards T_on while off.", 1e-6, 1e6),
        *USES,
    ),
    balance=_balance,
    motions=one_node.MOTIONS,
    demand_parameter="eta",
    closed_form=CLOSED_FORM,
    event_cost=1,
    one_clock_cost=4,
)
