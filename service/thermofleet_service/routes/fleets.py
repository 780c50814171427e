"""Live fleets, which the caller advances step by step."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Annotated

from fastapi import Path, Request, Response

from thermofleet.api import InputWarning
from thermofleet_service.fleets.held import HeldFleet
from thermofleet_service.formats.csv import states_csv
from thermofleet_service.formats.documents import document, to_json
from thermofleet_service.routes import shared
from thermofleet_service.routes.shared import (
    CSV,
    JSON,
    WITH_A_BODY,
    Call,
    Caller,
    example,
    gives,
    problems,
)
from thermofleet_service.schemas import examples
from thermofleet_service.schemas.fleets import (
    AdvanceRequest,
    CorrectionRequest,
    Fleet,
    FleetList,
    FleetRequest,
    FleetStep,
)
from thermofleet_service.schemas.results import States
from thermofleet_service.schemas.service import RequestWarning

router = shared.router("fleets")

FleetId = Annotated[
    str, Path(alias="id", description="From its creation.", examples=["9b3d4c2e8a6f1b0d5f0c1e7a"])
]
_STATES_ERRORS = (404, 410, 422, 429, 503)
_LOCATION = {"Location": {"description": "The fleet's route.", "schema": {"type": "string"}}}
_FLEET = examples.FLEET["classes"]
_STEP = {"duration_s": 300, "inputs": [{"name": _FLEET[0]["name"], "setpoint_offset_c": -2}]}
_MEASURED = {
    "classes": [{"name": _FLEET[0]["name"], "devices": {"temperature_c": [48.5, None, 51]}}]
}


def _fleet(call: Call, held: HeldFleet, warnings: Iterable[InputWarning] = ()) -> Fleet:
    record, (time_s, at) = held.record, held.position
    return Fleet(
        id=record.id,
        time_s=time_s,
        at=at,
        seed=record.seed,
        count=record.count,
        memory_bytes=held.memory_bytes,
        created_at=datetime.fromtimestamp(record.created_s, UTC),
        expires_at=datetime.fromtimestamp(call.fleets.expires_s(held), UTC),
        warnings=[RequestWarning(**vars(each)) for each in (*call.warnings, *warnings)],
    )


@router.post(
    "/fleets",
    status_code=201,
    responses={201: {"headers": _LOCATION}} | problems(*WITH_A_BODY, 503),
)
def create_fleet(
    body: Annotated[FleetRequest, example(examples.FLEET)],
    call: Caller,
    request: Request,
    response: Response,
) -> Fleet:
    """Sample every device, and hold them in memory until the fleet is deleted or lies idle."""
    held, warnings = call.fleets.create(call.owner, body, call.limits)
    return _created(call, held, request, response, warnings)


@router.post(
    "/fleets/{id}/copy",
    status_code=201,
    responses={201: {"headers": _LOCATION}} | problems(*_STATES_ERRORS),
)
def copy_fleet(fleet_id: FleetId, call: Caller, request: Request, response: Response) -> Fleet:
    """A new fleet with the same states, held inputs and future draws, to look ahead or reset."""
    return _created(call, call.fleets.copy(call.owner, fleet_id, call.limits), request, response)


def _created(
    call: Call,
    held: HeldFleet,
    request: Request,
    response: Response,
    warnings: Iterable[InputWarning] = (),
) -> Fleet:
    response.headers["Location"] = f"{request.scope['root_path']}/v1/fleets/{held.record.id}"
    return _fleet(call, held, warnings)


@router.post("/fleets/{id}/advance", **gives(FleetStep, *WITH_A_BODY, 404, 409, 410, 503))
def advance_fleet(
    fleet_id: FleetId, body: Annotated[AdvanceRequest, example(_STEP)], call: Caller
) -> Response:
    """Apply the inputs, and move every device on by duration_s. A refusal changes nothing."""
    held = call.fleets.get(call.owner, fleet_id)
    step = held.advance(body, call.limits, call.fleets.grow)
    warnings = [*map(vars, call.warnings), *step.get("warnings", ())]
    return Response(to_json(step | {"warnings": warnings}), media_type=JSON)


@router.get("/fleets")
def list_fleets(call: Caller) -> FleetList:
    """The caller's fleets, newest first."""
    return FleetList(fleets=[_fleet(call, held) for held in call.fleets.of(call.owner)])


@router.get("/fleets/{id}", responses=problems(404, 410, 422))
async def get_fleet(fleet_id: FleetId, call: Caller) -> Fleet:
    """The time that a fleet has reached."""
    return _fleet(call, call.fleets.get(call.owner, fleet_id))


@router.delete("/fleets/{id}", status_code=204, responses=problems(404, 422))
def delete_fleet(fleet_id: FleetId, call: Caller) -> None:
    """Remove a fleet, once a step that is under way has ended."""
    call.fleets.delete(call.owner, fleet_id)


@router.get("/fleets/{id}/states", **gives(States, *_STATES_ERRORS))
def get_fleet_states(fleet_id: FleetId, call: Caller) -> Response:
    """Every device's state at the time that the fleet has reached."""
    return call.large_json(call.fleets.get(call.owner, fleet_id).states(call.limits))


@router.patch("/fleets/{id}/states", responses=problems(*WITH_A_BODY, 404, 410, 503))
def correct_fleet_states(
    fleet_id: FleetId, body: Annotated[CorrectionRequest, example(_MEASURED)], call: Caller
) -> Fleet:
    """Correct devices' states from telemetry. A refusal changes nothing."""
    held = call.fleets.get(call.owner, fleet_id)
    return _fleet(call, held, held.correct(body))


@router.get("/fleets/{id}/states.csv", **gives(CSV, *_STATES_ERRORS, seeded=True))
def get_fleet_states_csv(fleet_id: FleetId, call: Caller) -> Response:
    """The states as CSV, a row a device."""
    states = call.fleets.get(call.owner, fleet_id).states(call.limits)
    return call.text(states_csv(document(states)), CSV, states.seed)
