"""What callers can do with their jobs."""

import asyncio
import hashlib
import logging
import secrets
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import orjson

from thermofleet.api import InputWarning, simulation_cost
from thermofleet_service.disk import reporting_disk_faults
from thermofleet_service.errors import DiskError, cause_of
from thermofleet_service.formats import archive
from thermofleet_service.formats.documents import Document
from thermofleet_service.jobs.backends import Backend, Threads
from thermofleet_service.jobs.errors import (
    CancelledJobError,
    ClusterError,
    FailedJobError,
    NoStatesError,
    QueueFullError,
    ReusedKeyError,
    UnfinishedJobError,
    UnknownJobError,
)
from thermofleet_service.jobs.folder import SET_ASIDE, STATES, DataFolder
from thermofleet_service.jobs.runner import Runner
from thermofleet_service.jobs.table import Record
from thermofleet_service.metrics import Metrics
from thermofleet_service.planning.conversion import seed_of
from thermofleet_service.planning.limits import Limits
from thermofleet_service.planning.plans import plan_simulation
from thermofleet_service.schemas.requests import SimulationRequest
from thermofleet_service.schemas.service import JobStatus
from thermofleet_service.settings import Settings, variable

_log = logging.getLogger(__name__)
_COST_PER_STORED_BYTE = 12
_ENDED_WITHOUT_OUTPUTS = {JobStatus.FAILED: FailedJobError, JobStatus.CANCELLED: CancelledJobError}


