"""Agent simulations, as jobs that are polled."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Annotated

from fastapi import Header, Path, Query, Request, Response
from pydantic import BaseModel, ConfigDict

from thermofleet.api import InputWarning
from thermofleet_service.formats.csv import states_csv
from thermofleet_service.formats.documents import Document, with_later_fields
from thermofleet_service.jobs.folder import RESULT, STATES
from thermofleet_service.jobs.table import Record
from thermofleet_service.routes import shared
from thermofleet_service.routes.shared import (
    CSV,
    SVG,
    WITH_A_BODY,
    Call,
    Caller,
    example,
    gives,
    problems,
)
from thermofleet_service.routes.transient import ResultTable, TableChoice, result_as_csv
from thermofleet_service.schemas import examples
from thermofleet_service.schemas.fields import about, quantity
from thermofleet_service.schemas.requests import SimulationRequest
from thermofleet_service.schemas.results import Result, States
from thermofleet_service.schemas.service import Job, JobPage, JobStatus, RequestWarning

router = shared.router("simulations")

JobId = Annotated[
    str,
    Path(alias="id", description="From the job's creation.", examples=["5f0c1e7a9b3d4c2e8a6f1b0d"]),
]
_OUTPUT_ERRORS = (404, 409, 422, 429, 503)
_ACCEPTED_HEADERS = {
    "Location": {"description": "Where to poll.", "schema": {"type": "string"}},
    "Retry-After": {"description": "Seconds to wait before polling.", "schema": {"type": "string"}},
}


class _Waiting(BaseModel):
    model_config = ConfigDict(extra="forbid")

    wait_s: float = quantity("Answer when the job ends, or after this long.", "s", 0, ge=0, le=60)


class _Listing(BaseModel):
    model_config = ConfigDict(extra="forbid")

    status: JobStatus | None = about("Only jobs with this status.", None)
    limit: int = quantity("The most jobs on a page.", "1", 50, ge=1, le=1000)
    page_token: str | None = about("A page's next_page_token.", None, pattern="^[0-9]{0,18}$")


def _job(record: Record, warnings: Iterable[InputWarning] = ()) -> Job:
    def moment(unix_s: float | None) -> datetime | None:
        return None if unix_s is None else datetime.fromtimestamp(unix_s, UTC)

    return Job(
        id=record.id,
        status=record.status,
        progress=record.progress,
        seed=record.seed,
        created_at=datetime.fromtimestamp(record.created_s, UTC),
        started_at=moment(record.started_s),
        finished_at=moment(record.finished_s),
        error=record.error,
        warnings=[RequestWarning(**vars(each)) for each in warnings],
    )


def _output(call: Call, job_id: str, name: str) -> Document:
    output = call.jobs.output(call.owner, job_id, name, call.limits.reserve)
    call.warnings.extend(InputWarning(**each) for each in output.pop("warnings", ()))
    return with_later_fields(output)


@router.post(
    "/simulations",
    status_code=202,
    responses={202: {"headers": _ACCEPTED_HEADERS}} | problems(*WITH_A_BODY, 503),
)
def create_simulation(
    body: Annotated[SimulationRequest, example(examples.SIMULATION)],
    call: Caller,
    request: Request,
    response: Response,
    key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            min_length=1,
            max_length=255,
            description="The same key with the same body gives the same job.",
        ),
    ] = None,
) -> Job:
    """Queue an exact simulation of every device. The job is on disk before this answers."""
    record, warnings = call.jobs.submit(call.owner, body, key, call.limits)
    location = f"{request.scope['root_path']}/v1/simulations/{record.id}"
    response.headers.update({"Location": location, "Retry-After": "1"})
    return _job(record, [*call.warnings, *warnings])


@router.get("/simulations", responses=problems(422))
def list_simulations(call: Caller, listing: Annotated[_Listing, Query()]) -> JobPage:
    """The caller's jobs, newest first."""
    before = int(listing.page_token or 2**62)
    records = call.jobs.page(call.owner, listing.status, before, listing.limit + 1)
    page, more = records[: listing.limit], records[listing.limit :]
    token = str(page[-1].sequence) if more else None
    return JobPage(simulations=list(map(_job, page)), next_page_token=token)


@router.get("/simulations/{id}", responses=problems(404, 422))
async def get_simulation(job_id: JobId, call: Caller, waiting: Annotated[_Waiting, Query()]) -> Job:
    """A job's status and progress."""
    return _job(await call.jobs.wait(call.owner, job_id, waiting.wait_s))


@router.post("/simulations/{id}/cancel", responses=problems(404, 422, 503))
def cancel_simulation(job_id: JobId, call: Caller) -> Job:
    """Stop a job. One that has ended stays as it is."""
    return _job(call.jobs.cancel(call.owner, job_id))


@router.delete("/simulations/{id}", status_code=204, responses=problems(404, 422, 503))
def delete_simulation(job_id: JobId, call: Caller) -> None:
    """Stop a job if need be, and remove it with its outputs."""
    call.jobs.delete(call.owner, job_id)


@router.get("/simulations/{id}/result", **gives(Result, *_OUTPUT_ERRORS))
def get_result(job_id: JobId, call: Caller) -> Response:
    """The result of a job that has succeeded."""
    return call.large_json(_output(call, job_id, RESULT))


@router.get("/simulations/{id}/result.csv", **gives(CSV, *_OUTPUT_ERRORS))
def get_result_csv(job_id: JobId, call: Caller, table: TableChoice = ResultTable.LOAD) -> Response:
    """The result as CSV."""
    return result_as_csv(call, _output(call, job_id, RESULT), table)


@router.get("/simulations/{id}/result.svg", **gives(SVG, *_OUTPUT_ERRORS))
def get_result_svg(job_id: JobId, call: Caller) -> Response:
    """A plot of the result."""
    return call.plot("result", _output(call, job_id, RESULT))


@router.get("/simulations/{id}/states", **gives(States, *_OUTPUT_ERRORS))
def get_states(job_id: JobId, call: Caller) -> Response:
    """Final states, if the job had keep_states. Post them back to carry on."""
    return call.large_json(_output(call, job_id, STATES))


@router.get("/simulations/{id}/states.csv", **gives(CSV, *_OUTPUT_ERRORS, seeded=True))
def get_states_csv(job_id: JobId, call: Caller) -> Response:
    """Final states as CSV, a row a device."""
    states = _output(call, job_id, STATES)
    return call.text(states_csv(states), CSV, states["seed"])
