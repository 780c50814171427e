"""The rules that tie a class's fields to each other and to its model."""

import difflib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from thermofleet.devices.columns import Kind
from thermofleet.devices.parameters import Parameter
from thermofleet.devices.signals import SIGNALS
from thermofleet.devices.timeline import Timeline
from thermofleet.errors import InputError, within
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.equipment_checks import check_equipment
from thermofleet.population.ranges import check_range, first_outside
from thermofleet.population.schedule import Series
from thermofleet.population.variation import Spread, Variation

_RARE = 1e-6  # values that a variation reaches less often than this are clipped, not refused
_LOAD_BOUNDS_KW = (-1e12, 1e12)  # of a series that is no signal, such as a meter's


def check_appliance(appliance: Appliance) -> None:
    """Raise InputError, with the path to the field, unless the class can be solved."""
    for index, variation in enumerate(appliance.variation):
        with within("variation", index):
            _check_variation(appliance, variation, appliance.variation[:index])
    with within("devices"):
        _check_devices(appliance)
    with within("schedule"):
        _check_schedule(appliance)
    _check_needed(appliance)
    _check_combination(appliance)
    if appliance.equipped or appliance.cooling_performance:
        check_equipment(appliance)


def _check_combination(appliance: Appliance) -> None:
    """The rules that involve the values of several parameters."""
    model = appliance.model
    if model.demand_parameter and (factor := appliance.schedule.get("demand_factor")):
        parameter, peak = model.parameters[model.demand_parameter], int(factor.values.argmax())
        largest = appliance.extent(parameter.name, _RARE)[1]
        if largest * factor.values[peak] > parameter.high * (1 + 1e-12):
            raise InputError(
                f"demand_factor {factor.values[peak]:.15g} takes {parameter.name} from {largest:g} "
                f"past {parameter.high:g}; at most {parameter.high / largest:.15g} is allowed",
                *("schedule", "demand_factor", "values", peak),
            )
    _check_margins(appliance, 0.0)


def check_moved_band(appliance: Appliance, timeline: Timeline) -> None:
    """Refuse a steady state under control that moves the band to where the model cannot follow."""
    if lowest_offset := timeline.control.offset.min():
        _check_margins(appliance, lowest_offset)


def _check_margins(appliance: Appliance, offset: float) -> None:
    """The model's own rules, with the band moved by `offset`."""
    for rule, margin in appliance.model.margins.items():
        sample = appliance.quadrature(1024)
        values = sample.parameters()
        values["setpoint_c"] = values["setpoint_c"] + appliance.sign * offset
        margins = np.atleast_1d(margin(values))
        if margins[worst := int(margins.argmin())] <= 0:
            where = ""
            if appliance.devices.parameters:
                where = f" for {_row(appliance, worst * appliance.count // sample.count)}"
            elif len(margins) > 1:
                where = " for part of the class (narrow the variation with low or high)"
            moved = " once the schedule has moved the band" if offset else ""
            raise InputError(
                f"{rule}, but misses by {abs(margins[worst]):g}{where}{moved}", appliance.model_name
            )


def find_parameter(appliance: Appliance, name: str, *path: str) -> Parameter:
    """The model's parameter of this name, or an InputError at `path`."""
    parameters = appliance.model.parameters
    if name not in parameters:
        raise InputError(
            f"the {appliance.model_name} model has no parameter {name!r}; "
            f"{suggestion(name, parameters)}allowed: {', '.join(parameters)}",
            *path,
        )
    return parameters[name]


def suggestion(name: str, known: Collection[str]) -> str:
    """The words "did you mean …? ", if a known name is close."""
    close = difflib.get_close_matches(name[:100].lower(), known, n=1)
    return f"did you mean {close[0]!r}? " if close else ""


def _check_needed(appliance: Appliance) -> None:
    for name, parameter in appliance.model.parameters.items():
        absent = name not in appliance.values and name not in appliance.differing
        other = parameter.needed_with
        if absent and other and (largest := appliance.extent(other, _RARE)[1]) > 0:
            raise InputError(
                f"{name} is missing, but {other} reaches {largest:g}; give it, {parameter.allowed}",
                *(appliance.model_name, name),
            )


def _check_variation(
    appliance: Appliance, variation: Variation, earlier: Collection[Variation]
) -> None:
    parameter = find_parameter(appliance, variation.parameter, "parameter")
    name, shape = parameter.name, variation.distribution
    if any(other.parameter == name for other in earlier):
        raise InputError(f"{name} is varied twice; one variation each is allowed", "parameter")
    if shape is Spread.UNIFORM:
        if variation.sd is not None:
            raise InputError(f"sd is {variation.sd:g}, but uniform takes only low and high", "sd")
        for field, end in (("low", variation.low), ("high", variation.high)):
            if end is None:
                raise InputError(f"{field} is missing; uniform needs low and high", field)
            if not parameter.low <= end <= parameter.high:
                raise InputError(f"{field} is {end:.15g}; {name} runs {parameter.allowed}", field)
    elif variation.sd is None:
        raise InputError(f"sd is missing; {shape} needs it, in the unit of {name}", "sd")
    elif name not in appliance.values:
        raise InputError(f"{shape} needs a mean, but the class gives no {name}", "parameter")
    if shape is Spread.LOGNORMAL and appliance.values[name] <= 0:
        raise InputError(
            f"lognormal needs a mean above 0, but {name} is {appliance.values[name]:g}",
            "distribution",
        )
    low, high = variation.bounds(parameter)
    if low > high:
        raise InputError(
            f"no value lies between low {low:.15g} and high {high:.15g}; "
            f"{name} runs {parameter.allowed}",
            "low" if variation.low is not None else "high",
        )


