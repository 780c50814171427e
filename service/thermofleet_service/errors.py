"""Errors that several parts of the service raise."""

from collections.abc import Iterable
from itertools import islice

from thermofleet.api import InputError

MOST_CHOICES = 50


class OptionError(InputError):
    """An error that a query option would settle, or that one has caused.

    Each of `choices` is a value of the option that settles the error, written as it is to be sent.
    """

    def __init__(self, option: str, detail: str, choices: Iterable[str] = ()) -> None:
        super().__init__(detail, "query", option)
        self.choices = [str(each) for each in islice(choices, MOST_CHOICES)]


class LimitError(InputError):
    """A request is sound, but needs more than the service's limits allow."""


class UnavailableError(Exception):
    """The service cannot do this for now, and the same request may work later."""


class DiskError(UnavailableError):
    """The data folder cannot be read or written."""


class StoppingError(UnavailableError):
    """The service has been told to stop."""

    def __init__(self) -> None:
        super().__init__("the service is stopping")


class DataFolderError(Exception):
    """The service cannot start on this folder."""


def cause_of(error: Exception) -> str:
    """The cause of an error in words, without the paths that an OSError carries."""
    if isinstance(error, MemoryError):
        return "Out of memory"
    return getattr(error, "strerror", None) or str(error)
