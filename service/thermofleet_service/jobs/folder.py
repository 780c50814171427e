"""The data folder: one service's lock, the table, and a folder of files for each job."""

import logging
import shutil
import sqlite3
import time
from contextlib import AbstractContextManager
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from thermofleet_service.disk import sync_folder, writing_whole
from thermofleet_service.errors import DataFolderError
from thermofleet_service.jobs.table import JobTable, require_recent_sqlite, stored_format

_log = logging.getLogger(__name__)

REQUEST = "request.json"
WARNINGS = "warnings.json"  # some cannot be told from the request, which is stored written out
RESULT = "result.npz"
STATES = "states.npz"
SET_ASIDE = "set-aside"


class DataFolder:
    """The folder where jobs are stored. One service at a time may have it open."""

    def __init__(self, root: Path) -> None:
        require_recent_sqlite()
        self._jobs, self._aside = root / "jobs", root / SET_ASIDE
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
            self.set_aside = self._reconcile()
        except Timeout:
            raise DataFolderError(
                f"another thermofleet is using {root}; stop it, or use another --data-dir"
            ) from None
        except (OSError, sqlite3.Error) as error:
            raise DataFolderError(f"{root} cannot be used as the data folder: {error}") from None

    def _reconcile(self) -> set[str]:
        """Match the folders to the table, which may be an older copy. Gives the ids set aside.

        Only the table says whose a job is, so a folder without a row cannot be served.
        """
        known, present = self.table.ids(), _names(self._jobs)
        for job_id in (known - present) & _names(self._aside):
            (self._aside / job_id).rename(self._jobs / job_id)
            _log.info("job brought back", extra={"fields": {"job_id": job_id}})
        for job_id in present - known:
            if not _names(self._jobs / job_id) & {REQUEST, RESULT, STATES}:
                self.remove(job_id)  # a crash came before the job was accepted
                continue
            self._aside.mkdir(exist_ok=True)
            if (target := self._aside / job_id).exists():
                target = target.with_suffix(f".{time.time_ns()}")
            (self._jobs / job_id).rename(target)
            _log.warning(
                f"jobs.sqlite3 does not know a job, whose files are set aside in {target}",
                extra={"fields": {"job_id": job_id}},
            )
        return _names(self._aside)

    def close(self) -> None:
        """Close the table, and let another service use the folder."""
        self.table.close()
        self._lock.release()

    def path(self, job_id: str, name: str) -> Path:
        """The path of one of a job's files, whether or not it exists."""
        return self._jobs / job_id / name

    def create(self, job_id: str, request: bytes, warnings: bytes) -> None:
        """Make a job's folder, and write its request and warnings through to the disk."""
        (self._jobs / job_id).mkdir()
        # The request is last, since a folder without one is known for the leavings of a crash.
        for name, content in ((WARNINGS, warnings), (REQUEST, request)):
            with self.writing(job_id, name) as file:
                file.write(content)
        sync_folder(self._jobs)

    def writing(self, job_id: str, name: str) -> AbstractContextManager[BinaryIO]:
        """Open one of a job's files. It appears whole and on disk, or not at all."""
        return writing_whole(self.path(job_id, name))

    def remove_outputs(self, job_id: str) -> None:
        """Delete a job's result and states, and keep its request."""
        for name in (RESULT, STATES):
            self.path(job_id, name).unlink(missing_ok=True)

    def remove(self, job_id: str) -> None:
        """Delete a job's folder, as far as that is possible."""
        shutil.rmtree(self._jobs / job_id, ignore_errors=True)


def _names(folder: Path) -> set[str]:
    return {path.name for path in folder.iterdir()} if folder.is_dir() else set()
