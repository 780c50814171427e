"""The service's warnings and refusals in the words of the model, whose user made no request."""

import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from thermofleet_sdk import ThermofleetError, ThermofleetWarning
from thermofleet_sdk.simulators.gridlabd.process import Say, WarmStartError

_EXAMPLES = 3
_NOUNS = {"waterheater": "water heater"}
_PLACE = re.compile(r"/classes/(?P<class>\d+)(/devices/parameters/\w+/(?P<device>\d+))?")
_FIELD = re.compile(r"\b([a-z]+(?:_[a-z]+)*?)_(?:w_per_c|kwh_per_c|c|kw|s|l|m2|factor)\b")
# What to check in the model, by the field at fault.
_PROPERTIES = {
    ("house", "power_kw"): "design_heating_capacity and design_cooling_capacity, in Btu/h",
    ("house", "cooling_power_kw"): "design_cooling_capacity, in Btu/h",
    ("house", "setpoint_c"): "heating_setpoint and cooling_setpoint, in °F",
    ("house", "ambient_c"): "the weather or default_outdoor_temperature, in °F",
    ("waterheater", "inlet_c"): "inlet_water_temperature, in °F",
    ("waterheater", "power_kw"): "heating_element_capacity, in kW, and water_demand, in gpm",
    ("waterheater", "setpoint_c"): "tank_setpoint, in °F",
}


def counted(class_names: Iterable[str]) -> str:
    """As in "607 houses and 1 water heater"."""
    counts = Counter(class_names)
    return " and ".join(plural(count, _NOUNS.get(name, name)) for name, count in counts.items())


def plural(count: int, noun: str) -> str:
    """As in "1 state" and "1,200 states"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def examples(names: list[str]) -> str:
    """The first few."""
    return ", ".join(names[:_EXAMPLES]) + (", …" if names[_EXAMPLES:] else "")


@contextmanager
def reworded(classes: Sequence[Mapping[str, Any]], say: Say) -> Iterator[None]:
    """Name the model's objects in whatever is said of a request with these classes."""
    try:
        with warnings.catch_warnings(
            record=True, action="always", category=ThermofleetWarning
        ) as w:
            yield
    except ThermofleetError as error:
        if not _PLACE.match(error.pointer or ""):
            raise
        sentence = _sentence(classes, error.pointer or "", error.errors[0]["detail"])
        raise WarmStartError(f"no state can be found for {sentence}") from error
    for message in dict.fromkeys(str(each.message) for each in w):
        pointer, _, detail = message.partition(": ") if message[:1] == "/" else ("", "", message)
        place = _PLACE.match(pointer)
        if place and "house" in classes[int(place["class"])] and "without running" in detail:
            names = classes[int(place["class"])]["devices"]["ids"]
            houses = f"{plural(len(names), 'house')} ({examples(names)})"
            say(f"      {houses} will float: the weather calls for none of the fitted systems")
        else:
            say(f"warning: for {_sentence(classes, pointer, detail)}")


def _in_words(field: re.Match[str]) -> str:
    return f"the {field[1].replace('_', ' ')}" + " temperature in °C" * field[0].endswith("_c")


def _sentence(classes: Sequence[Mapping[str, Any]], pointer: str, detail: str) -> str:
    """The objects, and the cause without the service's remedy, which is about its own fields."""
    place = _PLACE.match(pointer)
    objects = [
        ("house" if "house" in each else "waterheater", name)
        for each in ([classes[int(place["class"])]] if place else classes)
        for name in each["devices"]["ids"]
    ]
    if place and place["device"]:
        objects = [objects[int(place["device"])]]
    kinds, names = map(list, zip(*objects, strict=True))
    # Temperatures were converted from GridLAB-D's, so a doubt about their unit is not the user's.
    cause = re.sub(r"which looks like .*", "which is unlikely", detail.partition(";")[0])
    cause = _FIELD.sub(_in_words, cause)
    to_check = _PROPERTIES.get((kinds[0], pointer.rpartition("/")[2]))
    return f"{counted(kinds)} ({examples(names)}): {cause}" + f"; check {to_check}" * bool(to_check)
