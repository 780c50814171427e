"""Large requests take turns, so that many at once cannot exhaust memory."""

import asyncio
from collections.abc import Awaitable
from typing import TypeVar

import anyio.from_thread
from fastapi import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from thermofleet_service.settings import Settings, variable

T = TypeVar("T")

_LARGE_BODY_BYTES = 2**18
_LARGE_COST = 2e7


class _Turns:
    def __init__(self, settings: Settings) -> None:
        self.free = asyncio.Semaphore(settings.large_requests)
        self.room_to_wait = settings.large_requests_waiting


class Ticket:
    """One request's claim on a turn. It lasts until the last byte of the answer has left."""

    def __init__(self, turns: _Turns) -> None:
        self._turns = turns
        self.held = False

    def reserve(self, cost: float) -> None:
        """From a worker thread: wait for a turn if this much work needs one."""
        if cost > _LARGE_COST and not self.held:
            anyio.from_thread.run(self.take_turn)

    async def take_turn(self) -> None:
        turns = self._turns
        if self.held:
            return
        if turns.free.locked() and turns.room_to_wait <= 0:
            raise HTTPException(429, "too many large requests are waiting; try again shortly")
        turns.room_to_wait -= 1
        try:
            self.held = await turns.free.acquire()
        finally:
            turns.room_to_wait += 1


class Admission:
    """Middleware that bounds a request's size, and how long a silent client may hold a turn."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings, self._turns = app, settings, _Turns(settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        ticket = scope["state"]["ticket"] = Ticket(self._turns)
        declared = dict(scope["headers"]).get(b"content-length", b"")
        declared_bytes = int(declared) if declared.isdigit() else 0
        received_bytes, body_ended = 0, False

        async def receive_within_limits() -> Message:
            nonlocal received_bytes, body_ended
            if body_ended:  # what follows is only a watch for the client's leaving
                return await receive()
            await self._admit(ticket, max(declared_bytes, received_bytes))
            try:
                message: Message = await self._in_time(receive(), ticket)
            except TimeoutError:
                raise HTTPException(408, "the body stopped arriving") from None
            received_bytes += len(message.get("body", b""))
            body_ended = not message.get("more_body")
            await self._admit(ticket, received_bytes)
            return message

        try:
            await self._app(
                scope, receive_within_limits, lambda it: self._in_time(send(it), ticket)
            )
        finally:
            if ticket.held:
                self._turns.free.release()

    async def _admit(self, ticket: Ticket, body_bytes: int) -> None:
        if body_bytes > (limit := self._settings.max_body_bytes):
            raise HTTPException(
                413, f"the body is larger than {limit:,} bytes ({variable('max_body_bytes')})"
            )
        if body_bytes > _LARGE_BODY_BYTES:
            await ticket.take_turn()

    def _in_time(self, transfer: Awaitable[T], ticket: Ticket) -> Awaitable[T]:
        timeout_s = self._settings.client_timeout_s
        return asyncio.wait_for(transfer, timeout_s) if ticket.held else transfer
