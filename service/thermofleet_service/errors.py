"""The error about a query option, which can say what values would settle it."""

from collections.abc import Iterable
from itertools import islice

from thermofleet.errors import InputError

MOST_CHOICES = 50


class OptionError(InputError):
    """An error that a query option would settle, or that one has caused.

    Each of `choices` is a value of the option that settles the error, written as it is to be sent.
    """

    def __init__(self, option: str, detail: str, choices: Iterable[str] = ()) -> None:
        super().__init__(detail, "query", option)
        self.choices = [str(each) for each in islice(choices, MOST_CHOICES)]
