"""The threads that take jobs from the table and see each to its end."""

import hashlib
import logging
import math
import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import orjson

from thermofleet.api import (
    Brake,
    InputError,
    InputWarning,
    Precompiler,
    RunawayError,
    StoppedError,
    Workers,
    await_kernels,
    simulate,
    under_brake,
)
from thermofleet_service.errors import cause_of
from thermofleet_service.formats import archive
from thermofleet_service.jobs.backends import Backend, Threads
from thermofleet_service.jobs.faults import Faults
from thermofleet_service.jobs.folder import REQUEST, RESULT, STATES, WARNINGS, DataFolder
from thermofleet_service.jobs.table import Record
from thermofleet_service.metrics import Metrics
from thermofleet_service.planning.limits import Limits
from thermofleet_service.planning.plans import plan_simulation
from thermofleet_service.schemas.requests import SimulationRequest
from thermofleet_service.schemas.service import JobStatus
from thermofleet_service.settings import Settings

_log = logging.getLogger(__name__)

# The costliest job that each of four threads takes. Two take any job, one only jobs that last up to
# about a minute, and one only those of about a second. Running jobs share the cores block by block,
# so a short job never waits for the whole of a much longer one.
_COST_LIMITS = (math.inf, math.inf, 2e10, 3e8)
_PAUSE_S = 1.0
_TABLE = "table"
_UNWRITABLE = "jobs wait, because the data folder cannot be written"
_EXPIRY_EVERY_S = 600


class _InterruptedError(Exception):
    """The attempt stops through no fault of the job."""


class _LostRequestError(Exception):
    """The job's stored request is missing or damaged."""


@dataclass
class Attempt:
    """One try at running a job, through which it is watched and cancelled."""

    progress: float = 0.0
    cancelled: bool = False
    brake: Brake = field(default_factory=Brake)

    def cancel(self) -> None:
        """Stop the work, and keep nothing of it."""
        self.cancelled = True
        self.brake.pull()


