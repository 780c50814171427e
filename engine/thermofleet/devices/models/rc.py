"""One thermal resistance and one capacitance, with the paper's demand."""

from thermofleet.devices.balance import Balance, Uses
from thermofleet.devices.model import Model
from thermofleet.devices.motions import one_node
from thermofleet.devices.parameters import (
    AMBIENT,
    APERTURE,
    BACKUP,
    BACKUP_FLAGS,
    COMPRESSOR_LIMIT,
    COP,
    INVERTER,
    USES,
    Parameter,
    uses_per_s,
)
from thermofleet.devices.shortcuts.rc import CLOSED_FORM
from thermofleet.devices.stages import stages_of
from thermofleet.numerics.arrays import Values


def _balance(values: Values, sign: float) -> Balance:
    """C·dT/dt = (ambient − T)/R + gain ± cop·power·on."""
    return Balance(
        stages_of(values, sign),
        capacity_kj_per_c=3600 * values["capacitance_kwh_per_c"],
        loss_kw_per_c=1 / values["resistance_c_per_kw"],
        ambient_c=values["ambient_c"],
        gain_kw=values["gain_kw"],
        uses=Uses(values["eta"], uses_per_s(values)),
    )


MODEL = Model(
    name="rc",
    description="First-order thermal model: air conditioners, heat pumps, refrigerators.",
    own_parameters=(
        Parameter("resistance_c_per_kw", "°C/kW", "Thermal resistance to ambient.", 1e-3, 1e6),
        Parameter("capacitance_kwh_per_c", "kWh/°C", "Thermal capacitance.", 1e-4, 1e6),
        AMBIENT,
        COP,
        Parameter("gain_kw", "kW", "Heat from other sources.", -1e5, 1e5, 0),
        *USES,
        APERTURE,
        COMPRESSOR_LIMIT,
        *INVERTER,
        *BACKUP,
        Parameter("noise_c_per_sqrt_s", "°C/√s", "Random drift of the temperature.", 0, 10, 0),
    ),
    balance=_balance,
    motions=one_node.MOTIONS,
    flags=BACKUP_FLAGS,
    demand_parameter="eta",
    closed_form=CLOSED_FORM,
    event_cost=2,
    one_clock_cost=5,
)
