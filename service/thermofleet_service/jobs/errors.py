"""Why something cannot be done with a job."""


class UnknownJobError(Exception):
    """There is no such job, or it belongs to another API key."""


class NotAvailableError(Exception):
    """The job has no such output, or none yet."""


class QueueFullError(Exception):
    """As many jobs are queued as the settings allow."""
