"""What the routers have in common: the caller, response formats and their declarations."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, islice
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Depends, Request, Response
from fastapi.responses import StreamingResponse

from thermofleet_service.formats.documents import chunks, document, json_pieces, to_json
from thermofleet_service.http.parsing import JsonRoute
from thermofleet_service.jobs.desk import JobDesk
from thermofleet_service.questions import Questions
from thermofleet_service.schemas.service import Problem

JSON, CSV, SVG, TEXT = "application/json", "text/csv", "image/svg+xml", "text/plain"

_PROBLEMS = {
    400: "The request ended early.",
    401: "The service has API keys, and none of them came.",
    404: "There is no such job for this key.",
    408: "The body stopped arriving.",
    409: "The job has not succeeded, or has no such output.",
    413: "The body is too large.",
    415: "The body is not declared as JSON.",
    422: "A field is wrong, or a limit is exceeded.",
    429: "Too much is waiting. Try again after Retry-After seconds.",
    503: "The service cannot do this now. Try again after Retry-After seconds.",
}
WITH_A_BODY = (400, 408, 413, 415, 422, 429)


@dataclass(frozen=True)
class Call:
    owner: str
    questions: Questions
    jobs: JobDesk


async def _call(request: Request) -> Call:
    service, state = request.app.state, request.scope["state"]
    return Call(state["owner"], Questions(service.settings, state["ticket"].reserve), service.jobs)


Caller = Annotated[Call, Depends(_call)]


def router(tag: str) -> APIRouter:
    return APIRouter(prefix="/v1", tags=[tag], route_class=JsonRoute, responses=problems(401))


def example(value: Any) -> Any:
    return Body(examples=[value])


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": Problem, "description": _PROBLEMS[status]} for status in statuses}


def gives(kind: Any, *statuses: int) -> dict[str, Any]:
    """A route's declaration, from its answer (a model or a media type) and its errors."""
    if not isinstance(kind, str):
        return {"response_model": kind, "responses": problems(*statuses)}
    content = {kind: {"schema": {"type": "string"}}}
    return {
        "response_class": Response,
        "responses": {200: {"content": content}} | problems(*statuses),
    }


def small_json(answer: Any) -> Response:
    return Response(to_json(answer), media_type=JSON)


def large_json(answer: Any) -> Response:
    return streamed(json_pieces(document(answer)), JSON)


def streamed(pieces: Iterable[bytes], media_type: str) -> Response:
    """Sent as it is made, unless it turns out short."""
    rest = chunks(pieces)
    first = list(islice(rest, 2))
    if len(first) == 1:
        return Response(first[0], media_type=media_type)
    return StreamingResponse(chain(first, rest), media_type=media_type)


def plotted(drawing: Literal["equilibrium", "diversity", "result"], answer: Any) -> Response:
    from thermofleet_service.formats import svg  # matplotlib would add half a second to every start

    return Response(svg.render(drawing, document(answer)), media_type=SVG)
