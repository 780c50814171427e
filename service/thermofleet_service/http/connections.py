"""Connections stay below the limit on open files, so that jobs can always open theirs."""

import asyncio
import math
import sys
from collections.abc import Sized

from starlette.types import ASGIApp, Receive, Scope, Send
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from thermofleet_service.http.errors import CrowdedError
from thermofleet_service.http.problems import refusal

_KEPT_FOR_FILES = 48  # and a sixteenth of the limit
_KEPT_FOR_REFUSALS = 16


def _most_served() -> float:
    if sys.platform == "win32":  # where sockets do not count as files
        return math.inf
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    if limit == resource.RLIM_INFINITY:
        return math.inf
    return max(limit - limit // 16 - _KEPT_FOR_FILES - _KEPT_FOR_REFUSALS, 4)


class BoundedProtocol(HttpToolsProtocol):
    """Hangs up at once when there is not even room to refuse in words."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        """Accept a connection, and drop it if too many are open."""
        super().connection_made(transport)
        if len(self.connections) > _most_served() + _KEPT_FOR_REFUSALS:
            transport.abort()


class ConnectionLimit:
    """Refuses requests, and closes their connections, while too many are open."""

    def __init__(self, app: ASGIApp, connections: Sized) -> None:
        self._app, self._connections = app, connections

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        handler = self._app
        # A crowded service is alive, and a failed probe would have it restarted.
        refusable = scope["type"] == "http" and not scope["path"].endswith("/healthz")
        if refusable and len(self._connections) > (most := _most_served()):
            detail = (
                f"more than {most:,} connections are open, the most that the service's limit on "
                "open files allows (ulimit -n)"
            )
            handler = refusal(CrowdedError(detail), headers={"Connection": "close"})
        await handler(scope, receive, send)
