"""The data folder: one service's lock, the table, and a folder of files for each job."""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from thermofleet_service.jobs.errors import DataFolderError
from thermofleet_service.jobs.table import JobTable, stored_format

REQUEST = "request.json"
RESULT = "result.npz"
STATES = "states.npz"


class DataFolder:
    def __init__(self, root: Path) -> None:
        self._jobs = root / "jobs"
        self._lock = FileLock(root / "lock", thread_local=False)
        database = root / "jobs.sqlite3"
        try:
            if not stored_format(database) and any(self._jobs.glob("*")):
                raise DataFolderError(
                    f"{self._jobs} holds files, but {database} is missing or empty; restore it, "
                    "or use another --data-dir"
                )
            self._jobs.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=0)
            self.table = JobTable(database)
        except Timeout:
            raise DataFolderError(
                f"another thermofleet is using {root}; stop it, or use another --data-dir"
            ) from None
        except (OSError, sqlite3.Error) as error:
            raise DataFolderError(f"{root} cannot be used as the data folder: {error}") from None
        # A crash between a job's files and its row leaves a folder that nobody was told about.
        for orphan in {path.name for path in self._jobs.iterdir()} - self.table.ids():
            self.remove(orphan)

    def close(self) -> None:
        self.table.close()
        self._lock.release()

    def path(self, job_id: str, name: str) -> Path:
        return self._jobs / job_id / name

    def create(self, job_id: str, request: bytes) -> None:
        (self._jobs / job_id).mkdir()
        with self.writing(job_id, REQUEST) as file:
            file.write(request)
        _sync_folder(self._jobs)

    @contextmanager
    def writing(self, job_id: str, name: str) -> Iterator[BinaryIO]:
        """The file appears under its name whole and on disk, or not at all."""
        partial = self.path(job_id, name + ".partial")
        try:
            with partial.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            partial.replace(self.path(job_id, name))
            _sync_folder(partial.parent)
        finally:
            partial.unlink(missing_ok=True)

    def remove_outputs(self, job_id: str) -> None:
        for name in (RESULT, STATES):
            self.path(job_id, name).unlink(missing_ok=True)

    def remove(self, job_id: str) -> None:
        shutil.rmtree(self._jobs / job_id, ignore_errors=True)


def _sync_folder(path: Path) -> None:
    if os.name == "posix":  # Windows can neither open a folder nor needs to
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
