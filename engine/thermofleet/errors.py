"""What the engine raises when a request, not the engine, is at fault."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass


class InputError(ValueError):
    """A value that cannot be used. `path` leads to it, in the field names of the request."""

    def __init__(self, detail: str, *path: str | int) -> None:
        super().__init__(detail)
        self.path = path


@dataclass(frozen=True)
class InputWarning:
    """A value that is legal but probably not meant, with a JSON pointer to it."""

    pointer: str
    detail: str
    choices: Sequence[str] = ()  # values of an import's option that would settle it


class RunawayError(RuntimeError):
    """Devices switched far more often than could be foreseen from their class."""


class StoppedError(Exception):
    """The brake of the work was pulled."""


@contextmanager
def within(*path: str | int) -> Iterator[None]:
    """Prefix the path of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        error.path = (*path, *error.path)
        raise
