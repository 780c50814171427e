"""Nothing that a release declared is taken away: routes, fields, flags, settings or methods."""

from functools import reduce

import pytest

from tests.releases import RELEASES, WITH_CLIENT, recorded
from tests.releases.interface import command_line, python_names, schema_breaks, specification_breaks
from thermofleet_service.app import describe_api

LIST = "paths|/v1/simulations|get"
SCHEMAS = "components|schemas"
REMOVE = object()


@pytest.mark.parametrize("release", RELEASES)
def test_specification_takes_nothing_away(release):
    assert list(specification_breaks(recorded(release, "openapi"), describe_api().openapi())) == []


@pytest.mark.parametrize("release", RELEASES)
def test_flags_and_settings_take_nothing_away(release):
    old = recorded(release, "command_line")
    assert list(schema_breaks(old, command_line(), "", sent=True)) == []


@pytest.mark.parametrize("release", WITH_CLIENT)
def test_python_client_takes_nothing_away(release):
    old = recorded(release, "python_names")
    assert list(schema_breaks(old, python_names(), "", sent=True)) == []


def edited(name, place, value):
    document = recorded("d435820", name)
    *parents, last = place.split("|")
    parent = reduce(dict.get, parents, document)
    if value is REMOVE:
        del parent[last]
    else:
        parent[last] = value
    return recorded("d435820", name), document


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        (LIST, REMOVE, "GET /v1/simulations is gone"),
        (f"{LIST}|parameters", [], "query:limit is gone"),
        (f"{LIST}|responses|422", REMOVE, "422 is gone"),
        (f"{LIST}|operationId", "renamed", "operationId"),
        (f"{SCHEMAS}|Schedule|properties|price", REMOVE, "schedule/price is gone"),
        (f"{SCHEMAS}|Event|properties|shed_kwh", REMOVE, "event/shed_kwh is gone"),
        (f"{SCHEMAS}|Event|properties|shed_kwh|type", "string", "shed_kwh may be string"),
        (f"{SCHEMAS}|Event|required", [], "shed_kwh may be absent"),
        (f"{SCHEMAS}|Spread|enum", ["uniform", "normal"], "cannot be lognormal"),
        (f"{SCHEMAS}|Start|required", ["at_s"], "start/at_s is required"),
        (f"{SCHEMAS}|Start|properties|at_s|default", 5, "at_s has another default"),
        (f"{SCHEMAS}|TankParameters|properties|volume_l|maximum", 99, "narrower maximum"),
        (f"{SCHEMAS}|Series|properties|values|minItems", 2, "narrower minItems"),
    ],
)
def test_a_break_of_the_specification_is_found(place, value, words):
    assert any(words in each for each in specification_breaks(*edited("openapi", place, value)))


@pytest.mark.parametrize(
    ("command", "place", "value", "breaks"),
    [
        ("serve", "--port", REMOVE, 1),
        ("serve", "--added", {}, 0),
        ("warm-start", "-o", REMOVE, 1),
        ("warm-start", "--sampling|enum", ["stratified"], 1),
        ("settings", "THERMOFLEET_KEEP_DAYS", REMOVE, 1),
        ("settings", "THERMOFLEET_MAX_CLASSES|default", 99, 1),
        ("settings", "THERMOFLEET_MAX_CLASSES|default", 101, 0),
    ],
)
def test_a_break_of_the_command_line_is_found(command, place, value, breaks):
    old, new = edited("command_line", f"properties|{command}|properties|{place}", value)
    assert len(list(schema_breaks(old, new, "", sent=True))) == breaks
