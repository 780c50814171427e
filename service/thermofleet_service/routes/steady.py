"""Equilibrium, diversity and presets."""

from enum import StrEnum
from typing import Annotated

from fastapi import Query, Response

from thermofleet_service.errors import OptionError
from thermofleet_service.formats import csv
from thermofleet_service.formats.documents import document, to_json
from thermofleet_service.planning.plans import plan_diversity, plan_equilibrium
from thermofleet_service.presets import PRESETS
from thermofleet_service.routes import shared
from thermofleet_service.routes.shared import CSV, JSON, SVG, WITH_A_BODY, Caller, example, gives
from thermofleet_service.schemas import examples
from thermofleet_service.schemas.requests import DiversityRequest, EquilibriumRequest
from thermofleet_service.schemas.steady import DiversityCurve, Equilibrium, Presets

router = shared.router("steady")

EquilibriumBody = Annotated[EquilibriumRequest, example(examples.EQUILIBRIUM)]
DiversityBody = Annotated[DiversityRequest, example(examples.DIVERSITY)]


class EquilibriumTable(StrEnum):
    """classes: a row a class, then the total. distributions: a row a bin. groups: a row a group."""

    CLASSES = "classes"
    DISTRIBUTIONS = "distributions"
    GROUPS = "groups"


@router.post("/equilibrium", **gives(Equilibrium, *WITH_A_BODY))
def equilibrium(body: EquilibriumBody, call: Caller) -> Response:
    """The steady state of each class, beside the classical answer, and the total's peak."""
    answer = call.large_json if body.by_group else call.small_json
    return answer(call.solve(plan_equilibrium(body)))


@router.post("/equilibrium.csv", **gives(CSV, *WITH_A_BODY))
def equilibrium_csv(
    body: EquilibriumBody,
    call: Caller,
    table: Annotated[
        EquilibriumTable, Query(description="Which table.")
    ] = EquilibriumTable.CLASSES,
) -> Response:
    """The steady state as CSV."""
    if table is EquilibriumTable.GROUPS and not body.by_group:
        raise OptionError("table", "table is groups, but the request has no by_group")
    write = {
        EquilibriumTable.CLASSES: csv.equilibrium_csv,
        EquilibriumTable.DISTRIBUTIONS: csv.equilibrium_distributions_csv,
        EquilibriumTable.GROUPS: csv.group_figures_csv,
    }[table]
    return call.text(write(document(call.solve(plan_equilibrium(body)))), CSV)


@router.post("/equilibrium.svg", **gives(SVG, *WITH_A_BODY))
def equilibrium_svg(body: EquilibriumBody, call: Caller) -> Response:
    """A plot of each class's distribution."""
    return call.plot("equilibrium", call.solve(plan_equilibrium(body)))


@router.post("/diversity", **gives(DiversityCurve, *WITH_A_BODY))
def diversity(body: DiversityBody, call: Caller) -> Response:
    """Diversity and the coincident peak, as one parameter or the count runs through values."""
    return call.small_json(call.solve(plan_diversity(body)))


@router.post("/diversity.csv", **gives(CSV, *WITH_A_BODY))
def diversity_csv(body: DiversityBody, call: Caller) -> Response:
    """The sweep as CSV, a row a value."""
    return call.text(csv.diversity_csv(document(call.solve(plan_diversity(body)))), CSV)


@router.post("/diversity.svg", **gives(SVG, *WITH_A_BODY))
def diversity_svg(body: DiversityBody, call: Caller) -> Response:
    """A plot of the sweep."""
    return call.plot("diversity", call.solve(plan_diversity(body)))


@router.get("/presets", **gives(Presets, 422))
async def presets(
    households: Annotated[
        bool, Query(description="Include households, which have no power_kw or thermostat.")
    ] = False,
) -> Response:
    """Realistic classes, ready to post, with their sources."""
    # A client from an earlier specification cannot parse a list in which any lacks power_kw.
    listed = [each for each in PRESETS if households or "household" not in each["appliance"]]
    return Response(to_json({"presets": listed}), media_type=JSON)
