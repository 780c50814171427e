"""Tables of devices, ours among them."""

import pytest

from tests.support.api import answer, first_error
from tests.support.cases import HOUSE, TANK, changed, varied
from tests.support.imports import workbook

AWKWARD = [
    "007",
    "=1+1",
    "-x",
    "'quoted",
    " padded ",
    'a,"b";c',
    "two\nlines",
    "#1",
    "Total",
    "id",
    "ünï",
    "n/a",
]


def post(api, file, **options):
    return api.post("/v1/imports/devices", content=file, params=options)


@pytest.mark.parametrize(
    "file",
    [
        "id,volume_l,on\n007,150.5,true\nA 1,300,false",
        "My tanks\n\nID;Volume (L);On\r\n007;150,5;WAHR\r\nA 1;300;FALSCH\r\n".encode("utf-16"),
        "id,volume_l,on\n,L,-\n007,150.5,yes\nA 1,300,no",
        "id,volume_l,on\n,,bool\n007,150.5 litres,yes\nA 1,300,no",
        "name, volume_l, on, remark\n007, 150.5, 1,\nA 1, 300, 0,",
        workbook(["id", "volume_l", "on"], ["007", 150.5, True], ["A 1", 300, False]),
    ],
)
def test_table_of_devices(api, file):
    devices = answer(post(api, file))["devices"]
    expected = {
        "ids": ["007", "A 1"],
        "parameters": {"volume_l": [150.5, 300]},
        "on": [True, False],
    }
    assert {name: value for name, value in devices.items() if value} == expected
    assert api.steady(changed(TANK, count=None, devices=devices))["count"] == 2


@pytest.mark.parametrize("name", ["houses", "=cmd|' /C calc'!A0", "# odd, name"])
def test_our_own_csv_reads_back_whole(api, name):
    houses = changed(varied(HOUSE), name=name, count=None, devices={"ids": AWKWARD})
    body = {"classes": [houses, varied(TANK)], "seed": 1}
    file = api.post("/v1/initial-states.csv", json=body).content
    assert first_error(post(api, file))[0] == "/query/where"
    for each in api.ask("initial-states", **body)["classes"]:
        assert answer(post(api, file, where=f"class={each['name']}"))["devices"] == each["devices"]


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("id,volum_l\na,1", "did you mean 'volume_l'"),
        ("volum\n100", "did you mean 'volume_l'"),
        ("id,cop\na,1\nb,-1", "line 3 (id 'b'), cop is -1"),
        ("id,cop\na,\nb,1", "line 2 (id 'a'), cop is blank"),
        ("id,cop\na,1\na,2", "lines 2 and 3"),
        ("id,on\na,maybe", "line 2 has 'maybe'"),
        ("cop,COP\n1,2", "second time"),
        ("id,volume_l\n,barrels\na,1", "'barrels'"),
        ("id,volume_l\n,kW\na,1", "'kW'"),
        ("id,volume_l\na,50 gal\nb,100 L", "'L', 'gal'"),
        ("id,volume_l\na,50 gal\nb,100", "'L', 'gal'"),
    ],
)
def test_bad_table_names_its_cause(api, file, words):
    assert words in first_error(post(api, file))[1]


def test_a_column_can_be_ignored(api):
    assert answer(post(api, "id,street\na,High St", ignore="street"))["devices"]["ids"] == ["a"]


@pytest.mark.parametrize(
    "file",
    [
        "{names}\n,gal,°F,°F,Btu/(h·°F),1\na,50,122,9,1,2",
        "{names}\n# units,[US gallons],deg F,F,Btu/hr-F,-\na,50,122,9,1,2",
        "Unit,gal,degF,degF,Btu/h/F,\n{names}\na,50,122,9,1,2",
        "{names}\n,,,K,W/K,%\na,50 gal,122°F,5,0.527528,200",
    ],
)
def test_units_are_converted(api, file):
    expected = {
        "volume_l": 189.2706,
        "setpoint_c": 50,
        "deadband_c": 5,
        "ua_w_per_c": 0.527528,
        "cop": 2,
    }
    devices = answer(post(api, file.format(names=",".join(["id", *expected]))))["devices"]
    assert devices["ids"] == ["a"]
    assert {name: value for name, (value,) in devices["parameters"].items()} == pytest.approx(
        expected
    )


def test_a_flag_is_not_taken_for_a_unit(api):
    assert answer(post(api, "id,on\na,F\nb,T"))["devices"]["on"] == [False, True]
