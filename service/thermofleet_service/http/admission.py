"""Large requests take turns, so that many at once cannot exhaust memory.

Each request works under a brake, which is pulled when its client goes or the service stops.
"""

import asyncio
import time
from collections.abc import Awaitable
from typing import TypeVar

import anyio.from_thread
import anyio.to_thread
from fastapi import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from thermofleet.api import Brake, under_brake
from thermofleet_service.http.errors import NoTurnError
from thermofleet_service.settings import Settings, variable

T = TypeVar("T")

_LARGE_BODY_BYTES = 2**18
_LARGE_COST = 2e7
_TOO_SLOW = (
    f"the body stopped arriving ({variable('client_timeout_s')}), or took too long in all "
    f"({variable('turn_timeout_s')}); gzip makes it shorter"
)


class _Turns:
    def __init__(self, settings: Settings) -> None:
        self.free = asyncio.Semaphore(settings.large_requests)
        self.room_to_wait = settings.large_requests_waiting


class Ticket:
    """One request's claim on a turn. It lasts until the last byte of the answer has left."""

    def __init__(self, turns: _Turns, settings: Settings, receive: Receive) -> None:
        self._turns, self._client_timeout_s = turns, settings.client_timeout_s
        self._transfer_time_left_s = settings.turn_timeout_s
        self.held, self.brake = False, Brake()
        self._receive = receive
        self._watch: asyncio.Task[None] | None = None

    def must_wait(self, cost: float) -> bool:
        """Whether this much work needs a turn, and the request has none yet."""
        return cost > _LARGE_COST and not self.held

    def reserve(self, cost: float) -> None:
        """From a worker thread: wait for a turn if this much work needs one."""
        if cost > _LARGE_COST and not (self.held and self._watch):
            anyio.from_thread.run(self._take_turn_on_a_spare_thread)

    async def _take_turn_on_a_spare_thread(self) -> None:
        """The pool grows by the thread that waits, so that small requests keep all of theirs."""
        self._watch = self._watch or asyncio.create_task(self._brake_once_the_client_goes())
        pool = anyio.to_thread.current_default_thread_limiter()
        pool.total_tokens += 1
        try:
            await self.take_turn()
        finally:
            pool.total_tokens -= 1

    async def _brake_once_the_client_goes(self) -> None:
        while (await self._receive())["type"] != "http.disconnect":
            pass
        self.brake.pull()

    def close(self) -> None:
        """Give back the turn, and stop any work that is left without anyone to answer."""
        self.brake.pull()
        if self._watch:
            self._watch.cancel()
        if self.held:
            self._turns.free.release()

    async def take_turn(self) -> None:
        """Wait until this request may run as a large one, or raise NoTurnError if too many wait."""
        turns = self._turns
        if self.held:
            return
        if turns.free.locked() and turns.room_to_wait <= 0:
            raise NoTurnError("too many large requests are waiting; try again shortly")
        turns.room_to_wait -= 1
        try:
            self.held = await turns.free.acquire()
        finally:
            turns.room_to_wait += 1

    async def in_time(self, transfer: Awaitable[T]) -> T:
        """Wait for the client. During a turn, each wait is limited, and so is their sum."""
        if not self.held:
            return await transfer
        began_s = time.monotonic()
        try:
            # With no time left, what needs no waiting still passes, such as the 408 itself.
            async with asyncio.timeout(min(self._client_timeout_s, self._transfer_time_left_s)):
                return await transfer
        finally:
            self._transfer_time_left_s -= time.monotonic() - began_s


class Admission:
    """Middleware that bounds a request's size, and how long a slow client may hold a turn."""

    def __init__(self, app: ASGIApp, settings: Settings, brakes: set[Brake]) -> None:
        self._brakes = brakes  # of the requests that are under way
        self._app, self._settings, self._turns = app, settings, _Turns(settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        ticket = scope["state"]["ticket"] = Ticket(self._turns, self._settings, receive)
        declared = dict(scope["headers"]).get(b"content-length", b"")
        declared_bytes = int(declared) if declared.isdigit() else 0
        received_bytes, body_ended = 0, False

        async def receive_within_limits() -> Message:
            nonlocal received_bytes, body_ended
            if body_ended:  # what follows is only a watch for the client's leaving
                return await receive()
            await self._admit(ticket, max(declared_bytes, received_bytes))
            try:
                message: Message = await ticket.in_time(receive())
            except TimeoutError:
                raise HTTPException(408, _TOO_SLOW) from None
            received_bytes += len(message.get("body", b""))
            body_ended = not message.get("more_body")
            await self._admit(ticket, received_bytes)
            return message

        self._brakes.add(ticket.brake)
        try:
            with under_brake(ticket.brake):
                await self._app(scope, receive_within_limits, lambda it: ticket.in_time(send(it)))
        finally:
            self._brakes.remove(ticket.brake)
            ticket.close()

    async def _admit(self, ticket: Ticket, body_bytes: int) -> None:
        if body_bytes > (limit := self._settings.max_body_bytes):
            raise HTTPException(
                413, f"the body is larger than {limit:,} bytes ({variable('max_body_bytes')})"
            )
        if body_bytes > _LARGE_BODY_BYTES:
            await ticket.take_turn()
