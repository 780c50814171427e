"""Every error as RFC 9457 problem+json, and the one table from exceptions to statuses."""

from collections.abc import Iterable, Mapping, Sequence
from http import HTTPStatus

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from thermofleet.errors import InputError, RunawayError
from thermofleet_service.errors import OptionError, UnavailableError
from thermofleet_service.fleets import errors as fleet_errors
from thermofleet_service.http.validation_errors import explain_parameter
from thermofleet_service.jobs import errors as job_errors

MEDIA_TYPE = "application/problem+json"
MOST_ERRORS = 20  # in one answer

_STATUSES: dict[type[Exception], int] = {
    ClientDisconnect: 400,
    job_errors.UnknownJobError: 404,
    job_errors.NotAvailableError: 409,
    fleet_errors.UnknownFleetError: 404,
    fleet_errors.WrongTimeError: 409,
    fleet_errors.LostFleetError: 410,
    fleet_errors.NoRoomError: 429,
    RunawayError: 422,
    job_errors.QueueFullError: 429,
    UnavailableError: 503,
}


class InvalidRequestError(Exception):
    """A request has one or more wrong fields, which are reported together in a 422."""

    def __init__(self, faults: Iterable[InputError]) -> None:
        self.faults = list(faults)


def problem(
    status: int,
    detail: str,
    faults: Sequence[InputError] = (),
    headers: Mapping[str, str] | None = None,
) -> Response:
    """An error response in the form of RFC 9457, with a JSON Pointer for each fault."""
    document = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": detail,
        "errors": list(map(_field_error, faults)),
    }
    retry = {"Retry-After": "5"} if status in (429, 503) else {}
    return Response(orjson.dumps(document), status, {**retry, **(headers or {})}, MEDIA_TYPE)


def _field_error(fault: InputError) -> dict[str, object]:
    choices = fault.choices if isinstance(fault, OptionError) else []
    return {"pointer": json_pointer(*fault.path), "detail": str(fault), "choices": choices}


def json_pointer(*path: str | int) -> str:
    """A path as a JSON Pointer (RFC 6901). Overlong names are cut."""
    return "".join("/" + str(step)[:200].replace("~", "~0").replace("/", "~1") for step in path)


def _invalid(faults: Sequence[InputError]) -> Response:
    first = f"{json_pointer(*faults[0].path)}: {faults[0]}".removeprefix(": ")
    return problem(422, first + (f" (and {len(faults) - 1} more)" if faults[1:] else ""), faults)


async def _answer(request: Request, error: Exception) -> Response:
    match error:
        case InputError():
            return _invalid([error])
        case InvalidRequestError():
            return _invalid(error.faults)
        case RequestValidationError():
            return _invalid([explain_parameter(each) for each in error.errors()[:MOST_ERRORS]])
        case HTTPException():
            return problem(error.status_code, error.detail, headers=error.headers)
    return problem(_STATUSES[type(error)], str(error) or "the request ended early")


def install(app: FastAPI) -> None:
    """Make the application answer each known kind of exception with a problem document."""
    for kind in (
        InputError,
        InvalidRequestError,
        RequestValidationError,
        HTTPException,
        *_STATUSES,
    ):
        app.add_exception_handler(kind, _answer)
