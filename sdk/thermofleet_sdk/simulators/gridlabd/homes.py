"""A copy of a model with only its homes, their weather and their inputs.

It has no network, so no fuse can blow, and no recorders or asserts. Each object keeps the state
of its random numbers, so it draws the same defaults as in the model itself.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from thermofleet_sdk.simulators.gridlabd.clock import ModelClock
from thermofleet_sdk.simulators.gridlabd.history import FIRST_STEP_S, SERIES, STEPS_S, History
from thermofleet_sdk.simulators.gridlabd.process import GridLabDError, Project, Say
from thermofleet_sdk.simulators.gridlabd.tapes import player_with_a_past, weather_with_a_past

Instance = dict[str, Any]  # an object as a checkpoint lists it

DEVICES = ("house", "waterheater")
UNSETTABLE_DEVICES = ("refrigerator", "freezer")
_WEATHER = ("csv_reader", "climate")
_TAPES = ("player", "shaper")
_END_USES = (
    *UNSETTABLE_DEVICES,
    *("ZIPload", "appliance", "clotheswasher", "dishwasher", "dryer", "evcharger"),
    *("evcharger_det", "lights", "microwave", "occupantload", "plugload", "range"),
    *("residential_enduse", "thermal_storage"),
)
_COPIED = (*_WEATHER, *DEVICES, *_END_USES, *_TAPES)
_MODULES = ("climate", "residential", "tape")
_SETTINGS = ("randomseed", "minimum_timestep", "iteration_limit")
_FILES = ("tmyfile", "file", "filename", "data_file")
_DATED_FILES = (
    ("player", "file", player_with_a_past),
    ("csv_reader", "filename", weather_with_a_past),
)
_LEFT_OUT = ("clock", "rank", "in_svc", "out_svc")
_UNSET_ENUMERATION = "0"
_LINK = re.compile(
    r"(?P<source>.+?)\.(?P<property>[A-Za-z_]\w*)(\*(?P<scale>.+?))?(?P<bias>[+-]\d.*)?"
)


@dataclass
class Homes:
    """The objects of a model that bear on its houses and heaters, and ways to run them."""

    project: Project
    dump: dict[str, Any]  # the whole model, as the worker gives it
    objects: dict[str, list[Instance]] = field(default_factory=lambda: defaultdict(list))
    warnings: list[str] = field(default_factory=list)
    # The names of files without a past, by what was done about it.
    pasts: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    @classmethod
    def load(cls, project: Project, say: Say) -> "Homes":
        """Load the model, without running it, and keep what bears on houses and heaters."""
        dump = project.dump(say, _COPIED)
        homes = cls(project, dump)
        homes._select()
        return homes

    @property
    def start(self) -> str:
        """The model's start time, as GridLAB-D writes it."""
        return str(self.dump["clock"]["starttime"]).strip("'")

    @property
    def clock(self) -> ModelClock:
        """The model's start time with its zone."""
        return ModelClock(self.start, self.dump["clock"]["timezone"], self.dump["dateformat"])

    @property
    def settings(self) -> dict[str, Any]:
        """The global variables that the copy takes over from the model."""
        found = {name: self.dump["globals"][name] for name in _SETTINGS}
        return found | {"dateformat": self.clock.dateformat}

    def devices(self) -> Iterator[tuple[str, Instance]]:
        """(class, object) of every house, then of every heater."""
        return ((name, each) for name in DEVICES for each in self.objects.get(name, ()))

    def model(self) -> dict[str, Any]:
        """The copy, in GridLAB-D's JSON form."""
        words = {
            word
            for instances in self.objects.values()
            for each in instances
            for value in each.values()
            if isinstance(value, str)
            for word in (value, *re.split(r"[*+;:\s]", value), value.rpartition("-")[0])
        }
        dump = self.dump
        return {
            "clock": {name: dump["clock"][name] for name in ("timezone", "starttime", "stoptime")},
            "globals": {"relax_naming_rules": True},
            "modules": {name: dump["modules"].get(name, {}) for name in _MODULES},
            "classes": {k: v for k, v in dump.get("classes", {}).items() if k in self.objects},
            # Each schedule takes a twentieth of a second to load, and feeders bring dozens.
            "schedules": {k: v for k, v in dump["schedules"].items() if k in words},
            "objects": {name: {"instances": each} for name, each in self.objects.items()},
        }

    def observe(self, say: Say) -> dict[str, dict[str, str]]:
        """Each device's properties at the start time, by name, as GridLAB-D prints them."""
        classes = [name for name in DEVICES if name in self.objects]
        found: dict[str, dict[str, str]] = self._perform(
            say, lambda homes: {"name": "observe", "model": homes.model(), "classes": classes}
        )
        return found

    def look_back(self, history_s: float, say: Say) -> History:
        """Run the copy through the time before the start, and read each device's inputs."""
        own_s = self.settings["minimum_timestep"]
        task = {
            "name": "look_back",
            "series": {name: SERIES[name] for name in DEVICES if name in self.objects},
            "steps_s": [(before_s, max(step_s, own_s)) for before_s, step_s in STEPS_S],
            "daylight": self.clock.daylight,
            "time_format": self.clock.time_format,
        }
        step = {"minimum_timestep": max(FIRST_STEP_S, own_s)}
        found = self._perform(say, lambda homes: task | homes._earlier(history_s), step)
        return History.of(found)

    def _perform(
        self, say: Say, task_of: Callable[["Homes"], dict[str, Any]], step: Instance | None = None
    ) -> Any:
        # Without a stop, a step runs on to the next event, past the conditions of the start.
        settings = self.settings | {"stoptime": self.start} | (step or {})
        try:
            return self.project.perform(say, settings=settings, **task_of(self))
        except GridLabDError as error:
            if not self.objects.keys() & set(_TAPES):
                raise
            found = self._without_tapes()._perform(say, task_of, step)
            cause = " ".join(str(error).splitlines()[1:3]).strip()
            self.warnings.append(f"players are left out, because GridLAB-D says: {cause}")
            return found

    def _earlier(self, history_s: float) -> dict[str, Any]:
        """The copy with a clock that begins earlier, and the files that it needs for that."""
        model = self.model()
        model["clock"]["starttime"] = f"'{self.clock.earlier(history_s)}'"
        files: dict[str, str] = {}
        replaced: dict[Path, str] = {}
        for class_name, key, extend in _DATED_FILES:
            paths = (each.get(key) for each in self.objects.get(class_name, ()))
            for path in dict.fromkeys(each for each in paths if isinstance(each, Path)):
                text = path.read_text("utf-8-sig", errors="replace")
                if extended := extend(text, self.clock, history_s):
                    replaced[path] = f"past_{len(files)}{path.suffix}"
                    files[replaced[path]] = extended.text
                    self.pasts[extended.remark].append(path.name)
        for listed in model["objects"].values():
            listed["instances"] = [
                each | {key: replaced[each[key]] for key in _FILES if each.get(key) in replaced}
                for each in listed["instances"]
            ]
        # GridLAB-D steps only to events, and a recorder makes one at every step.
        class_name, device = next(self.devices())
        ticks = {"name": "thermofleet_ticks", "parent": device["name"], "file": "ticks.csv"}
        ticks |= {"property": SERIES[class_name][0], "interval": 60}
        model["objects"]["recorder"] = {"instances": [ticks]}
        return {"model": model, "files": files}

    def _select(self) -> None:
        everything = self.dump["objects"]
        named = {each["name"]: (name, each) for name in everything for each in everything[name]}
        kept = {key for key, (name, _) in named.items() if name in (*_WEATHER, *DEVICES)}
        kept |= {
            k for k, (name, o) in named.items() if name in _END_USES and o.get("parent") in kept
        }
        # A class that the model itself declares is often no more than a value for others to read.
        carriers = {*_TAPES, *self.dump.get("classes", ())}
        sources = {link["source"] for key in kept for _, link in _links(named[key][1], named)}
        kept |= {key for key in sources if named[key][0] in carriers}
        kept |= {k for k, (name, o) in named.items() if name in _TAPES and _drives(o, kept)}
        for key, (name, instance) in named.items():
            if key in kept:
                self.objects[name].append(self._copy(instance, kept, named))

    def _copy(self, instance: Instance, kept: set[str], named: dict[str, Any]) -> Instance:
        copy = {
            key: value
            for key, value in instance.items()
            if key not in _LEFT_OUT and value != _UNSET_ENUMERATION
        }
        if copy.get("parent") not in kept:
            copy.pop("parent", None)
        for key, link in _links(instance, named):
            if link["source"] not in kept:
                copy[key] = _held(link, named[link["source"]][1])
        for key in copy.keys() & set(_FILES):
            if path := self.project.find(copy[key]):
                copy[key] = path
            elif key == "file":
                self.warnings.append(f"{copy[key]} is missing, so it plays nothing")
        return copy

    def _without_tapes(self) -> "Homes":
        tapes = {each["name"]: each for name in _TAPES for each in self.objects.get(name, ())}
        objects = {
            name: [_without(each, dict(_links(each, tapes))) for each in instances]
            for name, instances in self.objects.items()
            if name not in _TAPES
        }
        return replace(self, objects=objects)

    def follows_input(self, instance: Instance, name: str) -> bool:
        """Whether a schedule, load shape, player or link sets one of an object's numbers."""
        played = any(
            tape.get("property") == name and tape.get("parent") in (instance["name"], None)
            for kind in _TAPES
            for tape in self.objects.get(kind, ())
        )
        return played or isinstance(instance[name], str) or "schedule" in instance.get("shape", "")


def _links(instance: Instance, named: dict[str, Any]) -> Iterator[tuple[str, re.Match[str]]]:
    """The properties that follow another object's, as in `tariff.value*2+1`."""
    for key, value in instance.items():
        if isinstance(value, str) and "." in value and key not in ("name", "parent", *_FILES):
            link = _LINK.fullmatch(value)
            if link and link["source"] in named:
                yield key, link


def _without(instance: Instance, keys: Container[str]) -> Instance:
    return {key: value for key, value in instance.items() if key not in keys}


def _held(link: re.Match[str], source: Instance) -> float:
    """A link's value while its source stays as it was loaded."""
    value = source.get(link["property"])
    number = value if isinstance(value, int | float) else 0.0
    return number * float(link["scale"] or 1) + float(link["bias"] or 0)


def _drives(tape: Instance, kept: set[str]) -> bool:
    in_group = any(name in tape.get("group", "") for name in (*DEVICES, *_END_USES))
    return tape.get("parent") in kept or in_group
