"""What the routers have in common: the caller, response formats and their declarations."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, islice
from typing import Annotated, Any, Literal, TypeVar

from fastapi import APIRouter, Body, Depends, Request, Response
from fastapi.responses import StreamingResponse

from thermofleet.api import InputWarning, suggestion
from thermofleet_service.fleets.service import FleetService
from thermofleet_service.formats.documents import chunks, document, json_pieces, to_json
from thermofleet_service.http.parsing import JsonRoute
from thermofleet_service.http.problems import json_pointer
from thermofleet_service.jobs.service import JobService
from thermofleet_service.planning.limits import Limits, Planning
from thermofleet_service.planning.plans import Plan
from thermofleet_service.schemas.service import Problem

T = TypeVar("T")

JSON, CSV, SVG, TEXT = "application/json", "text/csv", "image/svg+xml", "text/plain"

_PROBLEMS = {
    400: "The request ended early, or its gzip is damaged.",
    401: "The service has API keys, and none of them came.",
    404: "There is no such job or fleet for this key.",
    408: "The body stopped arriving, or took too long.",
    409: "The job has not succeeded or has no such output, or the fleet is not at from_s.",
    410: "The fleet's state was lost, as in a crash.",
    413: "The body is too large.",
    415: "The body is not declared as JSON, or has a coding other than gzip.",
    422: "A field is wrong, or a limit is exceeded.",
    429: "Too much is waiting or held. Try again after Retry-After seconds.",
    503: "The service cannot do this now. Try again after Retry-After seconds.",
}
WITH_A_BODY = (400, 408, 413, 415, 422, 429)
_MOST_HEADER_BYTES = 3000
_WARNINGS_HEADER = {
    "X-Warnings": {
        "description": "If there are warnings: a JSON list of {pointer, detail, choices}.",
        "schema": {"type": "string"},
    }
}
_SEED_HEADER = {"X-Seed": {"description": "The seed that was used.", "schema": {"type": "integer"}}}


@dataclass(frozen=True)
class Call:
    """What a route knows of one request: its owner, limits and warnings, and how to answer it."""

    owner: str
    limits: Limits
    jobs: JobService
    fleets: FleetService
    warnings: list[InputWarning]  # gathered along the way, and sent with the answer

    def solve(self, planning: Planning[Plan[T]]) -> T:
        """Check a request's needs against the limits, solve it, and keep its warnings."""
        plan = self.limits.admit(planning)
        answer = plan.solve()
        self.warnings.extend(plan.review())
        return answer

    def small_json(self, answer: Any) -> Response:
        """Answer with JSON in one piece, with the warnings in its body."""
        return Response(to_json(vars(answer) | self._warnings()), media_type=JSON)

    def large_json(self, answer: Any) -> Response:
        """Answer with JSON that is streamed if it is long, with the warnings in its body."""
        return _streamed(json_pieces(document(answer) | self._warnings()), JSON)

    def text(self, pieces: Iterable[bytes], media_type: str, seed: int | None = None) -> Response:
        """Answer in a format other than JSON, with the seed and warnings in headers."""
        response = _streamed(pieces, media_type)
        if seed is not None:
            response.headers["X-Seed"] = str(seed)
        if self.warnings:
            response.headers["X-Warnings"] = _as_header(self.warnings)
        return response

    def plot(
        self,
        drawing: Literal["equilibrium", "diversity", "fit", "flexibility", "result"],
        answer: Any,
    ) -> Response:
        """Answer with an SVG plot."""
        from thermofleet_service.formats import svg  # matplotlib adds half a second to a start

        self.limits.reserve(math.inf)  # plots are drawn one at a time, so each takes a turn
        return self.text([svg.render(drawing, document(answer))], SVG)

    def _warnings(self) -> dict[str, Any]:
        return {"warnings": [vars(each) for each in self.warnings]}


async def _call(request: Request) -> Call:
    service, state = request.app.state, request.scope["state"]
    limits = Limits(service.settings, state["ticket"].reserve, state["ticket"].must_wait)
    warnings = _unknown_parameters(request) if request.scope["query_string"] else []
    return Call(state["owner"], limits, service.jobs, service.fleets, warnings)


def _unknown_parameters(request: Request) -> list[InputWarning]:
    known: list[str] = []
    for parameter in request.scope["route"].dependant.query_params:
        known += getattr(parameter.field_info.annotation, "model_fields", [parameter.alias])
    allowed = ", ".join(known) or "none; fields go in the body"
    return [
        InputWarning(
            json_pointer("query", name[:100]),
            f"{name[:100]!r} is not a parameter of this route, and is ignored; "
            f"{suggestion(name, known)}allowed: {allowed}",
        )
        for name in islice((name for name in request.query_params if name not in known), 20)
    ]


def _as_header(warnings: Sequence[InputWarning]) -> str:
    """A JSON list in ASCII, cut short to what proxies allow."""
    texts = [json.dumps(vars(each)) for each in warnings]
    room = sum(size <= _MOST_HEADER_BYTES for size in accumulate(map(len, texts)))
    if left_out := len(texts) - room:
        texts[room:] = [json.dumps({"pointer": "", "detail": f"and {left_out} more"})]
    return f"[{','.join(texts)}]"


Caller = Annotated[Call, Depends(_call)]


def router(tag: str) -> APIRouter:
    """A router under /v1, whose routes parse their JSON bodies in bounded memory."""
    return APIRouter(prefix="/v1", tags=[tag], route_class=JsonRoute, responses=problems(401))


def example(value: Any) -> Any:
    """Declare a request body, with an example for the specification."""
    return Body(examples=[value])


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Declare the error statuses of a route for the specification."""
    return {status: {"model": Problem, "description": _PROBLEMS[status]} for status in statuses}


def gives(kind: Any, *statuses: int, seeded: bool = False) -> dict[str, Any]:
    """Keywords that declare a route's answer (a model or a media type) and error statuses."""
    if not isinstance(kind, str):
        return {"response_model": kind, "responses": problems(*statuses)}
    content = {kind: {"schema": {"type": "string"}}}
    headers = _WARNINGS_HEADER | (_SEED_HEADER if seeded else {})
    return {
        "response_class": Response,
        "responses": {200: {"content": content, "headers": headers}} | problems(*statuses),
    }


def _streamed(pieces: Iterable[bytes], media_type: str) -> Response:
    """Sent as it is made, unless it turns out short."""
    rest = chunks(pieces)
    first = list(islice(rest, 2))
    if len(first) == 1:
        return Response(first[0], media_type=media_type)
    return StreamingResponse(chain(first, rest), media_type=media_type)
