"""`thermofleet run`: from a file that holds a request to a file that holds its answer."""

import inspect
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import orjson

from thermofleet_sdk import Client
from thermofleet_sdk.files import replacing

_SUFFIXES = (".json", ".csv", ".svg")
_STATES_SUFFIXES = (".json", ".csv", ".glm")


class FileError(Exception):
    """Why the request could not be read, or its answer could not be written."""


def run(client: Client, route: str, request_file: Path, output: Path | None) -> str:
    """Send the request to a route, save the answer if there is an output, and give its summary."""
    request = read_request(request_file)
    if output:
        _check_output(output, request_file, route)
    ask = getattr(Client, route.replace("-", "_"))
    # The method would take these for its own arguments, so the service could not refuse them.
    if taken := request.keys() & inspect.signature(ask).parameters:
        raise FileError(f"/{min(taken)}: a request has no such field")
    answer = ask(client, **request)
    if output:
        with replacing(output) as partial:
            answer.save(partial)
    return summary(route, answer.to_dict())


def read_request(file: Path) -> dict[str, Any]:
    """The JSON object in a file of UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    data = file.read_bytes()
    try:
        request = orjson.loads(data.decode(json.detect_encoding(data)))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise FileError(
            f"line {line} of {file} is not {error.encoding}; save it as UTF-8"
        ) from None
    except orjson.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise FileError(f"{file} is not JSON at {place}: {error.msg}") from None
    if not isinstance(request, dict):
        raise FileError(f"{file} must hold one JSON object, with the fields of the request")
    return request


def _check_output(output: Path, request_file: Path, route: str) -> None:
    """Refuse, before any work, an output that could not be written or would destroy the input."""
    suffixes = _STATES_SUFFIXES if route == "initial-states" else _SUFFIXES
    if output.suffix.lower() not in suffixes:
        raise FileError(f"the suffix of {output} names no format; allowed: {', '.join(suffixes)}")
    if not output.parent.is_dir():
        raise FileError(f"the folder {output.parent} does not exist")
    if output.exists() and output.samefile(request_file):
        raise FileError(f"{output} is the request itself; choose another name")


def summary(route: str, answer: Mapping[str, Any]) -> str:
    """An answer's headline figures, one to a line, under the names that its JSON gives them."""
    if route == "diversity":
        columns = (answer["values"], answer["mean_power_kw"], answer["coincident_peak_kw"])
        header = f"{answer['parameter']:>24} {'mean_power_kw':>20} {'coincident_peak_kw':>20}"
        rows = ("{:24g} {:20.2f} {:20.2f}".format(*row) for row in zip(*columns, strict=True))
        return "\n".join([header, *rows])
    if route == "equilibrium":
        figures = answer["total"]
    elif route == "flexibility":
        figures = dict(answer["total"])
        inner = figures.pop("guaranteed") or {}
        figures |= {f"guaranteed_{name}": value for name, value in inner.items()}
    elif route == "fit":
        figures = {each["name"]: each["value"] for each in answer["parameters"]}
        for name in ("fitted", "held_out", "regression_held_out"):
            figures[f"{name}.cv_rmse"] = (answer["errors"][name] or {}).get("cv_rmse")
    elif route == "initial-states":
        classes = [each["devices"] for each in answer["classes"]]
        on = [state for each in classes for state in each["on"] or ()]
        count = sum(len(each["on"] or each["bursts"]) for each in classes)
        on_fraction = sum(on) / len(on) if on else None  # of those that have a thermostat
        figures = {"count": count, "on_fraction": on_fraction, "seed": answer["seed"]}
    else:
        figures = {name: answer["summary"][name] for name in ("mean_power_kw", "peak_power_kw")}
        figures |= (answer["event"] or {}) | _widest_excursion(answer["classes"])
        figures |= _worst_comfort(answer["classes"])
    width = max(20, *map(len, figures))
    return "\n".join(f"{name:{width}} {_shown(value):>10}" for name, value in figures.items())


def _widest_excursion(classes: list[dict[str, Any]]) -> dict[str, float]:
    excursions = [each["excursion"] for each in classes if each["excursion"]]
    return {
        name: (min if name.startswith("min_") else max)(each[name] for each in excursions)
        for name in next(iter(excursions), ())
    }


def _worst_comfort(classes: list[dict[str, Any]]) -> dict[str, float]:
    worst: dict[str, float] = {}
    for each in classes:
        for name, value in (each.get("comfort") or {}).items():
            if value is not None:
                worst[name] = max(value, worst.get(name, value))
    return worst


def _shown(value: float | None) -> str:
    return f"{value:.2f}" if isinstance(value, float) else json.dumps(value)
