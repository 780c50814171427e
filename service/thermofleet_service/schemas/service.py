"""Jobs, errors and health: what the service says about itself."""

from datetime import datetime
from enum import StrEnum
from typing import Annotated

from pydantic import BaseModel

from thermofleet_service.errors import MOST_CHOICES
from thermofleet_service.schemas.fields import about, quantity


class RequestWarning(BaseModel):
    """Something in a request that is legal, but probably not meant."""

    pointer: str = about("A JSON Pointer into the body, or /query/NAME.")
    detail: str = about("What looks wrong, and what to do about it.")
    choices: list[str] = about(
        "If the pointer is an import's query option: values of it, the likeliest first, each of "
        "which settles this warning. Otherwise empty.",
        [],
    )


Warnings = Annotated[list[RequestWarning], about("Empty for an ordinary request.")]


class JobStatus(StrEnum):
    """Where a job stands. The last three are final."""

    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def ended(self) -> bool:
        """Whether the job has succeeded, failed or been cancelled."""
        return self not in (JobStatus.QUEUED, JobStatus.RUNNING)


class Job(BaseModel):
    """A simulation that was accepted."""

    id: str = about("Names the job in other routes.")
    status: JobStatus = about("Where the job stands.")
    progress: float = quantity("The share of the work that is done.", "1", ge=0, le=1)
    seed: int = quantity("The seed that is used.", "1")
    created_at: datetime = about("When it was accepted.")
    started_at: datetime | None = about("When its latest attempt began.")
    finished_at: datetime | None = about("When it ended.")
    error: str | None = about("Why it failed.")
    warnings: list[RequestWarning] = about("Given when it is accepted, and again with its result.")


class JobPage(BaseModel):
    """Some of the caller's jobs."""

    simulations: list[Job] = about("Newest first.")
    next_page_token: str | None = about("The page_token of the next page; null on the last.")


class FieldError(BaseModel):
    """One thing that is wrong with a request."""

    pointer: str = about("A JSON Pointer into the body, or /query/NAME or /header/NAME.")
    detail: str = about("The field, its value, and what is allowed.")
    choices: list[str] = about(
        f"Up to {MOST_CHOICES} values of an import's query option, each of which settles this "
        "error when it is sent as it stands. For an option that may be repeated, send it beside "
        "the earlier values, or in place of the one at fault. Empty if there is no such list.",
        [],
    )


class Problem(BaseModel):
    """Any error, as RFC 9457 has it."""

    type: str = about(
        "A stable name for the cause where a status has several, as the manual lists them; "
        "otherwise about:blank."
    )
    title: str = about("The status in words.")
    status: int = quantity("The HTTP status.", "1")
    detail: str = about("What went wrong, for people.")
    errors: list[FieldError] = about("With 422, the fields at fault; otherwise empty.")


class Health(BaseModel):
    """The service is up."""

    status: str = about("Always ok.")
    version: str = about("Of thermofleet.")
