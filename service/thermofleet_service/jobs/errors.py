"""Why something cannot be done with a job."""

from thermofleet.api import InputError
from thermofleet_service.errors import UnavailableError


class UnknownJobError(Exception):
    """There is no such job, or it belongs to another API key."""


class UnfinishedJobError(Exception):
    """The job has no outputs yet."""


class FailedJobError(Exception):
    """The job has no outputs, because it failed."""


class CancelledJobError(Exception):
    """The job has no outputs, because it was cancelled."""


class NoStatesError(Exception):
    """The job was not asked to keep its final states."""


class ReusedKeyError(InputError):
    """The idempotency key belongs to a job with another request."""


class ClusterError(UnavailableError):
    """The cluster cannot take a job."""


class QueueFullError(Exception):
    """As many jobs are queued as the settings allow."""
