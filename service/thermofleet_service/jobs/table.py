"""The SQLite table of jobs. Each change is one statement, and so atomic."""

import sqlite3
import threading
import time
from collections.abc import Iterable
from contextlib import closing
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from thermofleet_service.errors import DataFolderError
from thermofleet_service.schemas.service import JobStatus

_OLDEST_SQLITE = (3, 35)  # the first with RETURNING

# Entry n takes a folder from format n to n + 1. Released entries are never edited.
MIGRATIONS = (
    """
    CREATE TABLE jobs (
        sequence INTEGER PRIMARY KEY AUTOINCREMENT,
        id TEXT NOT NULL UNIQUE,
        owner TEXT NOT NULL,
        idempotency_key TEXT,
        fingerprint TEXT NOT NULL,
        seed INTEGER NOT NULL,
        cost REAL NOT NULL,
        keeps_states INTEGER NOT NULL,
        status TEXT NOT NULL,
        progress REAL NOT NULL,
        crashes INTEGER NOT NULL,
        created_s REAL NOT NULL,
        started_s REAL,
        finished_s REAL,
        error TEXT,
        UNIQUE (owner, idempotency_key)
    );
    CREATE INDEX jobs_by_owner ON jobs (owner, sequence);
    CREATE INDEX jobs_by_status ON jobs (status);
    """,
)


@dataclass(frozen=True)
class Record:
    """One row of the table: a job's owner, status and times."""

    id: str
    owner: str
    idempotency_key: str | None
    fingerprint: str  # of the request
    seed: int
    cost: float
    keeps_states: bool
    created_s: float  # Unix time
    status: JobStatus = JobStatus.QUEUED
    progress: float = 0.0
    crashes: int = 0  # of the process, while the job ran
    started_s: float | None = None
    finished_s: float | None = None
    error: str | None = None
    sequence: int | None = None


def require_recent_sqlite() -> None:
    """Raise DataFolderError if Python's SQLite is too old for the table's statements."""
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        found, needed = (
            ".".join(map(str, each)) for each in (sqlite3.sqlite_version_info, _OLDEST_SQLITE)
        )
        raise DataFolderError(
            f"this Python has SQLite {found}, and jobs need {needed} or later; upgrade SQLite, "
            "or use a newer build of Python"
        )


def stored_format(path: Path) -> int:
    """The database's format, or 0 if it is new. A newer format is refused untouched."""
    if not path.exists():
        return 0
    # Even a reader makes files beside a WAL database, unless it is told that nothing changes.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?{mode}", uri=True)) as connection:
        (found,) = connection.execute("PRAGMA user_version").fetchone()
    if found > len(MIGRATIONS):
        raise DataFolderError(
            f"{path.parent} has format {found}, from a newer thermofleet; this one reads up to "
            f"{len(MIGRATIONS)}. Upgrade, or use another --data-dir"
        )
    return int(found)


