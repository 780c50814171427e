"""gzip, in both directions."""

import gzip
import json

import pytest

from tests.support.api import answer, problem, serving
from tests.support.cases import HEATER, changed
from tests.support.limits import JSON, memory_below

GZIP = JSON | {"Content-Encoding": "gzip"}
REQUEST = {"classes": [changed(HEATER, count=30_000)], "seed": 1}
TEXT = b" " * 2**20 + json.dumps(REQUEST).encode()
PACKED = gzip.compress(TEXT)


@pytest.mark.parametrize(
    "pieces",
    [[PACKED], [PACKED[:5], PACKED[5:-3], PACKED[-3:]], [gzip.compress(b" ") + PACKED]],
    ids=["whole", "chunked", "two members"],
)
def test_a_packed_body_means_the_same(api, pieces):
    response = api.post("/v1/initial-states", content=iter(pieces), headers=GZIP)
    assert answer(response) == api.ask("initial-states", **REQUEST)


def test_a_packed_file_is_imported(api):
    packed = gzip.compress(b"t_s,v\n0,1\n60,2\n")
    imported = answer(api.post("/v1/imports/series", content=packed, headers=GZIP))
    assert imported["series"]["values"] == [1, 2]


@pytest.mark.parametrize(
    "body",
    [b"", b"{}", PACKED[:-1], PACKED[:-8] + bytes(8), PACKED + b"more"],
    ids=["empty", "plain", "cut", "checksum", "trailing"],
)
def test_damaged_gzip_is_named(api, body):
    assert "gzip" in problem(api.post("/v1/equilibrium", content=body, headers=GZIP), 400)["detail"]


def test_other_codings_are_refused_but_a_misplaced_charset_is_not(api):
    def post(coding):
        headers = {"Content-Encoding": coding}
        return api.post("/v1/equilibrium", json={"classes": [HEATER]}, headers=headers)

    assert "send gzip" in problem(post("br"), 415)["detail"]
    assert post("UTF-8").is_success


def test_the_limit_is_on_the_unpacked_size(tmp_path):
    swelling = gzip.compress(b" " * 50_000_000)
    with serving(tmp_path, max_body_bytes=len(TEXT)) as api:
        assert api.post("/v1/initial-states", content=PACKED, headers=GZIP).is_success
        with memory_below(10):
            for body in (swelling, PACKED + gzip.compress(b" ")):
                problem(api.post("/v1/initial-states", content=body, headers=GZIP), 413)


@pytest.mark.parametrize("route", ["initial-states", "initial-states.csv"])
def test_answers_are_packed_only_for_those_who_ask(api, route):
    packed, *plain = (
        api.post(f"/v1/{route}", json=REQUEST, headers={"Accept-Encoding": accepted})
        for accepted in ("gzip", "identity", "gzip;q=0")
    )
    assert packed.num_bytes_downloaded < 0.6 * len(packed.content)
    for each in plain:
        assert ("Content-Encoding" in each.headers, each.content) == (False, packed.content)
