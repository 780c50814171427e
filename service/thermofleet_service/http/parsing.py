"""JSON bodies, parsed in bounded memory and, when large, off the event loop."""

import codecs
import inspect
from collections.abc import Awaitable, Callable
from typing import Any

import numpy as np
import pydantic_core
from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, ValidationError
from starlette.concurrency import run_in_threadpool

from thermofleet.api import InputError
from thermofleet_service.errors import LimitError
from thermofleet_service.http.errors import NotJsonError
from thermofleet_service.http.problems import MOST_ERRORS, InvalidRequestError
from thermofleet_service.http.validation_errors import explain_field

_SMALL_BYTES = 2**15
_MOST_PARTS = 300_000  # objects, lists and keys; a class with everything has some 150


class JsonRoute(APIRoute):
    """Parses the endpoint's `body` itself, and hands FastAPI the finished model."""

    def get_route_handler(self) -> Callable[[Request], Any]:
        """FastAPI's handler, preceded by our parsing if the endpoint takes a `body`."""
        handle: Callable[[Request], Awaitable[Response]] = super().get_route_handler()
        if (body := inspect.signature(self.endpoint).parameters.get("body")) is None:
            return handle
        model = body.annotation.__origin__

        async def parse_and_handle(request: Request) -> Response:
            _require_json(request.headers.get("content-type", "none"))
            text = await request.body()
            if len(text) <= _SMALL_BYTES:
                parsed = parse(model, text)
            else:
                most_values = request.app.state.settings.most_values_in_a_body
                await run_in_threadpool(_check_shape, text, most_values)
                parsed = await run_in_threadpool(parse, model, text)
            return await handle(_ParsedRequest(request, parsed))

        return parse_and_handle


class _ParsedRequest(Request):
    def __init__(self, request: Request, parsed: BaseModel) -> None:
        super().__init__(request.scope, request.receive)
        self._parsed = parsed

    async def body(self) -> bytes:
        return b"parsed"

    async def json(self) -> BaseModel:
        return self._parsed


def _require_json(content_type: str) -> None:
    # Besides being right, this keeps a foreign web page from posting to a service without keys.
    media_type = content_type.partition(";")[0].strip().lower()
    if media_type != "application/json":
        raise NotJsonError(
            f"Content-Type is {media_type[:100]}; send Content-Type: application/json"
        )


def parse(model: type[BaseModel], text: bytes) -> BaseModel:
    """Validate a JSON body as `model`, or raise an error that names each field at fault."""
    try:
        # NaN and Infinity get past the parser, so that the model can refuse them by name.
        document = pydantic_core.from_json(text.removeprefix(codecs.BOM_UTF8), allow_inf_nan=True)
    except ValueError as error:
        raise InputError(f"the body is not JSON in UTF-8: {error}") from None
    try:
        return model.model_validate(document)
    except ValidationError as error:
        errors = error.errors(include_url=False)
    # A misspelt field is also a missing one, and the misspelling is the better clue.
    errors.sort(key=lambda error: error["type"] != "extra_forbidden")
    raise InvalidRequestError(explain_field(model, document, each) for each in errors[:MOST_ERRORS])


def _check_shape(text: bytes, most_values: int) -> None:
    """Three bytes of JSON can become a hundred in Python, so count before parsing."""
    if b"\\" in text:
        text = text.replace(b"\\\\", b"").replace(b'\\"', b"")
    parts, values, quoted = 0, 0, False
    for start in range(0, len(text), 2**20):
        chunk = np.frombuffer(text[start : start + 2**20], np.uint8)
        if (quotes := chunk == ord('"')).any() or quoted:
            inside = np.logical_xor.accumulate(quotes) ^ quoted
            chunk, quoted = chunk * ~inside, bool(inside[-1])
        parts += sum(int(np.count_nonzero(chunk == mark)) for mark in b"{[:")
        values += int(np.count_nonzero(chunk == ord(",")))
        if parts > _MOST_PARTS or values > most_values:
            raise LimitError(
                f"the body has too many parts; at most {_MOST_PARTS:,} objects, lists and keys, "
                f"and {most_values:,} values, are allowed"
            )
