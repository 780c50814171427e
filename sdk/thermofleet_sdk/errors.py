"""The exception that the SDK raises, and the warning that it issues."""

import inspect
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

PROBLEM = "urn:thermofleet:problem:"  # how the service's own types of error begin


class ThermofleetError(Exception):
    """A request was refused, a job failed, or the service could not be reached.

    `status` is the HTTP status, or None if there was no refusal. `type` tells the causes of one
    status apart, as in "urn:thermofleet:problem:queue-full"; a failed job has one too. `errors`
    lists the fields at fault, each as `{"pointer": ..., "detail": ..., "choices": [...]}`. Where
    an imported file is ambiguous, `choices` holds the values of the option that would settle it.
    """

    def __init__(
        self,
        message: str,
        status: int | None = None,
        errors: Iterable[dict[str, Any]] = (),
        type: str | None = None,
    ) -> None:
        super().__init__(message)
        self.status, self.errors = status, list(errors)
        self.type = type or ("about:blank" if status else None)

    @property
    def pointer(self) -> str | None:
        """The JSON pointer of the first field at fault, such as /classes/0/count."""
        return self.errors[0]["pointer"] if self.errors else None


class ThermofleetWarning(UserWarning):
    """A request is legal, but probably not what was meant."""


def bad_field(pointer: str, detail: str) -> ThermofleetError:
    """The error for a value that cannot be sent, in the form in which the service refuses one."""
    error = {"pointer": pointer, "detail": detail, "choices": []}
    return ThermofleetError(f"{pointer}: {detail}", 422, [error])


def warn(found: Iterable[Mapping[str, str]]) -> None:
    """Issue each `{pointer, detail}` as a Python warning, at the line that called the SDK."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for each in found:
        message = f"{each['pointer']}: {each['detail']}".removeprefix(": ")
        warnings.warn(message, ThermofleetWarning, stacklevel=level)
