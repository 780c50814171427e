"""Every error as RFC 9457 problem+json, and the one table from exceptions to statuses and types."""

from collections.abc import Iterable, Mapping, Sequence
from http import HTTPStatus

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from thermofleet.api import InputError, RunawayError, StoppedError
from thermofleet_service import errors
from thermofleet_service.fleets import errors as fleet_errors
from thermofleet_service.http import errors as http_errors
from thermofleet_service.http.validation_errors import explain_parameter
from thermofleet_service.jobs import errors as job_errors

MEDIA_TYPE = "application/problem+json"
MOST_ERRORS = 20  # in one answer
_TYPE_PREFIX = "urn:thermofleet:problem:"

# The status of each error and, where that has several causes, the name of its type. Programs rely
# on these names. An error that is not listed counts as its nearest base class.
KINDS: dict[type[Exception], tuple[int, str | None]] = {
    ClientDisconnect: (400, None),
    job_errors.UnknownJobError: (404, "unknown-job"),
    fleet_errors.UnknownFleetError: (404, "unknown-fleet"),
    http_errors.UnknownRouteError: (404, "unknown-route"),
    job_errors.UnfinishedJobError: (409, "job-unfinished"),
    job_errors.FailedJobError: (409, "job-failed"),
    job_errors.CancelledJobError: (409, "job-cancelled"),
    job_errors.NoStatesError: (409, "states-not-kept"),
    fleet_errors.WrongTimeError: (409, "fleet-at-another-time"),
    fleet_errors.LostFleetError: (410, None),
    http_errors.NotJsonError: (415, "not-declared-as-json"),
    http_errors.UnknownCodingError: (415, "unknown-content-encoding"),
    InputError: (422, None),
    errors.LimitError: (422, "limit-exceeded"),
    RunawayError: (422, "runaway-work"),
    job_errors.ReusedKeyError: (422, "idempotency-key-reused"),
    job_errors.QueueFullError: (429, "queue-full"),
    http_errors.NoTurnError: (429, "too-many-large-requests"),
    fleet_errors.NoRoomError: (429, "no-room-for-fleet"),
    errors.UnavailableError: (503, "not-ready"),
    errors.DiskError: (503, "disk-unavailable"),
    job_errors.ClusterError: (503, "cluster-unavailable"),
    http_errors.CrowdedError: (503, "too-many-connections"),
    errors.StoppingError: (503, "stopping"),
    StoppedError: (503, "stopping"),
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
    type_name: str | None = None,
) -> Response:
    """An error response in the form of RFC 9457, with a JSON Pointer for each fault."""
    document = {
        "type": _TYPE_PREFIX + type_name if type_name else "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": detail,
        "errors": list(map(_field_error, faults)),
    }
    retry = {"Retry-After": "5"} if status in (429, 503) else {}
    return Response(orjson.dumps(document), status, {**retry, **(headers or {})}, MEDIA_TYPE)


def _field_error(fault: InputError) -> dict[str, object]:
    choices = fault.choices if isinstance(fault, errors.OptionError) else []
    return {"pointer": json_pointer(*fault.path), "detail": str(fault), "choices": choices}


def json_pointer(*path: str | int) -> str:
    """A path as a JSON Pointer (RFC 6901). Overlong names are cut."""
    return "".join("/" + str(step)[:200].replace("~", "~0").replace("/", "~1") for step in path)


def refusal(error: Exception, headers: Mapping[str, str] | None = None) -> Response:
    """The response to an error of one of the `KINDS`."""
    status, type_name = next(KINDS[base] for base in type(error).__mro__ if base in KINDS)
    if isinstance(error, InputError):
        return _invalid([error], type_name)
    detail = str(error) or "the request ended early"
    return problem(status, detail, headers=headers, type_name=type_name)


def _invalid(faults: Sequence[InputError], type_name: str | None = None) -> Response:
    first = f"{json_pointer(*faults[0].path)}: {faults[0]}".removeprefix(": ")
    others = f" (and {len(faults) - 1} more)" if faults[1:] else ""
    return problem(422, first + others, faults, type_name=type_name)


async def _answer(request: Request, error: Exception) -> Response:
    match error:
        case InvalidRequestError():
            return _invalid(error.faults)
        case RequestValidationError():
            return _invalid([explain_parameter(each) for each in error.errors()[:MOST_ERRORS]])
        case HTTPException(status_code=404):
            return refusal(http_errors.UnknownRouteError(error.detail))
        case HTTPException():
            return problem(error.status_code, error.detail, headers=error.headers)
    return refusal(error)


def install(app: FastAPI) -> None:
    """Make the application answer each known kind of exception with a problem document."""
    for kind in (InvalidRequestError, RequestValidationError, HTTPException, *KINDS):
        app.add_exception_handler(kind, _answer)
