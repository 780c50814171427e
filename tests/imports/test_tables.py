"""The first stages of an import: unpack, decode, split, and find the table."""

import gzip
import io
import re
import zipfile

import pytest

from tests.support.api import answer
from tests.support.imports import FILES, workbook, zipped
from thermofleet.errors import InputError
from thermofleet_service.imports.files.decoding import decode
from thermofleet_service.imports.files.unpacking import unpack
from thermofleet_service.imports.reading import Reading
from thermofleet_service.imports.tables.finding import find_table
from thermofleet_service.imports.tables.splitting import split
from thermofleet_service.schemas.imports import SeriesOptions

TABLE = "time,air\n2024-01-13 00:00,1\n2024-01-13 01:00,2\n"


def reading(**options):
    return Reading(SeriesOptions(**options), 10_000, 10_000)


def found(text, **options):
    each = reading(**options)
    return find_table(split(text.encode(), each, False), each)


@pytest.mark.parametrize(
    ("name", "options", "step_s", "values"),
    [
        (
            "edge_blank_rows.csv",
            {"column": "bath", "step_s": 60, "blanks": "zero"},
            60,
            [0, 0, 0, 0.5, 0, 1, 0, 0],
        ),
        ("zip_archive.zip", {}, 3600, [40, 38]),
        ("text_below_table.csv", {"column": "air"}, 3600, [9.5 + n for n in range(8)]),
        ("header_in_comment.txt", {"column": "AIR"}, 3600, [2.5 + n for n in range(6)]),
        ("hours_across.csv", {"where": "Node=SOUTH"}, 3600, list(range(50, 74))),
        ("player_spelling.player", {}, 1800, [18.5, 19.5, 21]),
        ("tab_beside_comma.player", {}, 10, [0.25, 0.5, 0.75, 1]),
    ],
)
def test_file_as_downloaded(api, name, options, step_s, values):
    response = api.post("/v1/imports/series", content=(FILES / name).read_bytes(), params=options)
    series = answer(response)["series"]
    assert series["values"] == values
    assert series["times_s"] == [step_s * n for n in range(len(values))]


def test_archive_gives_its_one_table_or_lists_them():
    beside = {"README.txt": "x", "__MACOSX/._a.csv": "x", "terms.pdf": "x"}
    assert unpack(zipped({"a.csv.gz": gzip.compress(b"1"), **beside}), reading()) == b"1"
    two = zipped({"a.csv": "1", "d/B.csv": "2"})
    with pytest.raises(InputError, match=r"'a\.csv', 'd/B\.csv'; give one as member"):
        unpack(two, reading())
    assert unpack(two, reading(member="b.csv")) == b"2"


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_unpacked_size_is_limited(pack):
    most = reading().most_unpacked_bytes
    assert len(unpack(pack(b"0" * most), reading())) == most
    with pytest.raises(InputError, match="unpacks to more"):
        unpack(pack(b"0" * (most + 1)), reading())
    with pytest.raises(InputError, match="cut short"):
        unpack(pack(TABLE.encode())[:-30], reading())


def with_sheet_data(rows):
    """A workbook whose rows are written out as XML."""
    with zipfile.ZipFile(io.BytesIO(workbook([1]))) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet2.xml"
    parts[sheet] = re.sub("(?<=<sheetData>).*(?=</sheetData>)", rows, parts[sheet])
    return zipped(parts)


CELL = "<c><v>7</v></c>"


@pytest.mark.parametrize(
    "rows",
    [
        f'<row>{CELL * 200}</row><row r="60">{CELL}</row>',
        f"<row>{CELL * 200}</row>{'<row/>' * 58}<row>{CELL}</row>",
        f'<row r="1"><c r="CV1"/>{CELL * 100}</row><row r="60">{CELL}</row>',
    ],
    ids=["placed row", "no places", "after a placed cell"],
)
def test_cells_without_places_count_towards_a_workbook_s_size(rows):
    with pytest.raises(InputError, match=r"about 12,\d00 cells"):
        split(with_sheet_data(rows), reading(), False)


def test_a_workbook_without_places_is_read_within_the_limit():
    cells = split(with_sheet_data(f"<row>{CELL * 3}</row>" * 2000), reading(), False)
    assert cells.rows == [["7"] * 3] * 2000


@pytest.mark.parametrize(
    ("data", "name"),
    [
        ((FILES / "json_body.json").read_bytes(), "JSON"),
        ("[\n [0, 1.5],\n [60, 2]\n]".encode("utf-16"), "JSON"),
        (b"<prices>\n<p>1</p>", "XML"),
        (b"\n<!DOCTYPE html>\n<p>1,2", "HTML"),
        (b"%PDF-1.7", "PDF"),
        (
            b" 12345 ANYTOWN                CO  -7 N 40  1 W 105 15  1634\n 61010101" + b"0" * 40,
            "TMY2",
        ),
    ],
)
def test_other_format_is_named(data, name):
    with pytest.raises(InputError, match=name):
        decode(data, reading())


@pytest.mark.parametrize(
    ("words", "page"),
    [
        ("Łódź Kraków", "cp1250"),
        ("Dvořák Plzeň", "cp1250"),
        ("Śląsk Gdańsk", "iso8859-2"),
        ("Дом Офис", "cp1251"),
        ("Москва котел", "koi8-r"),
        ("Москва котел", "cp866"),
        ("Søren José Müller m³ £/MWh °C", "cp1252"),
        ("£/MWh", "cp1252"),
    ],
)
def test_code_page_is_told_from_the_words(words, page):
    text = "id,cop\n" + "".join(f"{word},1\n" for word in words.split())
    assert decode(text.encode(page), reading()) == text


@pytest.mark.parametrize(
    "text",
    [
        TABLE + "\nRows,2\n1) measured, not modelled, at 2 m\n",
        TABLE + "Made by the office\n" * 20,
        "A line about the station\n" * 20 + TABLE,
        "Key: a, b\n# " + TABLE.replace("air\n", "air\n# ------\n"),
        "# " + TABLE.replace(",", "  "),
        TABLE.replace("\n", "; # a remark\n"),
        TABLE.replace(",", "\t,\t"),
    ],
)
def test_table_among_other_text(text):
    table = found(text)
    assert (table.names, table.column(1)) == (["time", "air"], ["1", "2"])


@pytest.mark.parametrize(
    ("text", "blank_lines"),
    [
        ('flow\n""\n1\n2\n""\n', [2, 5]),
        ("flow\n\n1\n\n2\n3\n\n\n", [2, 4, 7, 8]),
        ("flow\n\n1\n2\n\n", []),
    ],
)
def test_blank_rows_at_the_edges(text, blank_lines):
    assert found(text, step_s=60, blanks="zero").blank_lines == blank_lines


@pytest.mark.parametrize(
    "names",
    [
        [f"H{n:02}" for n in range(24)],
        [str(n) for n in range(1, 25)],
        [f"{n // 2 % 24}:{n % 2 * 30:02}" for n in range(1, 49)],
    ],
)
def test_days_with_their_hours_across(api, names):
    count = len(names)
    rows = [["Date", *names, "Total"]]
    rows += [[f"2024-01-1{day}", *range(day * count, (day + 1) * count), 9] for day in (3, 4)]
    file = "\n".join(",".join(map(str, row)) for row in rows)
    imported = answer(api.post("/v1/imports/series", content=file))
    assert imported["first_time"] == "2024-01-13T00:00:00"
    assert imported["series"]["values"] == list(range(3 * count, 5 * count))
    assert imported["series"]["times_s"] == list(range(0, 2 * 86400, 86400 // count))
    assert found(file, column=names[3]).names == rows[0]
