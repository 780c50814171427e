"""Why a request is turned away before any route sees it."""

from thermofleet_service.errors import UnavailableError


class UnknownRouteError(Exception):
    """The service has no such path."""


class NotJsonError(Exception):
    """The body is not declared as JSON."""


class UnknownCodingError(Exception):
    """The body is packed with something other than gzip."""


class NoTurnError(Exception):
    """As many large requests are waiting as the settings allow."""


class CrowdedError(UnavailableError):
    """More connections are open than the service can serve."""
