"""Schemathesis against the specification: no 500, and no answer outside its schema."""

from tests.support.processes import ROOT, run, service

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance"
)
# Small limits keep whatever it invents quick.
LIMITS = {
    "MAX_STATE_ROWS": 20_000,
    "MAX_EVENTS": 1e7,
    "MAX_IMMEDIATE_WORK": 2e8,
    "MAX_RESULT_VALUES": 200_000,
}


def test_no_request_breaks_the_contract(tmp_path):
    settings = {f"THERMOFLEET_{name}": value for name, value in LIMITS.items()}
    with service(tmp_path / "data", THERMOFLEET_LOG_LEVEL="warning", **settings) as (_, api):
        report = run(
            *("schemathesis", "run", ROOT / "openapi/openapi.json", "--url", api.base_url),
            *(
                "--checks",
                CHECKS,
                "--seed",
                1,
                "--max-examples",
                20,
                "--phases",
                "examples,fuzzing",
            ),
            *("--suppress-health-check", "all", "--generation-database", "none"),
            cwd=tmp_path,
        )
    assert " passed" in report
