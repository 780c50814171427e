"""Initial states for other simulators."""

from typing import Annotated

from fastapi import Response

from thermofleet_service.formats import glm
from thermofleet_service.formats.csv import states_csv
from thermofleet_service.formats.documents import document
from thermofleet_service.planning.plans import plan_initial_states
from thermofleet_service.routes import shared
from thermofleet_service.routes.shared import CSV, TEXT, WITH_A_BODY, Caller, example, gives
from thermofleet_service.schemas import examples
from thermofleet_service.schemas.requests import InitialStatesRequest
from thermofleet_service.schemas.results import States

router = shared.router("states")

StatesBody = Annotated[InitialStatesRequest, example(examples.INITIAL_STATES)]


@router.post("/initial-states", **gives(States, *WITH_A_BODY))
def initial_states(body: StatesBody, call: Caller) -> Response:
    """A state for every device, so that a simulation starts without a transient."""
    return call.large_json(call.solve(plan_initial_states(body)))


@router.post("/initial-states.csv", **gives(CSV, *WITH_A_BODY, seeded=True))
def initial_states_csv(body: StatesBody, call: Caller) -> Response:
    """The states as CSV, a row a device. The header X-Seed holds the seed that was used."""
    states = call.solve(plan_initial_states(body))
    return call.text(states_csv(document(states)), CSV, states.seed)


@router.post("/initial-states.glm", **gives(TEXT, *WITH_A_BODY, seeded=True))
def initial_states_glm(body: StatesBody, call: Caller) -> Response:
    """The states of tank and house classes as GridLAB-D modify statements, named by devices.ids."""
    glm.check_expressible(body.classes)
    states = document(call.solve(plan_initial_states(body)))
    return call.text(glm.states_glm(body.classes, states), TEXT, states["seed"])
