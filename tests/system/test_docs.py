"""The manual's examples run, and print what it shows under them.

A page's Python blocks run in order with shared names, and its shell blocks in order in one folder.
A text or JSON block that directly follows one is what it must print.
"""

import re
import shutil

import pytest
from pytest import approx

from tests.support.processes import ROOT, run
from thermofleet.errors import InputWarning
from thermofleet_sdk import Client

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_EXAMPLE = re.compile(
    r"^```(python|sh)\n(.*?)^```\n(?:\n```(?:json|text)\n(.*?)^```)?", re.MULTILINE | re.DOTALL
)
# Shell blocks that install packages, need Docker, or start a server that runs until it is stopped.
_NOT_RUN = re.compile(
    r"^make |pip install |docker |thermofleet serve|^helics_broker ", re.MULTILINE
)
_USUAL_URL = "http://127.0.0.1:8000"
_OWN_LINK = re.compile(r"\]\((?!https?://)([^)#]*)#?([^)]*)\)")
_NUMBER = re.compile(r"(-?\d+\.\d+)")


def examples(page, language):
    """(code, what is shown under it) for each block that can be run."""
    return [
        (code, shown)
        for kind, code, shown in _EXAMPLE.findall(page.read_text(encoding="utf-8"))
        if kind == language and not (kind == "sh" and _NOT_RUN.search(code))
    ]


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if examples(page, language)]


def words_and_numbers(text):
    parts = _NUMBER.split(text)
    return ["".join(each.split()) for each in parts[::2]], list(map(float, parts[1::2]))


def assert_same(printed, shown):
    (words, numbers), expected = words_and_numbers(printed), words_and_numbers(shown)
    assert words == expected[0], printed
    assert numbers == approx(expected[1], rel=1e-9), printed  # processors differ in the last digits


@pytest.fixture
def clone(tmp_path):
    """Copies of what examples read, so that nothing which they write lands in the repository."""
    for folder in ("examples", "openapi"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / ".venv").symlink_to(ROOT / ".venv")
    return tmp_path


@pytest.fixture
def warned(monkeypatch):
    """The warnings that services in this process give, in whatever format they answer."""
    details, make = [], InputWarning.__init__

    def noted(self, *arguments, **keywords):
        make(self, *arguments, **keywords)
        details.append(self.detail)

    monkeypatch.setattr(InputWarning, "__init__", noted)
    return details


@pytest.mark.parametrize("page", pages_with("sh"))
def test_commands_print_what_is_shown_and_no_warning(api, clone, page, warned):
    for command, shown in examples(page, "sh"):
        printed = run("bash", "-ec", command.replace(_USUAL_URL, str(api.base_url)), cwd=clone)
        assert (warned, re.findall("(?i)^.*warning:.*", printed, re.MULTILINE)) == ([], [])
        if shown:
            assert_same(printed, shown)


@pytest.mark.parametrize("page", pages_with("python"))
def test_python_prints_what_is_shown_and_no_warning(api, clone, page, monkeypatch, capsys, warned):
    monkeypatch.chdir(clone)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    try:
        for code, shown in examples(page, "python"):
            exec(code.replace(_USUAL_URL, str(api.base_url)), names)
            printed = capsys.readouterr().out
            assert warned == []
            if shown:
                assert_same(printed, shown)
    finally:
        for each in names.values():
            if isinstance(each, Client):
                each.close()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, heading in _OWN_LINK.findall(page.read_text(encoding="utf-8")):
        file = page.parent / (target or page.name)
        assert file.is_file(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in titles]
            assert heading in anchors, target
