"""gzip, in both directions. The layers within see, and limit, only unpacked bytes."""

import asyncio
import re
import zlib

from fastapi import HTTPException
from starlette.datastructures import Headers
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from thermofleet_service.http.errors import UnknownCodingError
from thermofleet_service.http.problems import refusal

_GZIP_FORMAT = 16 + zlib.MAX_WBITS
_PIECE_BYTES = 2**18  # unpacked at a time, so that a limit is met before memory is spent
_OTHER_CODINGS = re.compile(r"br|compress|deflate|zstd|gzip")
_GZIP_DECLINED = re.compile(r"gzip\s*;\s*q=0(\.0*)?\s*(,|$)")


class Compression:
    """Middleware that unpacks bodies, and packs answers for clients that accept gzip."""

    def __init__(self, app: ASGIApp) -> None:
        # On columns of numbers, higher levels take several times as long and save little.
        self._plain, self._packing = app, GZipMiddleware(app, minimum_size=1000, compresslevel=1)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(raw=scope.get("headers", []))
        declined = _GZIP_DECLINED.search(headers.get("accept-encoding", ""))
        app = self._plain if declined else self._packing
        coding = headers.get("content-encoding", "").lower()
        if coding in ("gzip", "x-gzip"):
            receive = _Unpacker(receive)
        elif _OTHER_CODINGS.search(coding):  # not "utf-8", which clients put here by mistake
            detail = f"Content-Encoding is {coding[:100]}; send gzip, or a plain body"
            app = refusal(UnknownCodingError(detail), headers={"Accept-Encoding": "gzip"})
        await app(scope, receive, send)


class _Unpacker:
    """Stands in for `receive`. A body may be several gzip members in a row (RFC 1952)."""

    def __init__(self, receive: Receive) -> None:
        self._receive, self._member = receive, zlib.decompressobj(_GZIP_FORMAT)
        self._packed, self._more_to_come = b"", True

    async def __call__(self) -> Message:
        if self._packed:
            await asyncio.sleep(0)  # other requests go on between pieces
        else:
            message = await self._receive()
            if message["type"] != "http.request":
                return message
            self._packed, self._more_to_come = message["body"], message["more_body"]
        piece = self._unpack_piece() if self._packed else b""
        more_body = self._more_to_come or bool(self._packed)
        if not (more_body or self._member.eof):
            raise HTTPException(400, "the body ends before its gzip data does")
        return {"type": "http.request", "body": piece, "more_body": more_body}

    def _unpack_piece(self) -> bytes:
        if self._member.eof:
            self._member = zlib.decompressobj(_GZIP_FORMAT)
        try:
            piece = self._member.decompress(self._packed, _PIECE_BYTES)
        except zlib.error as error:
            raise HTTPException(400, f"the body is not sound gzip: {error}") from None
        member = self._member
        self._packed = member.unused_data if member.eof else member.unconsumed_tail
        return piece
