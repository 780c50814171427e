"""Faults of the machine that hold jobs up, for as long as they keep recurring."""

import logging
import threading
import time

from thermofleet_service.errors import cause_of

_log = logging.getLogger(__name__)
_GRACE_S = 3.0  # for the next try to meet the fault again


class Faults:
    """The current faults, by subject: a job's id, or the name of what failed."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._noted: dict[str, tuple[str, float]] = {}  # the reason, and when to try again

    def note(self, subject: str, what: str, error: Exception, retry_in_s: float) -> None:
        """Record a fault and when to try again. It is logged once, however often it recurs."""
        reason = f"{what}: {cause_of(error)}"
        if reason not in self.reasons():
            _log.warning(reason, extra={"fields": {"subject": subject}})
        with self._lock:
            self._noted[subject] = reason, time.monotonic() + retry_in_s

    def clear(self, subject: str) -> None:
        """Forget the fault of a subject that works again."""
        with self._lock:
            self._noted.pop(subject, None)

    def reasons(self) -> list[str]:
        """The descriptions of the faults that have not passed."""
        oldest_s = time.monotonic() - _GRACE_S
        with self._lock:
            self._noted = {key: each for key, each in self._noted.items() if each[1] > oldest_s}
            return [reason for reason, _ in self._noted.values()]

    def resting(self) -> list[str]:
        """The subjects whose next try is not yet due."""
        with self._lock:
            return [key for key, (_, due_s) in self._noted.items() if due_s > time.monotonic()]
