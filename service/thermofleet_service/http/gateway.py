"""For every request: who is calling, a name for the request, and its log line and metrics."""

import asyncio
import logging
import re
import secrets
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from thermofleet_service.errors import StoppingError
from thermofleet_service.http.access import Keyring
from thermofleet_service.http.problems import problem, refusal
from thermofleet_service.logs import request_id
from thermofleet_service.metrics import Metrics

_log = logging.getLogger(__name__)
_PLAIN_ID = re.compile(rb"[\w.-]{1,64}")
_METHODS = ("GET", "HEAD", "POST", "PATCH", "DELETE")


class Gateway:
    """Middleware that authenticates each request, gives it an id, and logs and counts it."""

    def __init__(self, app: ASGIApp, keyring: Keyring, metrics: Metrics) -> None:
        self._app, self._keyring, self._metrics = app, keyring, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        began_s, status, headers = time.perf_counter(), 0, dict(scope["headers"])
        name = headers.get(b"x-request-id", b"")
        name = name if _PLAIN_ID.fullmatch(name) else secrets.token_hex(8).encode()
        request_id.set(name.decode())

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                extra = [(b"x-request-id", name), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message["headers"], *extra]
            await send(message)

        try:
            await self._handler(scope, headers.get(b"authorization", b""))(
                scope, receive, send_with_id
            )
        except asyncio.CancelledError:  # at a stop; the server's own answer is a 500 in plain text
            if status:
                raise
            await refusal(StoppingError())(scope, receive, send_with_id)
        except Exception:
            _log.exception("request failed")
            if not status:
                detail = f"the service failed; its log has the cause under request {name.decode()}"
                await problem(500, detail)(scope, receive, send_with_id)
        self._record(scope, status, time.perf_counter() - began_s)

    def _handler(self, scope: Scope, authorization: bytes) -> ASGIApp:
        owner = self._keyring.owner(scope["path"].removeprefix(scope["root_path"]), authorization)
        if owner is None:
            detail = "this route needs the header Authorization: Bearer, with a valid API key"
            return problem(401, detail, headers={"WWW-Authenticate": "Bearer"})
        scope.setdefault("state", {})["owner"] = owner
        return self._app

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's pattern and not the path: callers choose paths, and might put anything there.
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._metrics.count_request(method, route, status, seconds)
        fields = {"method": method, "route": route, "status": status, "seconds": round(seconds, 6)}
        _log.info("request", extra={"fields": fields})