class JobService:
    """Submits, finds, cancels and deletes jobs. Each `owner` sees only its own."""

    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self._settings, self._backend = settings, _backend(settings)
        self._folder = DataFolder(settings.data_dir)
        self._table = self._folder.table
        self._accepting = threading.Lock()
        self._watchers: dict[Callable[[], object], str] = {}
        self._closing = False
        self.runner = Runner(self._folder, self._backend, settings, metrics, self._tell_watchers)
        for status in JobStatus:
            metrics.jobs.labels(status).set_function(partial(self._table.count, status))

    def close(self) -> None:
        """Put running jobs back in the queue, and release the data folder."""
        self.runner.stop()
        self._folder.close()

    def submit(
        self, owner: str, request: SimulationRequest, key: str | None, limits: Limits
    ) -> tuple[Record, Sequence[InputWarning]]:
        """Store and queue a job, and give its warnings. A repeated `key` gives the earlier job."""
        text = orjson.dumps(request.model_dump(exclude_defaults=True), option=orjson.OPT_SORT_KEYS)
        fingerprint = hashlib.sha256(text).hexdigest()
        if earlier := self._earlier(owner, key, fingerprint):
            return earlier, ()
        scenario, runs = limits.admit(plan_simulation(request, seed_of(request)))
        record = Record(
            id=secrets.token_hex(12),
            owner=owner,
            idempotency_key=key,
            fingerprint=fingerprint,
            seed=scenario.seed,
            cost=simulation_cost(scenario, runs),
            keeps_states=request.keep_states,
            created_s=time.time(),
        )
        with self._accepting:
            if earlier := self._earlier(owner, key, fingerprint):
                return earlier, scenario.warnings
            self._check_room()
            try:
                with reporting_disk_faults():
                    self._folder.create(record.id, text, orjson.dumps(scenario.warnings))
                    self._table.insert(record)
            except DiskError:
                self._folder.remove(record.id)
                raise
        _log.info("job accepted", extra={"fields": {"job_id": record.id}})
        self.runner.wake()
        return record, scenario.warnings

    def _earlier(self, owner: str, key: str | None, fingerprint: str) -> Record | None:
        record = self._table.with_key(owner, key)
        if record and record.fingerprint != fingerprint:
            raise ReusedKeyError(
                f"Idempotency-Key {key!r} came before with another body; use a new key",
                *("header", "Idempotency-Key"),
            )
        return record and self._live(record)

    def _check_room(self) -> None:
        if outage := self._backend.outage:
            raise ClusterError(outage)
        if self._table.count(JobStatus.QUEUED) >= (limit := self._settings.max_queued_jobs):
            raise QueueFullError(
                f"{limit:,} jobs are queued, the most allowed ({variable('max_queued_jobs')})"
            )

    def get(self, owner: str, job_id: str) -> Record:
        """A job with its current progress. Raises UnknownJobError if the owner has none such."""
        if (record := self._table.get(owner, job_id)) is None:
            reason = "it may have expired"
            if job_id in self._folder.set_aside:
                reason = f"the table of jobs lacks it; its files are in the folder {SET_ASIDE}"
            raise UnknownJobError(f"there is no job {job_id[:100]!r}; {reason}")
        return self._live(record)

    def page(self, owner: str, status: JobStatus | None, before: int, limit: int) -> list[Record]:
        """Up to `limit` jobs, newest first, whose sequence numbers are below `before`."""
        return list(map(self._live, self._table.page(owner, status, before, limit)))

    def _live(self, record: Record) -> Record:
        if record.status is not JobStatus.RUNNING:
            return record
        # No attempt means that it has ended since the row was read.
        attempt = self.runner.attempts.get(record.id)
        return replace(record, progress=attempt.progress if attempt else 1.0)

    async def wait(self, owner: str, job_id: str, timeout_s: float) -> Record:
        """The job, once it has ended or the time is up. Waiting takes no thread."""
        notified = asyncio.Event()
        watcher = partial(asyncio.get_running_loop().call_soon_threadsafe, notified.set)
        self._watchers[watcher] = job_id
        deadline_s = time.monotonic() + timeout_s
        try:
            while True:
                notified.clear()
                record = await asyncio.to_thread(self.get, owner, job_id)
                left_s = deadline_s - time.monotonic()
                if record.status.ended or left_s <= 0 or self._closing:
                    return record
                with suppress(TimeoutError):
                    await asyncio.wait_for(notified.wait(), left_s)
        finally:
            del self._watchers[watcher]

    def release_watchers(self) -> None:
        """End every long poll, since a shutdown would otherwise wait for them."""
        self._closing = True
        for watcher in self._watchers.copy():
            watcher()

    def _tell_watchers(self, job_id: str) -> None:
        for watcher, watched in self._watchers.copy().items():
            if watched == job_id:
                watcher()

    def cancel(self, owner: str, job_id: str) -> Record:
        """Stop a queued or running job. One that has ended stays as it is."""
        with self.runner.changed, reporting_disk_faults():
            record = self.get(owner, job_id)
            if not record.status.ended:
                self._table.move(job_id, record.status, JobStatus.CANCELLED, record.progress)
                if attempt := self.runner.attempts.get(job_id):
                    attempt.cancel()
        self._tell_watchers(job_id)
        return self.get(owner, job_id)

    def delete(self, owner: str, job_id: str) -> None:
        """Stop a job if need be, and remove it with its files."""
        self.cancel(owner, job_id)
        self._folder.remove(job_id)  # first, so that deleting works on a full disk
        with reporting_disk_faults():
            self._table.delete(job_id)

    def output(
        self, owner: str, job_id: str, name: str, reserve: Callable[[float], None]
    ) -> Document:
        """Read the result or states of a job that has succeeded, after reserving the work."""
        record = self.get(owner, job_id)
        if record.status is not JobStatus.SUCCEEDED:
            reason = record.error or "outputs exist once it has succeeded"
            kind = _ENDED_WITHOUT_OUTPUTS.get(record.status, UnfinishedJobError)
            raise kind(f"the job's status is {record.status}: {reason}")
        if name == STATES and not record.keeps_states:
            raise NoStatesError("the job kept no states; submit it with keep_states: true")
        path = self._folder.path(job_id, name)
        try:
            reserve(path.stat().st_size * _COST_PER_STORED_BYTE)
            return archive.read(path)
        except (FileNotFoundError, archive.DamagedError):
            error = f"its stored {path.stem} file is missing or damaged; submit the job again"
        except (OSError, MemoryError) as fault:
            raise DiskError(f"the data folder cannot be read: {cause_of(fault)}") from None
        _log.error(error, extra={"fields": {"job_id": job_id}})
        with reporting_disk_faults():
            self._table.move(job_id, JobStatus.SUCCEEDED, JobStatus.FAILED, 1.0, error)
        raise FailedJobError(f"the job's status is failed: {error}")


def _backend(settings: Settings) -> Backend:
    if not settings.dask_scheduler:
        return Threads(settings.threads)
    from thermofleet_service.jobs.cluster import Cluster  # needs the dask extra

    return Cluster(settings.dask_scheduler)
