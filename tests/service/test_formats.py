"""CSV, SVG and GLM say what the JSON says, and users' text stays text."""

import csv
import io
import re
from xml.etree import ElementTree

import pytest
from pytest import approx

from tests.support.api import first_error
from tests.support.cases import HEATER, HOUSE, TANK, changed, pulse

HOSTILE = ["=SUM(A1)", "<script>alert(1)</script>", "$x^{$ & \\y", "_under", "a\0\nb", "暖房"]


def rows(response):
    assert response.headers["content-type"] == "text/csv; charset=utf-8", response.text
    return list(csv.DictReader(io.StringIO(response.text, newline="")))


def column(table, name):
    return [float(row[name]) for row in table]


def texts(response):
    assert response.headers["content-type"] == "image/svg+xml", response.text
    nodes = list(ElementTree.fromstring(response.content).iter())
    assert not any(node.tag.endswith("script") for node in nodes)
    return [node.text for node in nodes if node.tag.endswith("}text")]


def test_result_csv_has_the_numbers_of_the_json(api):
    cut = changed(HEATER, name="=x", schedule={"curtailed_fraction": pulse(60, 600, 1)})
    job_id = api.submit(cut, TANK, step_s=2, baseline=True, snapshots_s=[50], keep_states=True)
    result, path = api.output(job_id), f"/v1/simulations/{job_id}"
    table = rows(api.get(f"{path}/result.csv"))
    assert column(table, "time_s") == result["time_s"]
    assert column(table, "baseline_power_kw") == result["baseline"]["power_kw"]
    assert column(table, "'=x.on_fraction") == result["classes"][0]["on_fraction"]
    bins = [
        row
        for row in rows(api.get(f"{path}/result.csv?table=snapshots"))
        if row["class"] == "tanks"
    ]
    assert column(bins, "on") == result["classes"][1]["snapshots"][0]["distribution"]["on"]
    states = api.output(job_id, "states")["classes"][1]["devices"]
    assert column(rows(api.get(f"{path}/states.csv"))[1000:], "on") == states["on"]


def test_steady_csv_has_the_numbers_of_the_json(api):
    body = {"classes": [HEATER, TANK]}
    steady, table = api.ask("equilibrium", **body), rows(api.post("/v1/equilibrium.csv", json=body))
    assert column(table, "diversity") == [
        each["diversity"] for each in (*steady["classes"], steady["total"])
    ]
    assert table[1]["damping_time_s"] == ""
    bins = rows(api.post("/v1/equilibrium.csv?table=distributions", json=body))
    assert column(bins, "from_c")[:50] == steady["classes"][0]["distribution"]["edges_c"][:-1]
    sweep = {"appliance": HEATER, "parameter": "eta", "values": [0, 0.5]}
    assert column(rows(api.post("/v1/diversity.csv", json=sweep)), "diversity") == approx(
        [0.2, 1 / 3]
    )


def test_no_csv_cell_is_a_formula(api):
    ids = ["=1", "+1", "-1", "@a", "\t=1", "\r=1", "a,=1", 'a",=1', "a;=1"]
    body = {"classes": [changed(TANK, name="@tanks", count=None, devices={"ids": ids})]}
    table = rows(api.post("/v1/initial-states.csv", json=body))
    assert [row["id"] for row in table] == ["'" + each for each in ids[:6]] + ids[6:]
    assert {row["class"] for row in table} == {"'@tanks"}


@pytest.mark.parametrize(
    ("route", "extra", "labels"),
    [
        ("equilibrium", {}, ["Temperature (°C)", "Devices (% per °C)"]),
        ("transient", {"duration_s": 36000}, ["Time (h)", "Load (kW)", "Devices on (%)"]),
    ],
)
def test_plots_have_units_and_show_names_as_text(api, route, extra, labels):
    classes = [changed(HEATER, name=name) for name in HOSTILE]
    found = texts(api.post(f"/v1/{route}.svg", json={"classes": classes, **extra}))
    assert {*labels, *HOSTILE[:4], "a  b", "暖房"} <= set(found)


def test_plot_of_a_sweep(api):
    sweep = {"appliance": HOUSE, "parameter": "ambient_c", "values": [40, 20, 30]}
    assert "ambient_c (°C)" in texts(api.post("/v1/diversity.svg", json=sweep))


def test_plot_of_a_year_is_small(api):
    job_id = api.job(api.submit(changed(HEATER, count=64), duration_s=365 * 86400), wait_s=60)["id"]
    response = api.get(f"/v1/simulations/{job_id}/result.svg")
    assert "Time (d)" in texts(response)
    assert len(response.content) < 300_000


def test_glm_holds_the_states_in_fahrenheit(api):
    houses = changed(
        HOUSE, name="x\nmodify a.b 1;", count=None, devices={"ids": ["h1"], "on": [True]}
    )
    body = {"classes": [houses, changed(TANK, count=None, devices={"ids": ["w1"]})], "seed": 1}
    house, tank = (each["devices"] for each in api.ask("initial-states", **body)["classes"])
    comment, *lines = api.post("/v1/initial-states.glm", json=body).text.splitlines()
    found = dict(re.fullmatch(r"modify (\S+) (\S+);", line).groups() for line in lines)
    assert (comment[:2], found.pop("h1.system_mode")) == ("//", "COOL")
    assert found.pop("w1.heat_needed") == str(tank["on"][0]).upper()
    assert {name: (float(value) - 32) / 1.8 for name, value in found.items()} == approx(
        {
            "h1.air_temperature": house["temperature_c"][0],
            "h1.mass_temperature": house["mass_temperature_c"][0],
            "w1.temperature": tank["temperature_c"][0],
        }
    )


@pytest.mark.parametrize("name", ["w-1", "1w", "a b", "a;modify b", "a\n", "${X}", "é", "w" * 64])
def test_glm_refuses_an_id_that_it_cannot_express(api, name):
    body = {"classes": [changed(TANK, count=None, devices={"ids": ["fine", name]})]}
    pointer, detail = first_error(api.post("/v1/initial-states.glm", json=body))
    assert (pointer, repr(name) in detail) == ("/classes/0/devices/ids/1", True)


def test_glm_needs_ids_and_a_model_that_gridlabd_has(api):
    assert api.refusal("initial-states.glm", classes=[TANK])[0] == "/classes/0/devices/ids"
    assert api.refusal("initial-states.glm", classes=[HEATER])[0] == "/classes/0/linear"
