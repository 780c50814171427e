"""Files to import, and calls that import them."""

import io
import zipfile

import openpyxl
import pytest

from tests.support.api import answer
from tests.support.processes import ROOT

FILES = ROOT / "tests/imports/files"
PUBLIC_FILES = ROOT.parent / "shared/data"


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def post(api, file, **options):
    return api.post("/v1/imports/series", content=file, params=options)


def read(api, file, **options):
    return answer(post(api, file, **options))


def workbook(*rows, **sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, content in {"data": rows, **sheets}.items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def public(name):
    if not (PUBLIC_FILES / name).exists():
        pytest.skip("these third-party files are not part of the repository")
    return PUBLIC_FILES / name


def warned(imported):
    """The choices of each option that a warning points to."""
    return {w["pointer"].removeprefix("/query/"): w["choices"] for w in imported["warnings"]}
