"""The expected trajectory, answered at once."""

from enum import StrEnum
from typing import Annotated

from fastapi import Query, Response

from thermofleet_service.errors import OptionError
from thermofleet_service.formats import csv
from thermofleet_service.formats.documents import Document, document
from thermofleet_service.planning.plans import plan_transient
from thermofleet_service.routes import shared
from thermofleet_service.routes.shared import CSV, SVG, WITH_A_BODY, Call, Caller, example, gives
from thermofleet_service.schemas import examples
from thermofleet_service.schemas.requests import TransientRequest
from thermofleet_service.schemas.results import Result

router = shared.router("transient")

TransientBody = Annotated[TransientRequest, example(examples.TRANSIENT)]


class ResultTable(StrEnum):
    """Which table of a result.

    load: a row a step. snapshots: a row a bin of each snapshot. groups: a row a step, and a column
    a group. group_totals: a row a group. market: a row an interval.
    """

    LOAD = "load"
    SNAPSHOTS = "snapshots"
    GROUPS = "groups"
    GROUP_TOTALS = "group_totals"
    MARKET = "market"


TableChoice = Annotated[ResultTable, Query(description="Which table.")]


def result_as_csv(call: Call, result: Document, table: ResultTable) -> Response:
    """Answer with the chosen table of a transient's or a job's result."""
    write, part, field = {
        ResultTable.LOAD: (csv.result_csv, "classes", "classes"),
        ResultTable.SNAPSHOTS: (csv.snapshots_csv, "classes", "classes"),
        ResultTable.GROUPS: (csv.group_load_csv, "groups", "by_group"),
        ResultTable.GROUP_TOTALS: (csv.group_figures_csv, "groups", "by_group"),
        ResultTable.MARKET: (csv.market_csv, "market", "market"),
    }[table]
    if not result[part]:
        raise OptionError("table", f"table is {table}, but the run had no {field}")
    return call.text(write(result), CSV)


def _solved(body: TransientRequest, call: Call) -> object:
    return call.solve(plan_transient(body, call.limits.settings.max_immediate_work))


@router.post("/transient", **gives(Result, *WITH_A_BODY))
def solve_transient(body: TransientBody, call: Caller) -> Response:
    """The expected, noise-free load and distributions over time."""
    return call.large_json(_solved(body, call))


@router.post("/transient.csv", **gives(CSV, *WITH_A_BODY))
def solve_transient_csv(
    body: TransientBody, call: Caller, table: TableChoice = ResultTable.LOAD
) -> Response:
    """The expected trajectory as CSV."""
    return result_as_csv(call, document(_solved(body, call)), table)


@router.post("/transient.svg", **gives(SVG, *WITH_A_BODY))
def solve_transient_svg(body: TransientBody, call: Caller) -> Response:
    """A plot of the expected trajectory."""
    return call.plot("result", _solved(body, call))
