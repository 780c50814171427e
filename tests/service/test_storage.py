"""The data folder: damage, a full disk, expiry, and other releases."""

import fcntl
import json
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.support.api import Api, answer, eventually, problem, serving
from tests.support.cases import HEATER, changed
from thermofleet_service.errors import DataFolderError
from thermofleet_service.jobs import table
from thermofleet_service.jobs.folder import DataFolder

FORMAT_1 = Path(__file__).parent / "format_1"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize(
    "damage",
    [flip_a_bit, Path.unlink, lambda path: path.write_bytes(path.read_bytes()[:999])],
    ids=["flipped", "missing", "cut short"],
)
def test_a_damaged_result_fails_that_job_alone(tmp_path, damage):
    with serving(tmp_path) as api:
        hurt, sound = api.submit(HEATER), api.submit(HEATER)
        expected = api.output(hurt)
        damage(tmp_path / "jobs" / hurt / "result.npz")
        assert "damaged" in problem(api.get(f"/v1/simulations/{hurt}/result"), 409)["detail"]
        assert api.job(hurt)["status"] == "failed"
        assert api.output(sound) == expected


def test_old_jobs_expire(tmp_path):
    with serving(tmp_path) as api:
        old, recent = (api.job(api.submit(HEATER), wait_s=60)["id"] for _ in range(2))
    with closing(sqlite3.connect(tmp_path / "jobs.sqlite3")) as database, database:
        for job_id, days in ((old, 31), (recent, 29)):
            database.execute(
                "UPDATE jobs SET finished_s = finished_s - ? WHERE id = ?", (days * 86400, job_id)
            )
    with serving(tmp_path) as api:
        eventually(lambda: not (tmp_path / "jobs" / old).exists())
        problem(api.get(f"/v1/simulations/{old}"), 404)
        assert api.output(recent)


def test_an_orderly_stop_is_no_crash(tmp_path, short_blocks):
    for _ in range(2):
        with serving(tmp_path, max_attempts=1) as api:
            body = {"classes": [changed(HEATER, count=10**8)], "duration_s": 864000}
            job = answer(api.post("/v1/simulations", json=body, headers={"Idempotency-Key": "k"}))
            assert eventually(lambda api=api, job=job: api.job(job["id"])["progress"] > 0, 30)


@pytest.mark.parametrize(
    "later",
    [(), ("ALTER TABLE jobs ADD COLUMN example TEXT; ALTER TABLE jobs DROP COLUMN example",)],
)
def test_format_1_opens_whole(tmp_path, monkeypatch, later):
    """The fixture was written by the first release. It is never made again."""
    monkeypatch.setattr(table, "MIGRATIONS", table.MIGRATIONS + later)
    folder = shutil.copytree(FORMAT_1 / "data", tmp_path / "data")
    stored = json.loads((FORMAT_1 / "answers.json").read_bytes())
    with (
        serving(folder, api_keys="fixture", keep_days=1e6) as stranger,
        Api(stranger.base_url, "fixture") as api,
    ):
        for path, expected in stored["answers"].items():
            assert holds(answer(api.get(path)), expected), path
        again = api.post(
            "/v1/simulations", json=stored["request"], headers={"Idempotency-Key": "first"}
        )
        assert answer(again)["id"] == stored["succeeded"]
        for job_id in stored["unfinished"]:
            assert np.mean(api.output(job_id)["power_kw"]) == approx(4500 / 4.6, rel=0.05)
    with closing(sqlite3.connect(folder / "jobs.sqlite3")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (len(table.MIGRATIONS),)


def holds(found, expected):
    """Later releases may add fields."""
    if isinstance(expected, dict):
        return all(holds(found[name], value) for name, value in expected.items())
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(holds, found, expected))
    return found == expected


def test_a_folder_from_a_newer_release_is_refused_untouched(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "data", tmp_path / "data")
    with closing(sqlite3.connect(folder / "jobs.sqlite3")) as database:
        database.execute("PRAGMA user_version = 99")
    before = contents(folder)
    with pytest.raises(DataFolderError, match="format 99, from a newer thermofleet"):
        DataFolder(folder)
    assert contents(folder) == before


@pytest.mark.parametrize("database", [None, b"", b"no database, this" * 99])
def test_files_are_kept_when_the_database_is_lost(tmp_path, database):
    folder = shutil.copytree(FORMAT_1 / "data", tmp_path / "data")
    path, before = folder / "jobs.sqlite3", contents(folder / "jobs")
    path.unlink() if database is None else path.write_bytes(database)
    with pytest.raises(DataFolderError):
        DataFolder(folder)
    assert contents(folder / "jobs") == before


def test_jobs_that_an_older_table_lacks_are_set_aside_and_come_back(tmp_path, caplog):
    database, copies, results = tmp_path / "jobs.sqlite3", [], {}
    for seed in (1, 2):
        with serving(tmp_path) as api:
            job_id = api.submit(HEATER, seed=seed)
            results[job_id] = api.output(job_id)
        copies.append(database.read_bytes())
    older, newer = results
    database.write_bytes(copies[0])
    with serving(tmp_path) as api:
        assert api.output(older) == results[older]
        assert "set-aside" in problem(api.get(f"/v1/simulations/{newer}"), 404)["detail"]
    assert str(tmp_path / "set-aside" / newer) in caplog.text
    database.write_bytes(copies[1])
    with serving(tmp_path) as api:
        assert api.output(newer) == results[newer]


def test_an_old_sqlite_is_named_before_anything_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(DataFolderError, match=r"SQLite 3\.34\.1, and jobs need 3\.35"):
        DataFolder(tmp_path)
    assert not contents(tmp_path)


def test_macos_is_asked_to_empty_the_cache_of_the_drive(tmp_path, monkeypatch):
    commands = []
    with closing(DataFolder(tmp_path)) as folder, monkeypatch.context() as macos:
        macos.setattr(sys, "platform", "darwin")
        macos.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
        macos.setattr(fcntl, "fcntl", lambda _, command: commands.append(command))
        folder.create("job", b"{}", b"[]")
        assert commands == [51] * 5  # each file and its folder, and the folder of folders
        assert folder.table._rows("PRAGMA fullfsync")[0][0] == 1
