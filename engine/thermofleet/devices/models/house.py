"""Two-node equivalent thermal parameters: air, which the thermostat reads, and mass."""

from dataclasses import replace

from thermofleet.devices.balance import Balance, Mass
from thermofleet.devices.model import Model
from thermofleet.devices.motions import two_node
from thermofleet.devices.parameters import (
    AMBIENT,
    APERTURE,
    BACKUP,
    BACKUP_FLAGS,
    COMPRESSOR_LIMIT,
    COP,
    INVERTER,
    Parameter,
    temperature,
)
from thermofleet.devices.shortcuts.house import CLOSED_FORM
from thermofleet.devices.stages import stages_of
from thermofleet.numerics.arrays import Values


def _balance(values: Values, sign: float) -> Balance:
    """The air loses heat outdoors, and exchanges it with the mass."""
    return Balance(
        stages_of(values, sign),
        capacity_kj_per_c=3600 * values["air_capacitance_kwh_per_c"],
        loss_kw_per_c=values["ua_w_per_c"] / 1000,
        ambient_c=values["ambient_c"],
        gain_kw=values["air_gain_kw"],
        mass=Mass(
            capacity_kj_per_c=3600 * values["mass_capacitance_kwh_per_c"],
            coupling_kw_per_c=values["mass_conductance_w_per_c"] / 1000,
            gain_kw=values["mass_gain_kw"],
            share_of_sources=values["mass_gain_fraction"],
        ),
    )


MODEL = Model(
    name="house",
    description="Two-node equivalent thermal parameters (ETP): indoor air and building mass.",
    own_parameters=(
        Parameter("ua_w_per_c", "W/°C", "Conductance of the envelope.", 0.1, 1e6),
        Parameter("mass_conductance_w_per_c", "W/°C", "Conductance from air to mass.", 0.1, 1e7),
        Parameter("air_capacitance_kwh_per_c", "kWh/°C", "Heat capacity of the air.", 1e-3, 1e4),
        Parameter("mass_capacitance_kwh_per_c", "kWh/°C", "Heat capacity of the mass.", 1e-3, 1e5),
        AMBIENT,
        COP,
        Parameter("air_gain_kw", "kW", "Internal and solar heat into the air.", -1e5, 1e5, 0),
        Parameter("mass_gain_kw", "kW", "Internal and solar heat into the mass.", -1e5, 1e5, 0),
        APERTURE,
        Parameter(
            "mass_gain_fraction", "1", "The mass's share of scheduled gains and sun.", 0, 1, 0.5
        ),
        COMPRESSOR_LIMIT,
        *INVERTER,
        *BACKUP,
        Parameter(
            "cooling_power_kw", "kW", "Electric power of a heating house's cooling.", 0, 1e6, 0
        ),
        replace(
            temperature("cooling_setpoint_c", "Centre of its cooling band."),
            needed_with="cooling_power_kw",
        ),
        Parameter(
            "cooling_cop", "1", "The COP of its cooling.", 1e-3, 100, needed_with="cooling_power_kw"
        ),
    ),
    balance=_balance,
    motions=two_node.MOTIONS,
    flags=BACKUP_FLAGS,
    closed_form=CLOSED_FORM,
)
