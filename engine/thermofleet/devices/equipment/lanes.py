"""The fields of a device with equipment, its columns of state, and how parameters fill them."""

import numpy as np

from thermofleet.devices.balance import Balance
from thermofleet.devices.columns import Column, Kind
from thermofleet.devices.motion import MotionLanes
from thermofleet.devices.parameters import noise_kicks
from thermofleet.devices.signals import HEAT_SOURCES, SIGNALS
from thermofleet.numerics.arrays import Values
from thermofleet.numerics.records import Vector

FREE_S = 1e9  # a mode this old is held by no lockout
EXPIRED_S = 1e-9  # what rounding can leave of a timer
UNKNOWN = -1.0  # whether a running device cools, until its temperature tells


class EquipmentLanes(MotionLanes):
    """What an equipped device has beyond its model's fields."""

    # Parameters
    sign: Vector  # +1 heats, −1 cools
    min_on_s: Vector
    min_off_s: Vector
    backup_kw: Vector  # electric
    backup_output: Vector  # its heat, as a multiple of the rated heat
    backup_below: Vector  # how far below T_on it comes on, °C
    backup_replaces: Vector  # 1 if it stops the compressor
    compressor_min_ambient_c: Vector
    backup_max_ambient_c: Vector
    cooling_low: Vector  # where cooling stops before control moves the band, °C; ∞ without cooling
    comfort_high: Vector  # the top of the unmoved band, or of any cooling band, °C
    cooling_kw: Vector
    cooling_output: Vector  # its heat, as a multiple of the rated heat; negative
    has_inverters: Vector  # 1 if any device of the pack has, and the next three are heeded
    least_share: Vector  # of the compressor's capacity
    cop_slope: Vector
    rated_speed: Vector  # what the rated heat adds to dx/dt, °C/s
    kick_rate: Vector  # of the noise, 1/s
    kick_size: Vector  # its standard deviation, °C

    # Conditions. Each signal also has the field that it names, whether or not it is listed.
    inlet: Vector  # °C
    deadband_factor: Vector
    cooling_shift: Vector  # of the cooling band, beyond `offset`, °C
    on_at: Vector  # `low`, `high` and `cooling_low` under all control but `offset`, °C
    off_at: Vector
    cooling_off_at: Vector
    rated_at: Vector  # the ambient temperature for which the next six hold, °C
    compressor_barred: Vector
    backup_lag: Vector  # `backup_below`; 0 for a barred compressor, and ∞ if it is barred itself
    capacity_factor: Vector
    cop_factor: Vector
    cooling_capacity_factor: Vector
    cooling_cop_factor: Vector

    # State
    was_on: Vector  # `on` as the thermostat last saw it, which a use may have changed since
    cooling: Vector  # 1 while it calls for cooling
    backup_on: Vector
    mode_age_s: Vector  # since `on` last changed
    running: Vector  # 1 while the compressor does
    stopped_s: Vector  # since it last ran
    share: Vector  # of its capacity, that an inverter has chosen; 0 if it has yet to choose
    share_age_s: Vector
    wake_in_s: Vector  # until the end of a timer that will change something; ∞ if none will
    kick_in_s: Vector  # until the next kick
    asleep_s: Vector  # how long it stands still, so that each device settles for its own time

    # Totals
    on_s: Vector
    starts: Vector
    since_start_s: Vector
    period_s: Vector  # between the last two starts
    counts_comfort: Vector  # 1 if the next four are kept
    degree_seconds_below: Vector  # the unmoved band, in x
    degree_seconds_above: Vector
    delivered: Vector  # hot water, in tanks
    delivered_cold: Vector


_HEEDED = [each for each in SIGNALS.values() if each.needs_equipment]


def heat_field(name: str) -> str:
    """The field with the kW that one unit of a source of heat brings."""
    return f"heat_kw_per_{name}"


SignalLanes = type(
    "SignalLanes",
    (),
    {
        "__annotations__": dict.fromkeys(
            [*(each.field for each in _HEEDED), *map(heat_field, HEAT_SOURCES)], Vector
        )
    },
)

BACKUP_ON = Column(
    "backup_on",
    "Whether backup heat is called for; with backup_kw, or in a layered_tank.",
    Kind.FLAG,
    "backup_on",
    needs=("backup_kw",),
    default=lambda states: 0.0,
)
COOLING = Column(
    "cooling",
    "Whether a house that heats and cools is cooling, if it is on.",
    Kind.FLAG,
    "cooling",
    needs=("cooling_power_kw",),
    default=lambda states: UNKNOWN,
)
LOCKOUT = (
    Column(
        "mode_age_s",
        "Time since the thermostat last switched; with min_on_s or min_off_s. Without this column "
        "it is free to switch.",
        Kind.DURATION,
        "mode_age_s",
        needs=("min_on_s", "min_off_s"),
        default=lambda states: FREE_S,
    ),
    Column(
        "stopped_s",
        "Time since the compressor last ran, or 0 while it runs; with min_off_s. Without this "
        "column, no power cut keeps it from running.",
        Kind.DURATION,
        "stopped_s",
        needs=("min_off_s",),
        default=lambda states: np.where(states["on"], 0.0, FREE_S),
    ),
)
INVERTER = (
    Column(
        "capacity_fraction",
        "The share of its capacity at which an inverter runs, or 0 while it stands; with "
        "min_capacity_fraction. Without this column it chooses at once.",
        Kind.FRACTION,
        "share",
        needs=("min_capacity_fraction",),
        default=lambda states: 0.0,
    ),
    Column(
        "capacity_age_s",
        "Time since an inverter last made its regular choice of that share.",
        Kind.DURATION,
        "share_age_s",
        needs=("min_capacity_fraction",),
        default=lambda states: 0.0,
    ),
)


def equipment_fields(balance: Balance, values: Values) -> Values:
    """The parameters of `EquipmentLanes`, and the conditions under which nothing is added."""
    main, backup, backup_replaces, cooling = balance.stages
    cooling_low = np.where(cooling.power_kw > 0, -cooling.high, np.inf) if cooling else np.inf
    kick_rate, kick_size = noise_kicks(values)
    return {
        **{str(each.field): each.neutral for each in _HEEDED if not np.isnan(each.neutral)},
        **{heat_field(name): heat_kw(values) for name, heat_kw in HEAT_SOURCES.items()},
        "sign": main.sign,
        "min_on_s": values["min_on_s"],
        "min_off_s": values["min_off_s"],
        "backup_kw": backup.power_kw if backup else 0.0,
        "backup_output": backup.heat_kw / main.heat_kw if backup else 0.0,
        "backup_below": values.get("backup_below_c", 0.0),
        "backup_replaces": float(backup_replaces),
        "compressor_min_ambient_c": values.get("compressor_min_ambient_c", -np.inf),
        "backup_max_ambient_c": values.get("backup_max_ambient_c", np.inf),
        "cooling_low": cooling_low,
        "comfort_high": np.where(cooling_low < np.inf, cooling_low + main.deadband_c, main.high),
        "cooling_kw": cooling.power_kw if cooling else 0.0,
        "cooling_output": -cooling.heat_kw / main.heat_kw if cooling else 0.0,
        "has_inverters": float(np.any(main.least_share < 1)),
        "least_share": main.least_share,
        "cop_slope": main.cop_slope,
        "rated_speed": balance.heating,
        "kick_rate": kick_rate,
        "kick_size": kick_size,
        "on_at": main.low,
        "off_at": main.high,
        "cooling_off_at": cooling_low,
        "rated_at": np.nan,
        "wake_in_s": np.inf,
        "kick_in_s": np.nan,
    }
