"""Each release's requests get the answers that it gave, and its data folder opens whole."""

import shutil

import pytest

from tests.releases import HERE, KEY, RELEASES, SETTINGS, WITH_CLIENT, recorded, run_program
from tests.releases.answers import ask, differences
from tests.support.api import Api, answer, serving

EXCHANGES = {
    f"{release} {name}": exchange
    for release in RELEASES
    for name, exchange in recorded(release, "answers").items()
}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with (
        serving(tmp_path_factory.mktemp("data"), **SETTINGS) as stranger,
        Api(stranger.base_url, KEY) as client,
    ):
        yield client


@pytest.mark.parametrize("name", EXCHANGES)
def test_answer_is_the_recorded_one(api, name):
    exchange = EXCHANGES[name]
    assert list(differences(exchange["answer"], ask(api, exchange["request"]))) == []


@pytest.mark.parametrize("release", RELEASES)
def test_every_route_has_a_recorded_success(release):
    succeeded = {
        each["request"]["route"].partition("?")[0]
        for each in recorded(release, "answers").values()
        if each["answer"]["status"] < 300
    }
    paths = recorded(release, "openapi")["paths"]
    assert {f"{method.upper()} {path}" for path in paths for method in paths[path]} <= succeeded


@pytest.mark.parametrize("release", RELEASES)
def test_data_folder_opens_whole(tmp_path, release):
    folder = shutil.copytree(HERE / release / "data", tmp_path / "data")
    for _ in ("migrating", "migrated"):
        with serving(folder, **SETTINGS) as stranger, Api(stranger.base_url, KEY) as api:
            for job in answer(api.get("/v1/simulations"))["simulations"]:
                api.job(job["id"], wait_s=60)
            for name, exchange in recorded(release, "stored").items():
                found = ask(api, exchange["request"])
                assert list(differences(exchange["answer"], found)) == [], name


@pytest.mark.filterwarnings("ignore::thermofleet_sdk.ThermofleetWarning")  # they may be added
@pytest.mark.parametrize("release", WITH_CLIENT)
def test_program_gets_the_same_figures(release):
    assert list(differences(recorded(release, "program"), run_program(release))) == []


@pytest.mark.parametrize(
    ("change", "places"),
    [
        ({"kw": [0.0009, 1000.0], "words": "others", "added": 1}, []),
        ({"kw": [0.0011, 1000.0]}, ["/kw/0"]),
        ({"kw": [None, float("nan")]}, ["/kw/0", "/kw/1"]),
        ({"kw": [0.0]}, ["/kw"]),
        ({"total": {}}, ["/total/count"]),
        ({"total": {"count": True}}, ["/total/count"]),
    ],
)
def test_comparison_finds_what_changed(change, places):
    old = {"kw": [0.0, 1000.0], "total": {"count": 1}, "words": "*"}
    assert [each.split()[0] for each in differences(old, old | change)] == places
