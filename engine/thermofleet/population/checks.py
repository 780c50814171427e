"""The rules that tie a class's fields to each other and to its model."""

import difflib
from collections.abc import Collection
from typing import Any

import numpy as np

from thermofleet.devices.parameters import TEMPERATURE_RANGE_C, Parameter
from thermofleet.errors import InputError, within
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import FLAG_COLUMNS, Appliance
from thermofleet.population.equipment_checks import check_equipment
from thermofleet.population.ranges import check_range, first_outside
from thermofleet.population.schedule import CONTROL_SERIES, EXTRA_WORLD, WORLD, Series, Timeline
from thermofleet.population.variation import Spread, Variation

_RARE = 1e-6  # values that a variation reaches less often than this are clipped, not refused
_STATE_RANGE = Parameter("temperature", "°C", "", -1e12, 1e12)
_AGE_RANGE = Parameter("age", "s", "", 0, 1e12)
_SERIES_RANGES = {
    "metered_kw": (-1e12, 1e12),
    "base_load_kw": (-1e12, 1e12),
    "target_kw": (-1e12, 1e12),
    "demand_factor": (0, 1e6),
    "ambient_c": TEMPERATURE_RANGE_C,
    "setpoint_offset_c": (-1000, 1000),
    "curtailed_fraction": (0, 1),
    "price": (-1e12, 1e12),
    "internal_gain_kw": (-1e5, 1e5),
    "solar_w_per_m2": (0, 1e4),
    "inlet_c": TEMPERATURE_RANGE_C,
    "deadband_factor": (0.01, 100),
    "cooling_offset_c": (-1000, 1000),
}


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
    if model.demand_parameter and (factor := appliance.schedule.demand_factor):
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
    if lowest_offset := timeline.offset.min():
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
    columns |= {(name,): column for name, column in devices.states.items()}
    for path, column in columns.items():
        if (rows := column.shape[-1] if path == ("layers_c",) else len(column)) != appliance.count:
            raise InputError(
                f"{path[-1]} has {rows} rows; count and every column must agree, "
                f"here on {appliance.count}",
                *path,
            )
    for name in devices.states:
        if name not in appliance.state_names:
            raise InputError(
                f"this {appliance.model_name} class has no {name.removesuffix('_temperature_c')}; "
                f"leave {name} out. Its states are: {', '.join(appliance.state_names)}",
                name,
            )
    for path, column in columns.items():
        if path[0] not in ("ids", "groups", *FLAG_COLUMNS):
            shape, column = column.shape, column.ravel()
            rule = find_parameter(appliance, path[1], *path) if path[1:] else _STATE_RANGE
            rule = _AGE_RANGE if path == ("mode_age_s",) else rule
            if (row := first_outside(column, rule.low, rule.high)) is not None:
                raise InputError(
                    f"{path[-1]} is {column[row]:.15g} for "
                    f"{_row(appliance, row % appliance.count)}; allowed: {rule.allowed}",
                    *path,
                    *map(int, np.unravel_index(row, shape)),
                )
    first_rows: dict[str, int] = {}
    for row, device_id in enumerate(devices.ids or ()):
        if (first := first_rows.setdefault(device_id, row)) != row:
            raise InputError(
                f"id {device_id!r} is in rows {first} and {row}; ids must differ", "ids", row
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
    low, high = _SERIES_RANGES[name]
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
    model = appliance.model
    meaningless = {
        "demand_factor": model.demand_parameter is None,
        "ambient_c": "ambient_c" not in model.parameters,
        "internal_gain_kw": model.with_gain is None,
        "solar_w_per_m2": model.with_gain is None,
        "inlet_c": "inlet_c" not in model.parameters,
        "cooling_offset_c": not appliance.has("cooling_power_kw"),
    }
    if meaningless.get(name):
        every = (*WORLD, *EXTRA_WORLD, *CONTROL_SERIES)
        allowed = ", ".join(other for other in every if not meaningless.get(other))
        raise InputError(
            f"{name} means nothing for this {model.name} class; allowed: {allowed}", name
        )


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
    check_range(name, values, *_SERIES_RANGES[name], "values")
