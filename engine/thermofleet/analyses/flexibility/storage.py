"""Each device of a class as a leaky store of energy, about its set-point."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermofleet.analyses.steady.classes import QUADRATURE_POINTS
from thermofleet.errors import InputError
from thermofleet.numerics.arrays import Flags, Floats, Values
from thermofleet.population.appliance import Appliance
from thermofleet.population.checks import check_moved_band

Remark = tuple[str, str]  # a pointer within the class, and a warning


@dataclass(frozen=True)
class Storage:
    """Columns over equally weighted devices that stand for `count`. Energy is electric."""

    count: int
    baseline_kw: Floats  # P₀, which holds the set-point
    headroom_kw: Floats  # P − P₀
    reach_c: Floats  # d, from where it rests to the far edge of its band
    kwh_per_c: Floats  # 1/b, of what the thermostat reads
    mass_kwh_per_c: Floats
    loss_per_h: Floats  # a, from what the thermostat reads to the surroundings
    mode_rates_per_h: Floats  # [mode, device], the slowest first
    mode_weights: Floats  # their shares of the response to a pulse of power
    reliable: Flags  # whether it can follow any share that keeps it in its band

    def total(self, column: Floats) -> float:
        """The sum of a column over the class."""
        return self.count * float(column.mean())


def storage_of(appliance: Appliance, at_s: float, comfort_c: float) -> tuple[Storage, list[Remark]]:
    """The devices under the conditions at `at_s`, and warnings of what their bounds leave out."""
    timeline = appliance.timeline(at_s)
    _check_supported(appliance, curtailed=bool(timeline.curtailed.any()))
    check_moved_band(appliance, timeline)
    devices = appliance.quadrature(QUADRATURE_POINTS)
    values = appliance.frozen(devices.parameters(), timeline)
    fields = appliance.lane_fields(values)
    flow, power_kw = appliance.model.flow(fields), np.full(devices.count, values["power_kw"])

    centre = appliance.sign * values["setpoint_c"]
    fall = -flow.mean_speed(centre, on=False)  # °C/s
    lift = flow.on_drive - flow.off_drive - (flow.on_leak - flow.off_leak) * centre
    if np.any(lift <= 0):
        raise InputError("running does not move some devices' temperature; lower eta or the demand")
    wanted = np.full(devices.count, fall / lift)
    duty, cycling = wanted.clip(0, 1), (wanted > 0) & (wanted < 1)
    if np.any((wanted >= 1) & (values.get("backup_kw", 0.0) > 0)):
        raise InputError(
            "some devices need backup_kw to hold their set-point at this moment, and a battery "
            "has one efficiency; leave backup_kw out to bound the compressors, or simulate it",
            *(appliance.model_name, "backup_kw"),
        )
    leak = flow.off_leak + duty * (flow.on_leak - flow.off_leak) + flow.flushing
    half_c = values["deadband_c"] / 2 + comfort_c
    # One that rests inside its band, but off the set-point, has further to go to the far edge.
    astray = np.abs(wanted - duty) * lift
    inside = astray < half_c * leak
    astray_c = np.divide(astray, leak, out=np.zeros(devices.count), where=inside)

    mass_kwh_per_c, rates, weights = _modes(appliance, values, fields, leak)
    obstacles = list(_obstacles(appliance, values, flow.draw_rate))
    store = Storage(
        count=appliance.count,
        baseline_kw=duty * power_kw,
        headroom_kw=(1 - duty) * power_kw,
        reach_c=half_c + astray_c,
        kwh_per_c=power_kw / (3600 * lift),
        mass_kwh_per_c=mass_kwh_per_c,
        loss_per_h=3600 * leak,
        mode_rates_per_h=3600 * rates,
        mode_weights=weights,
        reliable=cycling & (not obstacles),
    )
    return store, [*obstacles, *_caveats(appliance, store, cycling)]


def _check_supported(appliance: Appliance, curtailed: bool) -> None:
    if stand_in := appliance.model.stand_in:
        raise InputError(
            f"{appliance.model_name} has no battery bounds, since its thermostats do not read its "
            f"stored heat; describe it as a {stand_in}, or simulate it",
            appliance.model_name,
        )
    if appliance.has("cooling_power_kw"):
        raise InputError(
            "cooling_power_kw gives a house two bands, and a battery has one; describe the class "
            "in the mode of the season",
            *(appliance.model_name, "cooling_power_kw"),
        )
    if curtailed:
        raise InputError(
            "curtailed_fraction is above 0 at this moment, and devices without power have no "
            "baseline; choose another moment, or leave it out",
            *("schedule", "curtailed_fraction"),
        )


def _modes(
    appliance: Appliance, values: Values, fields: Values, leak: Floats
) -> tuple[Any, Floats, Floats]:
    """The capacity of the mass in kWh/°C, and the rate in 1/s and weight of each mode."""
    ones = np.ones_like(leak)
    if not appliance.model.has_mass:
        return 0 * ones, leak[None], ones[None]
    mass_kwh_per_c = values["mass_capacitance_kwh_per_c"]
    mass_rate = values["mass_conductance_w_per_c"] / (3.6e6 * mass_kwh_per_c)
    slow = ones / fields["time_constant_s"]
    fast = slow * fields["ratio"]
    slow_weight = ((mass_rate - slow) / (fast - slow)).clip(0, 1)
    weights = np.array([slow_weight, 1 - slow_weight])
    return ones * mass_kwh_per_c / values["cop"], np.array([slow, fast]), weights


def _obstacles(appliance: Appliance, values: Values, draw_rate: Any) -> Iterator[Remark]:
    """What keeps a class from following a share at every instant."""
    nothing = "so nothing is guaranteed for this class"
    for name in ("min_on_s", "min_off_s"):
        if appliance.has(name):
            yield f"/{name}", f"{name} can forbid a switch that is needed, {nothing}"
    amounts = {name: values.get(name, 0.0) for name in ("eta", "noise_c_per_sqrt_s")}
    for name, amount in (amounts | {"mean_draw_l": draw_rate}).items():
        if np.any(amount > 0):
            yield (
                f"/{appliance.model_name}/{name}",
                f"{name} disturbs devices at random, {nothing}; its outer bounds are those of "
                "devices at their set-point under the mean disturbance",
            )


def _caveats(appliance: Appliance, store: Storage, cycling: Flags) -> Iterator[Remark]:
    if not cycling.all():
        share = f"{100 * (1 - cycling.mean()):.3g}% of the devices"
        yield "", f"{share} are always on or off at this moment; they count in outer bounds only"
    if appliance.drawn and store.reliable.any():
        yield (
            "/variation",
            f"the poorest of {len(cycling):,} sampled devices sets what is guaranteed; list the "
            "real devices, or split the class into classes of like devices",
        )
    if appliance.devices.states:
        yield "/devices", "the bounds are about the set-point, so the devices' states are not used"
