"""Asking a recorded request, and comparing the answer with the recorded one."""

import csv
import io
import json
from xml.etree import ElementTree

from tests.support.api import answer
from tests.support.cases import MODEL_NAMES

TOLERANCE = 1e-6  # of the largest value in a series, or of a number that stands alone
_ROUNDING = 1e-12  # what a sum that should be zero may leave
_HEADERS = ("location", "x-seed", "www-authenticate", "content-disposition")


def ask(api, request):
    """The parts of the answer that a program relies on.

    A `job` in the request is run first. A `live` fleet is advanced first, and deleted after.
    """
    options = dict(request)
    method, path = options.pop("route").split()
    made_id = None
    if job := options.pop("job", None):
        made_id = answer(api.post("/v1/simulations", json=job))["id"]
        assert api.job(made_id, wait_s=60)["status"] == "succeeded"
    if live := options.pop("live", None):
        made_id = live_fleet(api, **live)
    response = api.request(method, path.format(id=made_id), **options)
    if response.status_code in (201, 202):
        made_id = response.json()["id"]
    if live or response.status_code == 201:
        api.delete(f"/v1/fleets/{made_id}")
    media_type = response.headers["content-type"].partition(";")[0] if response.content else ""
    headers = {name: response.headers[name] for name in _HEADERS if name in response.headers}
    if made_id:
        headers = {name: value.replace(made_id, "{id}") for name, value in headers.items()}
    body = _body(path, media_type, response.text)
    return {"status": response.status_code, "type": media_type, "headers": headers, "body": body}


def live_fleet(api, fleet, steps):
    fleet_id = api.ask("fleets", **fleet)["id"]
    for step in steps:
        api.ask(f"fleets/{fleet_id}/advance", **step)
    return fleet_id


def _body(path, media_type, text):
    if media_type.endswith("json"):
        document = json.loads(text)
        return _presets(document) if path == "/v1/presets" and "presets" in document else document
    if media_type == "text/csv":
        header, *rows = csv.reader(io.StringIO(text))
        return {name: [_cell(row[at]) for row in rows] for at, name in enumerate(header)}
    if media_type == "image/svg+xml":
        return ElementTree.fromstring(text).tag
    if path.endswith(".glm"):
        lines = [line.split() for line in text.splitlines() if line and not line.startswith("//")]
        assert all(value.endswith(";") for _, _, value in lines)
        return {f"{verb} {target}": _cell(value[:-1]) for verb, target, value in lines}
    if path == "/metrics":
        declared = (line.split()[2:] for line in text.splitlines() if line.startswith("# TYPE"))
        return {
            name: kind
            for name, kind in declared
            if name.startswith("thermofleet") and not name.endswith("_created")
        }
    return bool(text)


def _presets(document):
    """Their numbers are estimates, which may improve; their names, models and shape stay."""
    shapes = {}
    for preset in document["presets"]:
        appliance = preset["appliance"]
        model = next(name for name in (*MODEL_NAMES, "layered_tank") if appliance.get(name))
        parts = {"preset": preset, "appliance": appliance, model: appliance[model]}
        shapes[preset["name"]] = {
            name: {field: True for field, value in part.items() if value is not None}
            for name, part in parts.items()
        }
    return shapes


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text


def left_open(value, names):
    """The answer with these fields replaced by a mark that any value matches."""
    if isinstance(value, dict):
        return {key: "*" if key in names else left_open(each, names) for key, each in value.items()}
    return [left_open(each, names) for each in value] if isinstance(value, list) else value


def differences(old, new, place="", scale=None):
    """Each way in which the new answer departs from the old one. It may add fields."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old:
            if name in new:
                # A fit's bias is the mean of a series of errors, whose size stands beside it.
                scale = old.get("cv_rmse") if name == "bias" else None
                yield from differences(old[name], new[name], f"{place}/{name}", scale)
            else:
                yield f"{place}/{name} is gone"
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield f"{place} had {len(old)} items, and has {len(new)}"
            return
        scale = max((abs(each) for each in old if _is_number(each)), default=0)
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place}/{index}", scale)
    elif old != "*" and not _same(old, new, scale):
        yield f"{place} was {old!r}, and is {new!r}"


def _same(old, new, scale):
    if isinstance(old, float) and _is_number(new):
        return abs(new - old) <= TOLERANCE * (scale or abs(old)) + _ROUNDING
    return type(old) is type(new) and old == new


def _is_number(value):
    return type(value) in (int, float)
