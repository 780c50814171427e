"""Files in."""

from typing import Annotated, Any

from fastapi import Depends, Query, Request, Response

from thermofleet_service.imports.devices import import_devices
from thermofleet_service.imports.files.unpacking import is_packed
from thermofleet_service.imports.series import import_series
from thermofleet_service.routes import shared
from thermofleet_service.routes.shared import WITH_A_BODY, Caller, gives
from thermofleet_service.schemas import examples
from thermofleet_service.schemas.imports import (
    DevicesOptions,
    ImportedDevices,
    ImportedSeries,
    SeriesOptions,
)

router = shared.router("imports")


async def _upload(request: Request) -> bytes:
    return await request.body()


Upload = Annotated[bytes, Depends(_upload)]


def _takes_a_file(example: str, answer: Any) -> dict[str, Any]:
    content = {"schema": {"type": "string", "format": "binary", "examples": [example]}}
    body = {
        "description": "The file itself. Its Content-Type does not matter.",
        "required": True,
        "content": {"application/octet-stream": content},
    }
    return {"openapi_extra": {"requestBody": body}, **gives(answer, *WITH_A_BODY)}


def _reserve(call: shared.Call, data: bytes) -> None:
    """A small archive can unpack into a large table; any other large file already has a turn."""
    if is_packed(data):
        call.limits.reserve(float("inf"))


@router.post(
    "/imports/series", name="import_series", **_takes_a_file(examples.SERIES_FILE, ImportedSeries)
)
def series(data: Upload, options: Annotated[SeriesOptions, Query()], call: Caller) -> Response:
    """Read a hot-water profile, weather, prices, a GridLAB-D player or any table as a series."""
    _reserve(call, data)
    answer, warnings = import_series(data, options, call.limits.settings)
    call.warnings.extend(warnings)
    return call.large_json(answer)


@router.post(
    "/imports/devices",
    name="import_devices",
    **_takes_a_file(examples.DEVICES_FILE, ImportedDevices),
)
def devices(data: Upload, options: Annotated[DevicesOptions, Query()], call: Caller) -> Response:
    """Read a table with a row a device, and a column a parameter or a state."""
    _reserve(call, data)
    return call.large_json(import_devices(data, options, call.limits.settings))
