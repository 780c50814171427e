"""Each device of a class as a leaky store of energy, about its set-point."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from thermofleet.analyses.steady.classes import QUADRATURE_POINTS
from thermofleet.devices.balance import Balance
from thermofleet.errors import InputError
from thermofleet.numerics.arrays import Flags, Floats, Values
from thermofleet.population.appliance import Appliance
from thermofleet.population.checks import check_moved_band

Remark = tuple[str, str]  # a pointer within the class, and a warning


@dataclass(frozen=True)
class Storage:
    """Columns over equally weighted devices that stand for `count`. Energy is electric."""

    count: int
    wanted: Floats  # the duty that would hold the set-point, were it between 0 and 1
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
    if appliance.model.is_lumped:
        raise InputError(
            f"{appliance.model_name} has no battery bounds, since its thermostats do not read its "
            "stored heat; describe it as a tank, or simulate it",
            appliance.model_name,
        )
    timeline = appliance.timeline(at_s)
    check_moved_band(appliance, timeline)
    devices = appliance.quadrature(QUADRATURE_POINTS)
    values = devices.parameters()
    conditions = appliance.conditions_at(values, timeline)
    balance, ones = appliance.balance_under(values, conditions), np.ones(devices.count)
    powered = ones - conditions.get("curtailed_fraction", 0.0)
    store = _store(appliance.count, balance, powered, comfort_c)
    needs_backup = store.wanted >= 1
    if cooling := balance.stages.cooling:
        cooler = _store(appliance.count, balance.with_only(cooling), powered, comfort_c)
        store = _chosen((cooler.wanted > store.wanted) & (cooling.power_kw > 0), cooler, store)
    if backup := balance.stages.backup:
        needs_backup &= backup.heat_kw > 0

    cycling, obstacles = store.reliable, list(_obstacles(appliance, values, balance))
    store = replace(store, reliable=cycling & (powered > 0) & (not obstacles))
    remarks = [*obstacles, *_caveats(appliance, store, cycling)]
    if backup and needs_backup.any():
        detail = (
            f"{needs_backup.mean():.0%} of the devices need backup heat to hold their set-point, "
            "and these are the bounds of the compressors alone; simulate to see the backup"
        )
        remarks.append((f"/{appliance.model_name}/backup_kw", detail))
    if powered.min() < 1:
        detail = f"{1 - powered.mean():.0%} of the devices have no power, and are left out"
        remarks.append(("/schedule/curtailed_fraction", detail))
    return store, remarks


def _store(count: int, balance: Balance, powered: Floats, comfort_c: float) -> Storage:
    """Of the main stage of a balance. Those devices are `reliable` that cycle."""
    flow, main, ones = balance.flow, balance.main, np.ones_like(powered)
    centre, power_kw = main.sign * main.setpoint_c, main.power_kw * powered
    fall = -flow.mean_speed(centre, on=False)  # °C/s
    lift = np.maximum(flow.mean_speed(centre, on=True) + fall, 1e-12)
    wanted = ones * fall / lift
    duty = wanted.clip(0, 1)
    leak = flow.off_leak + duty * (flow.on_leak - flow.off_leak) + flow.flushing
    half_c = main.deadband_c / 2 + comfort_c
    # One that rests inside its band, but off the set-point, has further to go to the far edge.
    astray = np.abs(wanted - duty) * lift
    astray_c = np.divide(astray, leak, out=0 * ones, where=astray < half_c * leak)
    mass_kwh_per_c, rates, weights = _modes(balance, leak)
    baseline_kw = duty * power_kw / (1 + main.cop_slope * (1 - np.maximum(duty, main.least_share)))
    moves = lift > 1e-12  # running does nothing while a device is always in use
    return Storage(
        count=count,
        wanted=wanted,
        baseline_kw=baseline_kw,
        headroom_kw=power_kw - baseline_kw,
        reach_c=half_c + astray_c,
        kwh_per_c=moves * power_kw / (3600 * lift),
        mass_kwh_per_c=mass_kwh_per_c * powered,
        loss_per_h=3600 * leak,
        mode_rates_per_h=3600 * rates,
        mode_weights=weights,
        reliable=(wanted > 0) & (wanted < 1),
    )


def _chosen(where: Flags, these: Storage, others: Storage) -> Storage:
    names = (each.name for each in fields(Storage) if each.name != "count")
    columns: dict[str, Any] = {
        name: np.where(where, getattr(these, name), getattr(others, name)) for name in names
    }
    return Storage(count=these.count, **columns)


def _modes(balance: Balance, leak: Floats) -> tuple[Any, Floats, Floats]:
    """The electric capacity of the mass in kWh/°C, and the rate in 1/s and weight of each mode."""
    ones = np.ones_like(leak)
    if not (mass := balance.mass):
        return 0 * ones, leak[None], ones[None]
    slow, fast = ones * balance.modes.slow_rate, ones * balance.modes.fast_rate
    mass_rate = mass.coupling_kw_per_c / mass.capacity_kj_per_c
    slow_weight = ((mass_rate - slow) / (fast - slow)).clip(0, 1)
    electric = balance.main.power_kw / np.maximum(balance.main.heat_kw, 1e-300)
    weights = np.array([slow_weight, 1 - slow_weight])
    return electric * mass.capacity_kj_per_c / 3600, np.array([slow, fast]), weights


def _obstacles(appliance: Appliance, values: Values, balance: Balance) -> Iterator[Remark]:
    """What keeps a class from following a share at every instant."""
    nothing = "so nothing is guaranteed for this class"
    for name in ("min_on_s", "min_off_s"):
        if appliance.has(name):
            yield f"/{name}", f"{name} can forbid a switch that is needed, {nothing}"
    if appliance.sets("min_capacity_fraction"):
        yield (
            f"/{appliance.model_name}/min_capacity_fraction",
            f"an inverter chooses its own output, {nothing}; its stored energy is counted at the "
            "COP of its full output",
        )
    amounts = {name: values.get(name, 0.0) for name in ("eta", "noise_c_per_sqrt_s")}
    for name, amount in (amounts | {"mean_draw_l": balance.draws.per_s}).items():
        if np.any(amount > 0):
            yield (
                f"/{appliance.model_name}/{name}",
                f"{name} disturbs devices at random, {nothing}; its outer bounds are those of "
                "devices at their set-point under the mean disturbance",
            )


def _caveats(appliance: Appliance, store: Storage, cycling: Flags) -> Iterator[Remark]:
    if not appliance.is_in_balance:
        yield "/schedule", "the bounds leave out a series that only a simulation heeds"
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
