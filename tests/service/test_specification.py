"""The committed specification is current, complete, and true of the service."""

import json
import re

import jsonschema_rs
import pytest

from tests.support.api import answer
from tests.support.specification import OPERATIONS, SPECIFICATION
from thermofleet_service.schemas import examples

SCHEMAS = SPECIFICATION["components"]["schemas"]


def test_committed_specification_is_current(api):
    assert answer(api.get("/openapi.json")) == SPECIFICATION, "run `make openapi`"


@pytest.mark.parametrize("name", SCHEMAS)
def test_fields_have_descriptions_units_and_formats(name):
    assert SCHEMAS[name]["description"]
    for field, schema in SCHEMAS[name].get("properties", {}).items():
        text = json.dumps(schema)
        assert schema["description"], field
        assert schema.get("anyOf", [None, {"type": "null"}])[1:] == [{"type": "null"}], field
        if re.search(r'"type": "(number|integer)"', text):
            assert schema["x-unit"], field
            assert re.search(r'"format": "(double|int64)"', text), field


def strictly(schema):
    """With undeclared fields forbidden, so that the service cannot send what is not described."""
    closed = {
        name: each | {"additionalProperties": False} if "properties" in each else each
        for name, each in SCHEMAS.items()
    }
    return jsonschema_rs.validator_for(schema | {"components": {"schemas": closed}})


@pytest.mark.parametrize("name", OPERATIONS)
def test_example_works_and_its_answer_fits_the_schema(api, name):
    (method, path), operation, request = name.split(), OPERATIONS[name], {}
    if "fleets/{id}" in path:
        path = path.format(id=api.ask("fleets", **examples.FLEET)["id"])
    elif "{id}" in path:
        job_id = api.ask("simulations", **examples.SIMULATION)["id"]
        path = path.format(id=api.job(job_id, wait_s=60)["id"])
    for media_type, content in list(operation.get("requestBody", {}).get("content", {}).items())[
        :1
    ]:
        value = content["schema"]["examples"][0]
        request = {"json" if media_type == "application/json" else "content": value}
    response = api.request(method, path, **request)
    assert response.is_success, response.text
    for media_type, content in (
        operation["responses"][str(response.status_code)].get("content", {}).items()
    ):
        assert response.headers["content-type"].startswith(media_type)
        if media_type == "application/json":
            strictly(content["schema"]).validate(response.json())


def test_only_requests_forbid_unknown_fields():
    assert SCHEMAS["SimulationRequest"]["additionalProperties"] is False
    for name in ("Result", "Job", "Devices", "ApplianceClass", "Series"):
        assert "additionalProperties" not in SCHEMAS[name]


def test_docs_page_needs_no_other_host(api):
    page = api.get("/docs").text
    assert "://" not in page
    for link in re.findall(r'(?:src|href)="([^"]+)"', page):
        assert api.get(link).status_code == 200
