"""Load by group, through the routes and the formats."""

import csv
import io

import numpy as np
import orjson
import pytest
from pytest import approx

from tests.support.api import answer, first_error, serving
from tests.support.cases import HEATER, TANK, changed
from thermofleet_service.formats import archive
from thermofleet_service.formats.documents import json_pieces

LABELS = ["b", "=a,1", "b", "007", "b", "007"]
HOMES = changed(HEATER, count=6) | {"name": "homes", "devices": {"groups": LABELS}}
OTHERS = changed(HEATER, count=9) | {"name": "others"}
NAMES = ["b", "=a,1", "007", "others"]


def rows(response):
    assert response.is_success, response.text
    return list(csv.reader(io.StringIO(response.text)))


def test_a_group_is_the_equilibrium_of_its_own_devices(api):
    def homes(powers_kw, **columns):
        devices = {"parameters": {"power_kw": powers_kw}, **columns}
        return {"preset": "water_heater", "devices": devices}

    powers_kw = [3, 4.5, 4.5, 5.5, 6, 3]
    found = api.ask("equilibrium", classes=[homes(powers_kw, groups=LABELS), OTHERS], by_group=True)
    groups, alone = (
        found["groups"],
        api.ask("equilibrium", classes=[homes(powers_kw[::2])])["total"],
    )
    assert (groups["names"], groups["count"]) == (NAMES, [3, 1, 2, 9])
    assert sum(groups["mean_power_kw"]) == approx(found["total"]["mean_power_kw"], rel=1e-12)
    assert groups["mean_power_kw"][0] == approx(alone["mean_power_kw"], rel=2e-3)  # quadrature
    assert groups["coincident_peak_kw"][0] == approx(alone["coincident_peak_kw"])


def test_each_device_is_averaged_over_the_variation(api):
    count = 10_000
    devices = {"groups": [*map(str, range(count))], "parameters": {"deadband_c": [1] * count}}
    homes = {"preset": "air_conditioner", "devices": devices}
    found = api.ask("equilibrium", classes=[homes], by_group=True)
    assert found["groups"]["mean_power_kw"] == approx(
        [found["total"]["mean_power_kw"] / count] * count, rel=0.03
    )


def test_a_result_has_its_groups_in_every_format(api):
    job = api.submit(HOMES, OTHERS, by_group=True)
    result, path = api.output(job), f"/v1/simulations/{job}/result.csv"
    groups = result["groups"]
    assert groups["names"] == NAMES
    assert np.sum(groups["power_kw"], axis=0) == approx(result["power_kw"], abs=1e-9)
    header, *steps = rows(api.get(path, params={"table": "groups"}))
    assert header == ["time_s", "b.power_kw", "'=a,1.power_kw", "007.power_kw", "others.power_kw"]
    assert np.array(steps, float).T.tolist() == [result["time_s"], *groups["power_kw"]]
    header, *totals = rows(api.get(path, params={"table": "group_totals"}))
    assert header == ["group", "count", "peak_kw", "energy_kwh"]
    assert [float(row[2]) for row in totals] == np.max(groups["power_kw"], axis=1).tolist()


def test_a_transient_has_groups(api):
    result = api.ask("transient", classes=[HOMES, OTHERS], duration_s=600, by_group=True)
    shares = np.array([[3], [1], [2], [9]]) / 15
    groups_kw = np.array(result["groups"]["power_kw"])
    assert groups_kw.sum(axis=0) == approx(result["power_kw"], rel=1e-12)
    # Each group is the mean of its own share of the quadrature's points.
    assert groups_kw == approx(shares * result["power_kw"], rel=0.01)


@pytest.mark.parametrize(
    ("route", "more"), [("equilibrium", {}), ("transient", {"duration_s": 60})]
)
def test_the_table_needs_by_group(api, route, more):
    response = api.post(f"/v1/{route}.csv?table=groups", json={"classes": [HOMES], **more})
    pointer, detail = first_error(response)
    assert pointer == "/query/table"
    assert "by_group" in detail


def test_labels_come_back_with_states_and_their_csv_reads_back(api):
    assert api.states(HOMES)["groups"] == api.final_states(HOMES)["groups"] == LABELS
    file = api.post("/v1/initial-states.csv", json={"classes": [HOMES, OTHERS]}).content
    for name, labels in (("homes", LABELS), ("others", None)):
        read = api.post("/v1/imports/devices", params={"where": f"class={name}"}, content=file)
        assert answer(read)["devices"]["groups"] == labels


@pytest.mark.parametrize(
    ("file", "column", "labels"),
    [
        ("name,Bus\na,07\nb,07\n", "bus", ["07", "07"]),
        ("id,volume_l\na,150\nb,200\n", "id", ["a", "b"]),
        ("id,Groups\na,x\nb,y\n", "", ["x", "y"]),
    ],
)
def test_the_import_takes_groups_from_a_column(api, file, column, labels):
    read = answer(api.post("/v1/imports/devices", params={"group_column": column}, content=file))
    assert (read["devices"]["ids"], read["devices"]["groups"]) == (["a", "b"], labels)


def test_a_label_is_needed_for_each_device(api):
    pointer, _ = api.refusal("equilibrium", classes=[HOMES | {"count": 7}])
    assert pointer == "/classes/0/devices/groups"


def test_groups_times_steps_are_limited(tmp_path):
    with serving(tmp_path, max_group_values=30) as api:
        body = {"classes": [HOMES], "by_group": True}
        api.ask("transient", duration_s=600, **body)
        pointer, detail = api.refusal("simulations", duration_s=660, **body)
    assert pointer == "/by_group"
    assert "MAX_GROUP_VALUES" in detail


@pytest.mark.parametrize("shape", [(2, 100_000), (100_000, 2), (500, 400)])
def test_a_table_is_stored_whole_and_streamed_in_small_pieces(tmp_path, shape):
    table = np.random.default_rng(1).random(shape)
    with (path := tmp_path / "result.npz").open("wb") as file:
        archive.write(file, {"power_kw": table})
    pieces = list(json_pieces(archive.read(path)))
    assert orjson.loads(b"".join(pieces)) == {"power_kw": table.tolist()}
    assert max(map(len, pieces)) < 400_000


def test_a_class_without_labels_may_be_of_any_size(api):
    found = api.ask("equilibrium", classes=[OTHERS | {"count": 10**12}], by_group=True)
    assert found["groups"]["coincident_peak_kw"] == approx([found["total"]["coincident_peak_kw"]])


def test_buses_may_be_numbered(api):
    tanks = changed(TANK, count=3, devices={"groups": [7, "7", 12.0], "ids": [1, 2, 3]})
    groups = api.ask("equilibrium", classes=[tanks], by_group=True)["groups"]
    assert dict(zip(groups["names"], groups["count"], strict=True)) == {"7": 2, "12": 1}
    assert api.states(tanks)["ids"] == ["1", "2", "3"]