def _check_devices(appliance: Appliance) -> None:
    devices = appliance.devices
    columns: dict[tuple[str, ...], Any] = {("ids",): devices.ids} if devices.ids is not None else {}
    columns |= {("groups",): devices.groups} if devices.groups is not None else {}
    columns |= {("parameters", name): column for name, column in devices.parameters.items()}
    for path, column in columns.items():
        check_rows(appliance, len(column), *path)
    check_states(appliance, devices.states)
    for name, column in devices.parameters.items():
        parameter = find_parameter(appliance, name, "parameters", name)
        _check_values(appliance, column, parameter, "parameters", name)
    first_rows: dict[str, int] = {}
    for row, device_id in enumerate(devices.ids or ()):
        if (first := first_rows.setdefault(device_id, row)) != row:
            raise InputError(
                f"id {device_id!r} is in rows {first} and {row}; ids must differ", "ids", row
            )


def check_rows(appliance: Appliance, rows: int, *path: str) -> None:
    """Refuse a column that has not one row for each device."""
    if rows != appliance.count:
        detail = f"{path[-1]} has {rows} rows; count and every column must agree"
        raise InputError(f"{detail}, here on {appliance.count}", *path)


def check_states(appliance: Appliance, states: Mapping[str, Any]) -> None:
    """Refuse columns of state that the devices lack, or whose shapes or values are wrong."""
    for name, values in states.items():
        check_rows(appliance, values.shape[-1], name)
        if not (column := appliance.columns.get(name)):
            raise InputError(
                f"this {appliance.model_name} class has no {name.removesuffix('_temperature_c')}; "
                f"leave {name} out. Its states are: {', '.join(appliance.columns)}",
                name,
            )
        if column.rows and len(values) != column.rows:
            detail = f"{name} has {len(values)} layers; it needs {column.rows}, from the top"
            raise InputError(detail, name)
        if (kind := column.kind) is not Kind.FLAG:
            _check_values(
                appliance, values, Parameter(name, kind.unit, "", kind.low, kind.high), name
            )
        if kind is Kind.COUNT and (row := first_outside(values % 1, 0, 0)) is not None:
            detail = f"{name} is {values[row]:.15g} for {_row(appliance, row)}"
            raise InputError(f"{detail}; allowed: a whole number", name, row)


def _check_values(appliance: Appliance, values: Floats, rule: Parameter, *path: str) -> None:
    if (row := first_outside(values.ravel(), rule.low, rule.high)) is not None:
        raise InputError(
            f"{rule.name} is {values.flat[row]:.15g} for "
            f"{_row(appliance, row % appliance.count)}; allowed: {rule.allowed}",
            *path,
            *map(int, np.unravel_index(row, values.shape)),
        )


def _row(appliance: Appliance, row: int) -> str:
    ids = appliance.devices.ids
    return f"row {row} (id {ids[row]!r})" if ids else f"row {row}"


def _check_schedule(appliance: Appliance) -> None:
    for name, series in appliance.schedule.series():
        _check_meaning(appliance, name)
        with within(name):
            check_series(name, series)


def require_price(appliance: Appliance) -> None:
    """Refuse a response without a price, where no market or input can give one."""
    if appliance.schedule.awaits_price:
        raise InputError("price is missing; price_response needs it", "schedule", "price")


def check_input(appliance: Appliance, name: str, value: float | Floats) -> None:
    """Refuse what cannot replace the series `name`, for all devices or for each."""
    _check_meaning(appliance, name)
    if name == "price" and not appliance.schedule.price_response:
        raise InputError("the class has no price_response, so a price would do nothing", name)
    low, high = SIGNALS[name].bounds
    if name == "demand_factor" and (demand := appliance.model.demand_parameter):
        largest = max(appliance.extent(demand, _RARE)[1], 1e-300)
        high = min(high, appliance.model.parameters[demand].high / largest * (1 + 1e-12))
    if not isinstance(value, np.ndarray):
        if not low <= value <= high:
            raise InputError(f"{name} is {value:.15g}; allowed: from {low:g} to {high:g}", name)
    elif len(value) != appliance.count:
        detail = f"{name} has {len(value):,} values; the class has {appliance.count:,} devices"
        raise InputError(detail, name)
    elif (row := first_outside(value, low, high)) is not None:
        detail = f"{name} is {value[row]:.15g} for {_row(appliance, row)}"
        raise InputError(f"{detail}; allowed: from {low:g} to {high:g}", name, row)


def _check_meaning(appliance: Appliance, name: str) -> None:
    if not SIGNALS[name].applies_to(appliance):
        allowed = ", ".join(each.name for each in SIGNALS.values() if each.applies_to(appliance))
        detail = f"{name} means nothing for this {appliance.model_name} class; allowed: {allowed}"
        raise InputError(detail, name)


def check_series(name: str, series: Series) -> None:
    """Refuse times that are out of order, and values that the series `name` cannot take."""
    times_s, values = series.times_s, series.values
    if len(times_s) != len(values):
        raise InputError(
            f"{name} has {len(values)} values for {len(times_s)} times; one each is needed",
            "values",
        )
    if (row := first_outside(np.diff(times_s), 5e-324, np.inf)) is not None:
        raise InputError(
            f"{times_s[row + 1]:.15g} follows {times_s[row]:.15g}; times must increase",
            "times_s",
            row + 1,
        )
    if series.period_s:
        last_s = np.nextafter(series.period_s, 0)
        if (row := first_outside(times_s, 0, last_s)) is not None:
            raise InputError(
                f"{times_s[row]:.15g} is outside the period; "
                f"allowed: from 0 to below period_s, {series.period_s:.15g}",
                *("times_s", row),
            )
    bounds = SIGNALS[name].bounds if name in SIGNALS else _LOAD_BOUNDS_KW
    check_range(name, values, *bounds, "values")