class JobTable:
    """The table of jobs, migrated to the current format on opening. Threads may share it."""

    def __init__(self, path: Path) -> None:
        self._lock = threading.Lock()
        self._connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
        self._connection.row_factory = sqlite3.Row
        self._connection.executescript(  # fullfsync is for macOS, and does nothing elsewhere
            "PRAGMA fullfsync = ON; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL"
        )
        (found,) = self._connection.execute("PRAGMA user_version").fetchone()
        for version, script in enumerate(MIGRATIONS[found:], found + 1):
            self._connection.executescript(
                f"BEGIN; {script}; PRAGMA user_version = {version}; COMMIT"
            )

    def close(self) -> None:
        """Close the connection to the database."""
        with self._lock:
            self._connection.close()

    def _rows(self, statement: str, values: Iterable[Any] = ()) -> list[sqlite3.Row]:
        with self._lock:
            return self._connection.execute(statement, tuple(values)).fetchall()

    def _records(self, statement: str, *values: Any) -> list[Record]:
        rows = self._rows(statement, values)
        return [Record(**{**row, "status": JobStatus(row["status"])}) for row in map(dict, rows)]

    def _record(self, statement: str, *values: Any) -> Record | None:
        return next(iter(self._records(statement, *values)), None)

    def insert(self, record: Record) -> None:
        """Add a job, which gets the next sequence number."""
        row = asdict(record)
        marks = ", ".join("?" * len(row))
        self._rows(f"INSERT INTO jobs ({', '.join(row)}) VALUES ({marks})", row.values())

    def get(self, owner: str, job_id: str) -> Record | None:
        """The owner's job with this id, if there is one."""
        return self._record("SELECT * FROM jobs WHERE owner = ? AND id = ?", owner, job_id)

    def with_key(self, owner: str, key: str | None) -> Record | None:
        """The owner's job with this idempotency key, if there is one."""
        return self._record(
            "SELECT * FROM jobs WHERE owner = ? AND idempotency_key = ?", owner, key
        )

    def page(self, owner: str, status: JobStatus | None, before: int, limit: int) -> list[Record]:
        """Up to `limit` jobs, newest first, whose sequence numbers are below `before`."""
        return self._records(
            "SELECT * FROM jobs WHERE owner = ? AND status = coalesce(?, status) AND sequence < ? "
            "ORDER BY sequence DESC LIMIT ?",
            *(owner, status, before, limit),
        )

    def count(self, status: JobStatus) -> int:
        """The number of jobs, of all owners, that have this status."""
        return int(self._rows("SELECT count(*) FROM jobs WHERE status = ?", [status])[0][0])

    def ids(self) -> set[str]:
        """The ids of all jobs."""
        return {row[0] for row in self._rows("SELECT id FROM jobs")}

    def claim(self, most_cost: float, resting: list[str]) -> Record | None:
        """Start the oldest job that is small enough, and whose id is not in `resting`.

        Jobs that have seen a crash go first, cheapest first and one at a time, so that the one
        to blame does not use up the attempts of the others.
        """
        return self._record(
            """
            UPDATE jobs SET status = 'running', started_s = ? WHERE id = (
                SELECT id FROM jobs WHERE status = 'queued' AND cost <= ? AND (
                    crashes = 0
                    OR NOT EXISTS (SELECT 1 FROM jobs WHERE status = 'running' AND crashes > 0)
                ) AND instr(?, id) = 0
                ORDER BY crashes = 0, crashes * cost, sequence LIMIT 1
            ) RETURNING *
            """,
            *(time.time(), most_cost, " ".join(resting)),
        )

    def move(
        self,
        job_id: str,
        source: JobStatus,
        target: JobStatus,
        progress: float = 0.0,
        error: str | None = None,
    ) -> bool:
        """Change a job's status. Returns False if it is gone, or has left `source` meanwhile."""
        finished_s = time.time() if target.ended else None
        return bool(
            self._rows(
                "UPDATE jobs SET status = ?, progress = ?, error = ?, finished_s = ? "
                "WHERE id = ? AND status = ? RETURNING id",
                (target, progress, error, finished_s, job_id, source),
            )
        )

    def recover(self, most_attempts: int) -> list[Record]:
        """After a crash: queue again what was running, unless that keeps happening."""
        error = f"the service died {most_attempts} times while running this job, and gave it up"
        return self._records(
            """
            UPDATE jobs SET
                crashes = crashes + 1,
                status = iif(crashes + 1 < ?, 'queued', 'failed'),
                error = iif(crashes + 1 < ?, NULL, ?),
                finished_s = iif(crashes + 1 < ?, NULL, ?)
            WHERE status = 'running' RETURNING *
            """,
            *(most_attempts, most_attempts, error, most_attempts, time.time()),
        )

    def delete(self, job_id: str) -> None:
        """Remove a job's row, if it has one."""
        self._rows("DELETE FROM jobs WHERE id = ?", [job_id])

    def expire(self, ended_before_s: float) -> list[Record]:
        """Remove and return the jobs that ended before this Unix time."""
        return self._records("DELETE FROM jobs WHERE finished_s < ? RETURNING *", ended_before_s)
