"""The heaters and coolers of a device, each with the band of its thermostat."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from thermofleet.numerics.arrays import Values
from thermofleet.numerics.elementary import greater
from thermofleet.numerics.jit import inlined


@dataclass(frozen=True)
class Stage:
    """A heater or a cooler. Each number is one for all devices, or a column.

    A size_factor changes no temperature, so it multiplies the electric power and nothing else.
    """

    sign: float  # +1 heats, −1 cools
    power_kw: Any  # electric, while it runs
    heat_kw: Any  # that it moves
    setpoint_c: Any
    deadband_c: Any
    least_share: Any = 1.0  # of its heat, down to which an inverter turns it
    cop_slope: Any = 0.0  # the factor on its COP is 1 + this × the share that it leaves unused

    @property
    def low(self) -> Any:
        """T_on in x = sign × temperature, which running raises."""
        return self.sign * self.setpoint_c - self.deadband_c / 2

    @property
    def high(self) -> Any:
        """T_off in x."""
        return self.sign * self.setpoint_c + self.deadband_c / 2

    def at_share(self, share: Any) -> "Stage":
        """The stage of one speed that gives this share of the heat."""
        power_kw = share * self.power_kw / (1 + self.cop_slope * (1 - share))
        return Stage(self.sign, power_kw, share * self.heat_kw, self.setpoint_c, self.deadband_c)


class Stages(NamedTuple):
    """All that a device can run. A stage that only some devices have has no power in the rest."""

    main: Stage
    backup: Stage | None = None  # heats where the main stage does not keep up
    backup_replaces: bool = False  # the main stage, instead of joining it
    cooling: Stage | None = None  # of a house that heats and cools

    @property
    def rated_kw(self) -> Any:
        """The connected load of each device: the most that its stages draw together."""
        main_kw = self.main.power_kw
        heating_kw = self.together(main_kw, self.backup.power_kw) if self.backup else main_kw
        return np.maximum(heating_kw, self.cooling.power_kw) if self.cooling else heating_kw

    def together(self, main: Any, backup: Any) -> Any:
        """The most of a quantity that the main stage and the backup give between them."""
        return np.maximum(main, backup) if self.backup_replaces else main + backup


def stages_of(values: Values, sign: float) -> Stages:
    """The stages that a class's parameters describe, under any control and curves in `values`."""
    offset_c, band_c = values.get("setpoint_offset_c", 0.0), values["deadband_c"]
    widened_c = band_c * values.get("deadband_factor", 1.0)
    setpoint_c, backup, cooling = values["setpoint_c"] + offset_c, None, None
    inverter = _inverter(values)
    if "cooling_setpoint_c" in values and np.any(values["cooling_power_kw"]):
        cooling_c = offset_c + values.get("cooling_offset_c", 0.0)
        down_c, up_c = retreats(overlap_c(values), offset_c, cooling_c, (widened_c - band_c) / 2)
        setpoint_c, cooling_c = setpoint_c - down_c, values["cooling_setpoint_c"] + cooling_c + up_c
        cooling = Stage(-1.0, *_compressor_kw(values, "cooling_"), cooling_c, widened_c, *inverter)
    if np.any(backup_kw := values.get("backup_kw", 0.0)):
        below_c = values["backup_below_c"]
        power_kw = backup_kw * values["size_factor"] * values.get("backup_is_electric", True)
        backup = Stage(sign, power_kw, backup_kw, setpoint_c - below_c / 2, widened_c + below_c)
    main = Stage(sign, *_compressor_kw(values, ""), setpoint_c, widened_c, *inverter)
    return Stages(main, backup, values.get("backup_replaces", False), cooling)


def within_outdoor_limits(values: Values) -> Values:
    """The values that change where ambient_c bars the compressor or the backup."""
    ambient_c = values["ambient_c"]
    may_run = np.greater_equal(ambient_c, values.get("compressor_min_ambient_c", -np.inf))
    may_help = ~may_run | (ambient_c <= values.get("backup_max_ambient_c", np.inf))
    return {
        "compressor_may_run": may_run,
        "capacity_factor": may_run * values.get("capacity_factor", 1.0),
        "backup_kw": may_help * values.get("backup_kw", 0.0),
        "backup_below_c": may_run * values.get("backup_below_c", 0.0),
    }


def overlap_c(values: Values) -> Any:
    """How far control would take a house's heating band into its cooling band; below 0 if not."""
    band_c = values["deadband_c"] * values.get("deadband_factor", 1.0)
    cooling_c = values["cooling_setpoint_c"] + values.get("cooling_offset_c", 0.0)
    return np.where(values["cooling_power_kw"] > 0, values["setpoint_c"] + band_c - cooling_c, 0.0)


def _inverter(values: Values) -> tuple[Any, Any]:
    least, gain = (
        values.get("min_capacity_fraction", 1.0),
        values.get("min_capacity_cop_factor", 1.0) - 1,
    )
    return least, (least < 1) * gain / np.maximum(1 - least, 1e-12)


def _compressor_kw(values: Values, prefix: str) -> tuple[Any, Any]:
    """Electric power and heat. A curve's factors multiply the rated heat and the COP."""
    power_kw = values[f"{prefix}power_kw"] * values.get(f"{prefix}capacity_factor", 1.0)
    heat_kw = power_kw * values.get(f"{prefix}cop", 1.0)
    return power_kw * values["size_factor"] / values.get(f"{prefix}cop_factor", 1.0), heat_kw


@inlined
def retreats(across_c: Any, heating_c: Any, cooling_c: Any, widening_c: Any) -> tuple[Any, Any]:
    """How far a heating band goes back down, and a cooling band up, so that they only touch.

    Control has moved the bands up by `heating_c` and `cooling_c`, and widened them each way. Each
    gives back a share of the overlap, in proportion to how far it has come towards the other.
    """
    up_c, down_c = greater(heating_c + widening_c, 0.0), greater(widening_c - cooling_c, 0.0)
    share = greater(across_c, 0.0) / greater(up_c + down_c, 1e-9)
    return share * up_c, share * down_c
