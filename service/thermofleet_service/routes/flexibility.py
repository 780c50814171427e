"""A population as a battery."""

from typing import Annotated

from fastapi import Response

from thermofleet_service.formats import csv
from thermofleet_service.formats.documents import document
from thermofleet_service.planning.plans import plan_flexibility
from thermofleet_service.routes import shared
from thermofleet_service.routes.shared import CSV, SVG, WITH_A_BODY, Caller, example, gives
from thermofleet_service.schemas import examples
from thermofleet_service.schemas.flexibility import Flexibility, FlexibilityRequest

router = shared.router("steady")

FlexibilityBody = Annotated[FlexibilityRequest, example(examples.FLEXIBILITY)]


@router.post("/flexibility", **gives(Flexibility, *WITH_A_BODY))
def flexibility(body: FlexibilityBody, call: Caller) -> Response:
    """Each class and the total as a battery: outer bounds, and guaranteed ones."""
    return call.small_json(call.solve(plan_flexibility(body)))


@router.post("/flexibility.csv", **gives(CSV, *WITH_A_BODY))
def flexibility_csv(body: FlexibilityBody, call: Caller) -> Response:
    """The bounds as CSV: a row a class, then the total."""
    return call.text(csv.flexibility_csv(document(call.solve(plan_flexibility(body)))), CSV)


@router.post("/flexibility.svg", **gives(SVG, *WITH_A_BODY))
def flexibility_svg(body: FlexibilityBody, call: Caller) -> Response:
    """A plot of the change in total load that can be held, against how long."""
    return call.plot("flexibility", call.solve(plan_flexibility(body)))
