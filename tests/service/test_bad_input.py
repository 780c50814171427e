"""Bad input gets problem+json that names the field, the value and what is allowed."""

import json

import pytest

from tests.support.api import answer, first_error, problem
from tests.support.cases import (
    COOLER,
    HEATER,
    HOUSE,
    TANK,
    changed,
    lognormal,
    normal,
    series,
    uniform,
)

JSON = {"Content-Type": "application/json"}


def own(**columns):
    return changed(TANK, count=None, devices=columns)


def scheduled(appliance, **schedule):
    return changed(appliance, schedule=schedule)


BAD_CLASSES = [
    (changed(HEATER, eta=1.5), "/linear/eta", ["1.5", "from 0 to 1"]),
    (changed(HEATER, variation=[uniform("eta", 0, 1.0000001)]), "/variation/0/high", ["1.0000001"]),
    (changed(HEATER, eta=1.0000001), "/linear/eta", ["1.0000001"]),
    (changed(HEATER, deadband_c=0), "/deadband_c", ["is 0", "0.001 to 200 °C"]),
    (changed(HEATER, power_kw="4.5"), "/power_kw", ['"4.5"', "number"]),
    (changed(HEATER, power_kw=True), "/power_kw", ["true", "number"]),
    (changed(HEATER, count=2.5), "/count", ["2.5", "whole number"]),
    (changed(HEATER, count=10**400), "/count", ["whole number"]),
    (changed(HEATER, count=None), "/count", ["missing"]),
    (changed(HEATER, mode="heat"), "/linear/mode", ['"heat"', "heating, cooling"]),
    (changed(HEATER, use_duration_s=None), "/linear/use_duration_s", ["missing", "0.1"]),
    (changed(HEATER, etta=0.1), "/linear/etta", ["did you mean 'eta'"]),
    (changed(HEATER, name=""), "/name", ["at least 1"]),
    (HEATER | {"rc": COOLER["rc"]}, "/rc", ["linear and rc", "exactly one"]),
    (HEATER | {"linear": None}, "", ["no model"]),
    (changed(TANK, inlet_c=51), "/tank", ["inlet_c must lie below the band"]),
    (changed(TANK, variation=[normal("volume", 9)]), "/variation/0/parameter", ["volume_l"]),
    (changed(TANK, variation=[normal("cop", None)]), "/variation/0/sd", ["missing"]),
    (changed(TANK, variation=[uniform("cop", 3, 2)]), "/variation/0/low", ["low 3", "high 2"]),
    (changed(TANK, variation=[uniform("cop", -1, 2)]), "/variation/0/low", ["-1", "0.001"]),
    (changed(TANK, variation=[normal("cop", 1)] * 2), "/variation/1/parameter", ["twice"]),
    (changed(COOLER, variation=[lognormal("gain_kw", 1)]), "/variation/0/distribution", ["is 0"]),
    (
        own(ids=["a", "b"], parameters={"volume_l": [150, -3]}),
        "/devices/parameters/volume_l/1",
        ["-3", "row 1", "'b'", "0.1"],
    ),
    (
        own(ids=["a", "b"], parameters={"volume_l": [150, None]}),
        "/devices/parameters/volume_l/1",
        ["null", "'b'"],
    ),
    (own(ids=["a", "b"], on=[True]), "/devices/on", ["1 rows", "2"]),
    (own(ids=["a", "a"]), "/devices/ids/1", ["'a'", "differ"]),
    (own(ids=[]), "/devices", ["0 rows"]),
    (own(mass_temperature_c=[20]), "/devices/mass_temperature_c", ["no mass"]),
    (scheduled(HEATER, ambient_c=series([0], [5])), "/schedule/ambient_c", ["nothing", "linear"]),
    (scheduled(HOUSE, demand_factor=series([0], [2])), "/schedule/demand_factor", ["house"]),
    (
        scheduled(HEATER, demand_factor=series([0, 9], [1, 11])),
        "/schedule/demand_factor/values/1",
        ["11", "eta", "at most 10"],
    ),
    (scheduled(TANK, ambient_c=series([0, 0], [1, 2])), "/schedule/ambient_c/times_s/1", ["incr"]),
    (scheduled(TANK, ambient_c=series([0, 9], [1, 2], 9)), "/schedule/ambient_c/times_s/1", ["9"]),
    (scheduled(TANK, ambient_c=series([0, 9], [1])), "/schedule/ambient_c/values", ["2 times"]),
    (
        scheduled(TANK, price=series([0], [1]) | {"origin": "May"}),
        "/schedule/price/origin",
        ["ISO"],
    ),
    (
        scheduled(TANK, curtailed_fraction=series([0], [2])),
        "/schedule/curtailed_fraction/values/0",
        ["is 2", "0 to 1"],
    ),
]


