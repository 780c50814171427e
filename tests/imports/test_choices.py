"""An import's refusal offers choices, each of which settles it when sent as it stands."""

import pytest

from tests.support.api import answer, problem
from tests.support.imports import FILES, workbook, zipped

REPEATABLE = ("where", "missing", "ignore")
LONG = "Outdoor air temperature at the northern mast, two metres above the ground (°C)"
PLAIN = "t_s,a\n0,1\n60,2\n"
NODES = "t_s,node,a\n0,WEST,1\n0,A=B,2\n60,WEST,3\n60,A=B,4\n"
DATED = "date,hour,a\n2024-01-13,0,1\n2024-01-13,1,2\n"
SEASONS = """schedule home {
    home_winter_weekday { * * * 10-3 1-5 1; }
    home_winter_weekend { * * * 10-3 6,0 2; }
    summer1 { * * * 4-6 * 3; }
    summer2 { * * * 7-9 * 4; }
}"""


def refusal(api, route, file, options):
    """The one error of an import, or None if the file is read."""
    response = api.post(f"/v1/imports/{route}", content=file, params=options)
    return None if response.is_success else problem(response, 422)["errors"][0]


def chosen(options, error, choice):
    """The options after a click. A first value of a repeatable option is kept, as a list."""
    option = error["pointer"].removeprefix("/query/")
    earlier = options.get(option, [])
    adds = option in REPEATABLE and isinstance(earlier, list)
    return options | {option: [*earlier, choice] if adds else choice}


def ends(api, route, file, options):
    """Where every path of choices ends: None if the file is read, or else an error without any."""
    error = refusal(api, route, file, options)
    if not (error and error["choices"]):
        return [error]
    found = []
    for choice in error["choices"]:
        following = chosen(options, error, choice)
        assert refusal(api, route, file, following) != error, following
        found += ends(api, route, file, following)
    return found


SERIES = {
    "columns": (f't_s,"{LONG}",b\n0,1,2\n60,3,4\n', {}, "column", [LONG, "b"]),
    "unnamed columns": ("1.5,2,3\n4,5,6\n", {"step_s": 60}, "column", ["1", "2", "3"]),
    "repeated names": ("t_s,a,a,b\n0,1,2,3\n", {}, "column", ["2", "3", "b"]),
    "a name that is a position": ("t_s,a,a,2\n0,1,2,3\n", {}, "column", ["02", "3", "2"]),
    "ambiguous name": ("t_s,a in,a out,b\n0,1,2,3\n", {"column": "a"}, "column", ["a in", "a out"]),
    "unknown column": ("t_s,a,note\n0,1,x\n60,2,y\n", {"column": "z"}, "column", ["a"]),
    "blank column": ("t_s,a,b\n0,,1\n60,,2\n", {"column": "a"}, "column", ["b"]),
    "quantity": ("t_s,dry bulb\n0,1\n60,2\n", {"quantity": "sun"}, "quantity", ["temperature"]),
    "repeated times": (NODES, {}, "where", ["node=WEST", "node=A=B"]),
    "= in a name": (NODES.replace("node", "n=1"), {}, "where", ["2=WEST", "2=A=B"]),
    "unknown value": (NODES, {"where": "node=EAST"}, "where", ["node=WEST", "node=A=B"]),
    "unknown filter": (NODES, {"where": "bus=WEST"}, "where", ["node=WEST"]),
    "blanks": ("a\n1\n\n2\n3\n", {"step_s": 60}, "blanks", ["hold", "zero", "skip"]),
    "missing": ("t_s,a\n0,1\n60,9999\n120,2\n", {}, "missing", ["9999", "none"]),
    "tenths": ("# a = air (in 0.1 degrees)\n" + PLAIN, {}, "scale", ["0.1", "1"]),
    "thousands": ('t_s,a\n0,"1,234"\n60,2\n', {}, "decimal", ["point", "comma"]),
    "wrong decimal": ("t_s;a\n0;1,5\n60;2\n", {"decimal": "point"}, "decimal", ["comma"]),
    "flags": ('t_s,a\n0,"+0073,1"\n60,"+0080,1"\n', {}, "decimal", ["point", "comma"]),
    "separator": (
        "t_s, a, note\n0, 1, x\n60, 2, y\n120, 3, y z\n",
        {"separator": "space"},
        "separator",
        ["comma"],
    ),
    "one column": ("a\n1\n2\n3,5\n", {"separator": "comma", "step_s": 1}, "separator", ["none"]),
    "encoding": (
        PLAIN.replace("a", "°C").encode("cp1252"),
        {"encoding": "utf-8"},
        "encoding",
        ["cp1252"],
    ),
    "no encoding": (PLAIN, {"encoding": "latinx"}, "encoding", ["utf-8", "cp1252"]),
    "time unit": ("t,a\n0,1\n5,2\n", {}, "time_unit", ["s", "min", "h", "d"]),
    "day first": (
        "date,a\n01/02/2024 10:00,1\n01/02/2024 11:00,2\n",
        {},
        "day_first",
        ["true", "false"],
    ),
    "unknown time column": (
        DATED,
        {"time_column": "date,z"},
        "time_column",
        ["date,hour", "date,a"],
    ),
    "part of a date": ("day,hour,a\n1,0,5\n1,1,6\n", {}, "time_column", ["hour", "none"]),
    "unnamed date": ("2024,1,13,5.5\n2024,1,14,6.5\n", {}, "time_column", ["1,2,3", "none"]),
    "no time": (
        "date,x,a\n2024-01-13,p,1\n2024-01-14,q,2\n",
        {"time_column": "x"},
        "time_column",
        ["date", "none"],
    ),
    "repeat": ("t_s,a\n-60,1\n0,2\n", {"repeat": True}, "repeat", ["false"]),
    "normalize": ("t_s,a\n0,-1\n60,2\n", {"normalize": True}, "normalize", ["false"]),
    "members": (zipped({"a.csv": PLAIN, "d/A.csv": PLAIN}), {}, "member", ["a.csv", "d/A.csv"]),
    "sheets": (
        workbook(["t_s", "a"], [0, 1], more=[["t_s", "a"], [0, 2]]),
        {},
        "sheet",
        ["data", "more"],
    ),
    "schedules": (
        "schedule a { * * * * * 1; }\nschedule A { * * * * * 2; }",
        {},
        "column",
        ["a", "A"],
    ),
    "seasons": (SEASONS, {}, "season", ["winter", "summer1", "summer2"]),
    "unknown season": (SEASONS, {"season": "fall"}, "season", ["winter", "summer1", "summer2"]),
}
DEVICES = {
    "unknown columns": ("id,colour,cop,cop\na,red,3,4\n", {}, "ignore", ["colour"]),
    "classes": ("class,cop\nold,2\nnew,3\n", {}, "where", ["class=old", "class=new"]),
    "groups": ("id,bus,cop\na,n1,3\n", {"group_column": "z"}, "group_column", ["id", "bus", "cop"]),
}


