"""Stopping work from another thread. Compiled loops watch the brake too, so it acts at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from thermofleet.errors import StoppedError


class Brake:
    """Stops the work that is done under it, with a StoppedError. A copy on a worker never does."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, np.int64)

    def pull(self) -> None:
        """Stop the work, for good."""
        self.flag[0] = 1


_NEVER_PULLED = Brake()
_current = ContextVar("brake", default=_NEVER_PULLED)
current_brake = _current.get


@contextmanager
def under_brake(brake: Brake) -> Iterator[None]:
    """Put the work of this thread, or of this task, under a brake."""
    token = _current.set(brake)
    try:
        yield
    finally:
        _current.reset(token)


def heed_brake() -> None:
    """Raise StoppedError if the brake of this work has been pulled."""
    if current_brake().flag[0]:
        raise StoppedError("the work was stopped before it ended, and has changed nothing")