@pytest.mark.parametrize(("appliance", "pointer", "words"), BAD_CLASSES)
def test_bad_class(api, appliance, pointer, words):
    first = changed(HEATER, name="first")
    found, detail = api.refusal("equilibrium", classes=[first, appliance])
    assert found == "/classes/1" + pointer
    assert all(word in detail for word in words), detail
    assert api.refusal("simulations", classes=[first, appliance], duration_s=60) == (found, detail)


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"classes": []}, "/classes", "at least 1"),
        ({"classes": [HEATER, HEATER]}, "/classes/1/name", "'heaters'"),
        ({"seed": 2**53}, "/seed", "9007199254740991"),
        ({"duration_s": -1}, "/duration_s", "-1"),
        ({"snapshots_s": [0, 61]}, "/snapshots_s/1", "from 0 to 60"),
        ({"start": {"method": "warm"}}, "/start/method", "equilibrium, classical, periodic"),
    ],
)
def test_bad_request(api, fields, pointer, words):
    found, detail = api.refusal("simulations", **{"classes": [HEATER], "duration_s": 60, **fields})
    assert found == pointer
    assert words in detail


@pytest.mark.parametrize(
    ("parameter", "values", "pointer", "words"),
    [
        ("eta", [0, 2], "/values/1", "from 0 to 1"),
        ("count", [1.5], "/values/0", "whole"),
        ("ambient_c", [1], "/parameter", "linear model has no"),
    ],
)
def test_bad_sweep(api, parameter, values, pointer, words):
    found, detail = api.refusal("diversity", appliance=HEATER, parameter=parameter, values=values)
    assert found == pointer
    assert words in detail


@pytest.mark.parametrize("spelling", ["NaN", "Infinity", "-Infinity", "1e999"])
def test_non_finite_number_is_named(api, spelling):
    text = json.dumps({"classes": [HEATER]}).replace("4.5", spelling)
    pointer, detail = first_error(api.post("/v1/equilibrium", content=text, headers=JSON))
    assert (pointer, "finite" in detail) == ("/classes/0/power_kw", True)


@pytest.mark.parametrize("text", [b"", b"{", b"[]", b"null", b"\xff\xfe", b'{"\\ud800": 1}'])
def test_body_that_is_no_request(api, text):
    assert first_error(api.post("/v1/equilibrium", content=text, headers=JSON))[0] == ""


def test_json_as_other_programs_write_it(api):
    text = b"\xef\xbb\xbf" + json.dumps({"classes": [changed(HEATER, count=1e3)]}).encode()
    headers = {"Content-Type": "Application/JSON; charset=utf-8"}
    assert (
        answer(api.post("/v1/equilibrium", content=text, headers=headers))["total"]["count"] == 1000
    )


def test_every_other_error_is_a_problem_too(api):
    assert "application/json" in problem(api.post("/v1/equilibrium", data={"a": 1}), 415)["detail"]
    assert problem(api.get("/v1/nothing"), 404)["title"] == "Not Found"
    assert problem(api.get("/v1/equilibrium"), 405)["title"] == "Method Not Allowed"
    assert first_error(api.get("/v1/simulations?limit=0"))[0] == "/query/limit"
    assert first_error(api.get("/v1/simulations?limt=5"))[0] == "/query/limt"
    assert first_error(api.get("/v1/simulations/x?wait_s=nan"))[0] == "/query/wait_s"