@pytest.mark.parametrize(
    ("route", "case"),
    [
        pytest.param(route, case, id=name)
        for route, cases in (("series", SERIES), ("devices", DEVICES))
        for name, case in cases.items()
    ],
)
def test_choices_settle_their_error(api, route, case):
    file, options, option, choices = case
    error = refusal(api, route, file, options)
    assert (error["pointer"], error["choices"]) == (f"/query/{option}", choices)
    assert None in ends(api, route, file, options)


@pytest.mark.parametrize("name", sorted(each.name for each in FILES.iterdir()))
def test_choices_lead_through_a_downloaded_file(api, name):
    found = ends(api, "series", (FILES / name).read_bytes(), {})
    pointers = {error and error["pointer"] for error in found}
    # A step's length has no list, and JSON is not read at all.
    assert {"json_body.json": "", "edge_blank_rows.csv": "/query/step_s"}.get(name) in pointers


def test_each_column_that_is_offered_gives_its_own_values(api):
    file = "t_s,a,a,2,,none\n0,1,2,3,4,5\n"
    choices = refusal(api, "series", file, {})["choices"]
    read = [api.post("/v1/imports/series", content=file, params={"column": at}) for at in choices]
    assert [answer(each)["series"]["values"] for each in read] == [[1], [2], [3], [4], [5]]


def test_a_file_of_an_archive_within_another_can_be_chosen(api):
    def inner(**values):
        return zipped({f"{name}.csv": f"t_s,a\n0,{value}\n" for name, value in values.items()})

    file = zipped({"one.zip": inner(a=1), "d/two.zip": inner(a=2, b=3)})
    assert ends(api, "series", file, {}) == [None] * 3
    choices = refusal(api, "series", file, {"member": "d/two.zip"})["choices"]
    assert choices == ["d/two.zip/a.csv", "d/two.zip/b.csv"]
    for value, member in enumerate(["one.zip", *choices], 1):
        read = api.post("/v1/imports/series", content=file, params={"member": member})
        assert answer(read)["series"]["values"] == [value]
    assert refusal(api, "series", file, {"member": "one.zip/b.csv"})["choices"] == ["one.zip/a.csv"]


def test_at_most_fifty_are_offered(api):
    file = "t_s,node,a\n" + "".join(f"{at},n{node},1\n" for at in (0, 60) for node in range(70))
    assert refusal(api, "series", file, {})["choices"] == [f"node=n{at}" for at in range(50)]


def test_other_errors_have_no_choices(api):
    assert refusal(api, "series", "a\n1\n2\n", {})["choices"] == []
    broken = refusal(api, "series", PLAIN + "120,3,4\n180,5\n240,6\n", {})
    assert (broken["pointer"], broken["choices"]) == ("/query/separator", [])
    assert refusal(api, "series", DATED, {"timezone": "Mars"})["choices"] == []
    assert problem(api.post("/v1/equilibrium", json={}), 422)["errors"][0]["choices"] == []
