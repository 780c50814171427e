"""A script that does one task in GridLAB-D and reports the outcome.

It is a process of its own because GridLAB-D loads one model in its life, and may crash. Its
working folder is a scratch one, which holds `task.json` and receives `outcome.json`.
"""

import ctypes
import json
import os
import signal
import sys
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Any

from gridlabd.gridlabd_core import GridLabD

_PR_SET_PDEATHSIG = 1
_WRITABLE = 2  # a bit of a property's access
_END_USE = 22  # a property's type; its parts are properties too, and it cannot be read back


class _RefusedError(Exception):
    """GridLAB-D has printed why."""


def _require(code: Any) -> None:
    if code.value:
        raise _RefusedError


def _dump(
    simulator: Any, model: str, variables: dict[str, str], classes: list[str]
) -> dict[str, Any]:
    """The model as loaded. Nothing is initialised, so no recorder, assert or fuse acts."""
    for name, value in variables.items():
        if not simulator.set_global(name, value):
            raise _RefusedError
    _require(simulator.load_glm([model]))
    dateformat = simulator.get_global("dateformat")
    simulator.set_global("dateformat", "ISO")  # GridLAB-D cannot read back what it writes in others
    dump: dict[str, Any] = json.loads(simulator.get_checkpoint_json())
    dump["objects"] = {name: each["instances"] for name, each in dump.get("objects", {}).items()}
    dump["ids"], dump["dateformat"] = {}, dateformat
    for class_name in dump["objects"].keys() & set(classes):
        instances = dump["objects"][class_name]
        fixed = _unsettable(simulator, instances[0])
        dump["objects"][class_name] = [
            {key: value for key, value in each.items() if key not in fixed} for each in instances
        ]
        dump["ids"] |= {
            each["__name__"]: int(each["__id__"]) for each in simulator.get_all_objects(class_name)
        }
    return dump


def _unsettable(simulator: Any, instance: dict[str, Any]) -> set[str]:
    found = {key: simulator.get_property_info(instance["name"], key) for key in instance}
    return {
        key
        for key, (code, about) in found.items()
        if not code.value and (about["type"] == _END_USE or not about["access"] & _WRITABLE)
    }


def _observe(
    simulator: Any, model: dict[str, Any], settings: dict[str, Any], classes: list[str]
) -> dict[str, Any]:
    """The objects of some classes by name, once the model has taken its first step."""
    _load_copy(simulator, model, settings)
    _require(simulator.step()[0])
    return _objects(simulator, classes)


def _load_copy(simulator: Any, model: dict[str, Any], settings: dict[str, Any]) -> None:
    Path("copy.json").write_text(json.dumps(model))
    _require(simulator.load_glm(["copy.json"]))
    for name, value in (settings | {"double_format": "%.15lg"}).items():
        simulator.set_global(name, str(value))


def _objects(simulator: Any, classes: Iterable[str]) -> dict[str, Any]:
    return {each["__name__"]: each for name in classes for each in simulator.get_all_objects(name)}


def _look_back(
    simulator: Any,
    model: dict[str, Any],
    settings: dict[str, Any],
    files: dict[str, str],
    series: dict[str, list[str]],
    steps_s: list[tuple[float, int]],
    daylight: str,
    time_format: str,
) -> dict[str, Any]:
    """Run to the stop, and read `series` after each step. Times count from the stop."""

    def moment(stamp: str, written: str) -> float:
        since = datetime.strptime(stamp[:19], written) - datetime(2000, 1, 1)
        return since.total_seconds() - 3600 * (stamp[20:] == daylight != "")

    for name, text in files.items():
        Path(name).write_text(text, errors="replace")
    _load_copy(simulator, model, settings)
    names = {name: simulator.get_objects_by_class(name) for name in series}
    tables: dict[str, Any] = {name: {key: [] for key in keys} for name, keys in series.items()}
    stop_s = moment(settings["stoptime"], "%Y-%m-%d %H:%M:%S")
    times_s: list[float] = []
    while not times_s or times_s[-1] < 0:
        code, stamp = simulator.step()
        _require(code)
        if not stamp[:2].isdigit():  # its clock has been stopped by an error
            raise _RefusedError
        times_s.append(min(moment(stamp, time_format) - stop_s, 0))
        for name, keys in series.items():
            for key in keys:
                found = simulator.get_properties_by_class(name, key)
                values = (float(found[each].partition(" ")[0]) for each in names[name])
                tables[name][key].append([round(value, 4) for value in values])
        while steps_s and -times_s[-1] <= steps_s[0][0]:
            simulator.set_global("minimum_timestep", str(steps_s.pop(0)[1]))
    at_start = _objects(simulator, series)
    return {"times_s": times_s, "names": names, "tables": tables, "at_start": at_start}


if __name__ == "__main__":
    if sys.platform == "linux":  # die with the parent, even if that is killed outright
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    task = json.loads(Path("task.json").read_bytes())
    perform: Any = {"dump": _dump, "observe": _observe, "look_back": _look_back}[task.pop("name")]
    gridlabd = GridLabD()
    try:
        Path("outcome.json").write_text(json.dumps(perform(gridlabd, **task)))
    except _RefusedError:
        os._exit(1)
    os._exit(0)  # an orderly exit would let GridLAB-D write its closing files
