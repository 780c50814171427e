"""A parameter's name, unit, bounds and meaning, and those that several models share."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from thermofleet.numerics.arrays import Values

TEMPERATURE_RANGE_C = (-200, 1000)


@dataclass(frozen=True)
class Parameter:
    """Declared once, for scalars, variation, device columns, sweeps and the API's schema."""

    name: str
    unit: str
    description: str
    low: float
    high: float
    default: float | None = None
    needed_with: str | None = None  # may be left out while this other parameter is 0
    refines: str | None = None  # means nothing without this other parameter, and may be left out

    @property
    def may_be_absent(self) -> bool:
        """Whether a class can be without any value of it."""
        return self.default is None and bool(self.needed_with or self.refines)

    @property
    def allowed(self) -> str:
        """Its bounds in words, for an error message."""
        return f"from {self.low:g} to {self.high:g} {self.unit}".removesuffix(" 1")


@dataclass(frozen=True)
class Flag:
    """A choice that holds for a whole class. A balance finds it among the values."""

    name: str
    description: str
    default: bool
    refines: str | None = None  # means nothing without this parameter


def temperature(name: str, description: str, refines: str | None = None) -> Parameter:
    """A parameter in °C."""
    return Parameter(name, "°C", description, *TEMPERATURE_RANGE_C, refines=refines)


COMMON = (
    Parameter("power_kw", "kW", "Electric power while on.", 1e-6, 1e6),
    temperature("setpoint_c", "Centre of the thermostat's band."),
    Parameter("deadband_c", "°C", "Full width of the thermostat's band.", 1e-3, 200),
    Parameter(
        "delay_s", "s", "How late a device sees set-point, price and curtailment.", 0, 1e6, 0
    ),
    Parameter("min_on_s", "s", "Lockout: the least time that it stays on.", 0, 86400, 0),
    Parameter("min_off_s", "s", "Lockout: the least time that it stays off.", 0, 86400, 0),
    Parameter(
        "size_factor",
        "1",
        "Multiplies every power, conductance, capacity, gain, volume and draw: the load scales, "
        "and the temperatures stay.",
        1e-3,
        1e3,
        1,
    ),
)
# Those of COMMON that a model without a thermostat lacks
OF_A_THERMOSTAT = ("power_kw", "setpoint_c", "deadband_c", "min_on_s", "min_off_s")
AMBIENT = temperature("ambient_c", "Temperature of the surroundings.")
COP = Parameter("cop", "1", "Heat moved per unit of electricity.", 1e-3, 100, 1)
APERTURE = Parameter(
    "solar_aperture_m2", "m²", "Times the series solar_w_per_m2, the heat from the sun.", 0, 1e5, 0
)
COMPRESSOR_LIMIT = temperature(
    "compressor_min_ambient_c",
    "Below this ambient temperature the compressor stops, and any backup heat or element follows "
    "the main band. By default there is no limit.",
    refines="cop",
)
INVERTER = (
    Parameter(
        "min_capacity_fraction",
        "1",
        "The least share of its capacity at which a compressor runs. Below 1, it has an inverter.",
        0.01,
        1,
        1,
    ),
    Parameter(
        "min_capacity_cop_factor",
        "1",
        "Multiplies the COP at that share. The factor is linear in the output, and 1 at the full.",
        0.1,
        10,
        1,
        refines="min_capacity_fraction",
    ),
)
BACKUP = (
    Parameter("backup_kw", "kW", "Heat that helps out when it is cold.", 0, 1e6, 0),
    Parameter("backup_below_c", "°C", "How far below T_on backup heat comes on.", 0, 200, 1),
    temperature(
        "backup_max_ambient_c",
        "Above this ambient temperature backup heat is barred, as long as the compressor may run. "
        "By default there is no limit.",
        refines="backup_kw",
    ),
)
BACKUP_FLAGS = (
    Flag("backup_replaces", "Backup heat stops the compressor, instead of joining it.", False),
    Flag(
        "backup_is_electric",
        "False for a furnace, which heats and draws nothing.",
        True,
        refines="backup_kw",
    ),
)
USES = (
    Parameter("eta", "1", "Demand: the share of time in use.", 0, 1, 0),
    Parameter(
        "use_duration_s",
        "s",
        "Length of one use; uses arrive at the rate eta / use_duration_s. Required when eta > 0.",
        1e-3,
        1e9,
        needed_with="eta",
    ),
)


def uses_per_s(values: Values) -> Any:
    """λ = η/τ: the rate at which uses arrive (Chassin and Malard, with τ made explicit)."""
    return values["eta"] / values.get("use_duration_s", 1.0)


def noise_kicks(values: Values) -> tuple[Any, Any]:
    """The rate, in 1/s, and the size, in °C, of Gaussian kicks with the variance σ² of the noise.

    A kick is a tenth of the band, or larger where that would take more than one a second.
    """
    noise = values.get("noise_c_per_sqrt_s", 0.0)
    size_c = np.maximum(values["deadband_c"] / 10, noise)
    return (noise / size_c) ** 2, size_c