class Runner:
    """Runs queued jobs on a backend, and records how each one ends."""

    def __init__(
        self,
        folder: DataFolder,
        backend: Backend,
        settings: Settings,
        metrics: Metrics,
        on_end: Callable[[str], None],
    ) -> None:
        self._folder, self._backend, self._settings = folder, backend, settings
        self._metrics, self._on_end = metrics, on_end
        # Markets and dispatch take many short steps, which must not queue behind others' blocks.
        self._stepping_threads = Threads(settings.threads)
        self.attempts: dict[str, Attempt] = {}
        self.changed = threading.Condition()  # held while a job is claimed or cancelled
        self._precompiler: Precompiler | None = None  # until every kernel is ready
        self._compile_fault: str | None = None
        self._faults = Faults()
        self._stopping = threading.Event()
        self._workers = [threading.Thread(target=self._work, args=[most]) for most in _COST_LIMITS]

    @property
    def outage(self) -> str | None:
        """Why jobs may be held up, if any may be."""
        precompiler = self._precompiler
        compiling = precompiler and (self._compile_fault or precompiler.progress)
        return self._backend.outage or compiling or next(iter(self._faults.reasons()), None)

    def start(self, *, precompile: bool = True) -> None:
        """Take up the stored jobs; with `precompile`, also make every kernel ready meanwhile."""
        for record in self._folder.table.recover(self._settings.max_attempts):
            _log.warning("job interrupted by a crash", extra=_fields(record, record.status))
        # Neither of these two has anything to finish, and a compiler cannot be interrupted.
        if precompile:
            self._precompiler = Precompiler(self._settings.threads)
            threading.Thread(target=self._compile, args=[self._precompiler], daemon=True).start()
        threading.Thread(target=self._check_backend_and_expire_jobs, daemon=True).start()
        for worker in self._workers:
            worker.start()

    def stop(self) -> None:
        """Stop the threads, and put running jobs back in the queue."""
        self._stopping.set()
        if precompiler := self._precompiler:
            precompiler.stop()
        self.wake()
        for attempt in self.attempts.copy().values():
            attempt.brake.pull()
        for worker in self._workers:
            worker.join()
        self._stepping_threads.close()
        self._backend.close()

    def wake(self) -> None:
        """Make idle threads look at the queue at once."""
        with self.changed:
            self.changed.notify_all()

    def _compile(self, precompiler: Precompiler) -> None:
        while self._precompiler:
            try:
                precompiler.run(_log.info)
            except (OSError, MemoryError) as fault:
                self._compile_fault = f"the kernels cannot be compiled yet: {cause_of(fault)}"
                if self._stopping.wait(_PAUSE_S):
                    return
            except Exception:
                self._compile_fault = "the kernels failed to compile; see the service's log"
                _log.exception("compilation failed")
                return
            else:
                self._precompiler = None

    def _check_backend_and_expire_jobs(self) -> None:
        expiry_due_s, keep_s = 0.0, 86400 * self._settings.keep_days
        while not self._stopping.is_set():
            before = self._backend.outage
            self._backend.check()
            if self._backend.outage != before:
                _log.warning(self._backend.outage or "the cluster is ready")
                self.wake()
            if time.monotonic() >= expiry_due_s:
                expiry_due_s = time.monotonic() + min(_EXPIRY_EVERY_S, keep_s)
                with suppress(sqlite3.Error):  # the next round tries again
                    for record in self._folder.table.expire(time.time() - keep_s):
                        self._folder.remove(record.id)
            self._stopping.wait(_PAUSE_S)

    def _work(self, most_cost: float) -> None:
        while record := self._next(most_cost):
            attempt, began_s = self.attempts[record.id], time.monotonic()
            _log.info("job started", extra=_fields(record, JobStatus.RUNNING))
            status, error = self._outcome(record, attempt)
            status = self._settle(record, attempt, status, error)
            self._metrics.job_seconds.labels(status).observe(time.monotonic() - began_s)
            _log.info(error or "job stopped", extra=_fields(record, status))
            self._on_end(record.id)
            self.wake()

    def _next(self, most_cost: float) -> Record | None:
        with self.changed:
            while not self._stopping.is_set():
                if record := self._claim(most_cost):
                    self.attempts[record.id] = Attempt()
                    return record
                self.changed.wait(_PAUSE_S)
        return None

    def _claim(self, most_cost: float) -> Record | None:
        if self._backend.outage:
            return None
        try:
            record = self._folder.table.claim(most_cost, self._faults.resting())
        except sqlite3.Error as fault:
            self._faults.note(_TABLE, _UNWRITABLE, fault, _PAUSE_S)
            return None
        if record:
            self._faults.clear(_TABLE)
        return record

    def _outcome(self, record: Record, attempt: Attempt) -> tuple[JobStatus, str | None]:
        try:
            with under_brake(attempt.brake):
                self._simulate(record, attempt)
        except (
            _InterruptedError,
            StoppedError,
            InterruptedError,
        ):  # the last while it waited for a kernel
            return JobStatus.QUEUED, None
        except (InputError, RunawayError, _LostRequestError) as error:
            return JobStatus.FAILED, str(error)
        except (OSError, MemoryError) as fault:
            self._faults.note(record.id, "a job waits, because it cannot run", fault, 2 * _PAUSE_S)
            return JobStatus.QUEUED, None
        except Exception:
            _log.exception("job failed", extra=_fields(record, JobStatus.FAILED))
            return JobStatus.FAILED, "the simulation failed; the service's log has the cause"
        return JobStatus.SUCCEEDED, None

    def _simulate(self, record: Record, attempt: Attempt) -> None:
        backend, executor = self._backend, self._backend.executor

        def lost_backend() -> bool:
            return bool(backend.outage) or backend.executor is not executor

        def report(progress: float) -> None:
            attempt.progress = progress
            if attempt.cancelled or self._stopping.is_set() or lost_backend():
                raise _InterruptedError

        request = self._stored_request(record)
        self._faults.clear(record.id)
        scenario, runs = Limits(self._settings).admit(plan_simulation(request, record.seed))
        with suppress(FileNotFoundError, ValueError):  # the plan's own warnings then serve
            accepted = orjson.loads(self._folder.path(record.id, WARNINGS).read_bytes())
            scenario = replace(scenario, warnings=[InputWarning(**each) for each in accepted])
        mapper = self._stepping_threads.executor.map
        workers = Workers(executor, lambda: backend.in_flight, report, mapper)
        if self._precompiler and not self._settings.dask_scheduler:
            await_kernels(runs, workers)
        try:
            result, states = simulate(scenario, runs, workers)
        except (_InterruptedError, StoppedError):
            raise
        except Exception:
            backend.check()
            report(attempt.progress)  # interrupts if the cluster, not the job, is to blame
            raise
        for name, output in ((RESULT, result), (STATES, states)):
            if output:
                self._store(record, attempt, name, output)
        devices = sum(appliance.count for appliance in scenario.classes)
        self._metrics.device_days.inc(devices * scenario.duration_s / 86400)

    def _store(self, record: Record, attempt: Attempt, name: str, output: object) -> None:
        """The output waits in memory until the disk takes it."""
        try:
            while not attempt.cancelled:
                began_s = time.monotonic()
                try:
                    with self._folder.writing(record.id, name) as file:
                        return archive.write(file, output)
                except FileNotFoundError:
                    break  # the job's folder is gone, and the next attempt finds out for how long
                except OSError as fault:
                    # Each try takes what room there is, so tries are kept to a tenth of the time.
                    pause_s = max(_PAUSE_S, 9 * (time.monotonic() - began_s))
                    self._faults.note(record.id, _UNWRITABLE, fault, pause_s)
                if self._stopping.wait(pause_s):
                    break
            raise _InterruptedError
        finally:
            self._faults.clear(record.id)

    def _stored_request(self, record: Record) -> SimulationRequest:
        with suppress(FileNotFoundError):
            text = self._folder.path(record.id, REQUEST).read_bytes()
            if hashlib.sha256(text).hexdigest() == record.fingerprint:
                return SimulationRequest.model_validate(orjson.loads(text))
        raise _LostRequestError("the stored request is missing or damaged; submit it again")

    def _settle(
        self, record: Record, attempt: Attempt, status: JobStatus, error: str | None
    ) -> JobStatus:
        """Record the outcome, unless the job was cancelled or deleted meanwhile."""
        progress = {JobStatus.SUCCEEDED: 1.0, JobStatus.QUEUED: 0.0}.get(status, attempt.progress)
        if status is not JobStatus.SUCCEEDED:
            self._discard_outputs(record)  # first, since that may be what gives the table room
        while True:
            try:
                with self.changed:
                    move = self._folder.table.move
                    moved = move(record.id, JobStatus.RUNNING, status, progress, error)
                    del self.attempts[record.id]
                self._faults.clear(_TABLE)
                break
            except sqlite3.Error as fault:
                self._faults.note(_TABLE, _UNWRITABLE, fault, _PAUSE_S)
                if self._stopping.wait(_PAUSE_S):
                    return JobStatus.QUEUED
        if not moved:
            self._discard_outputs(record)
        return status if moved else JobStatus.CANCELLED

    def _discard_outputs(self, record: Record) -> None:
        with suppress(OSError):
            self._folder.remove_outputs(record.id)


def _fields(record: Record, status: JobStatus) -> dict[str, dict[str, str]]:
    return {"fields": {"job_id": record.id, "status": status}}
