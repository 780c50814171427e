"""What callers can do with their fleets."""

import logging
import secrets
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import orjson

from thermofleet.api import InputWarning
from thermofleet_service.disk import reporting_disk_faults
from thermofleet_service.errors import DataFolderError
from thermofleet_service.fleets.errors import NoRoomError, UnknownFleetError
from thermofleet_service.fleets.folder import FleetFolder, Record
from thermofleet_service.fleets.held import HeldFleet
from thermofleet_service.metrics import Metrics
from thermofleet_service.planning.fleets import held_bytes, plan_fleet
from thermofleet_service.planning.limits import Limits
from thermofleet_service.planning.needs import Need
from thermofleet_service.schemas.fleets import FleetRequest
from thermofleet_service.settings import Settings, variable

_log = logging.getLogger(__name__)
_COST_OF_A_BYTE = 0.1  # to copy it, in events of the linear model
_EXPIRY_EVERY_S = (0.05, 60.0)  # at least and at most


class FleetService:
    """Makes, finds and deletes fleets. Each `owner` sees only its own."""

    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self._settings = settings
        self._pool = ThreadPoolExecutor(settings.threads, "fleet")
        self._fleets: dict[str, HeldFleet] = {}
        self._admitting, self._stopping = threading.Lock(), threading.Event()
        self._expiry = threading.Thread(target=self._expire, daemon=True)
        try:
            self._folder = FleetFolder(settings.data_dir)
            for record in self._folder.records():
                self._fleets[record.id] = held = HeldFleet(record, self._folder, self._pool)
                held.find_on_disk()
        except OSError as error:
            raise DataFolderError(f"the stored fleets cannot be read: {error}") from None
        metrics.fleets.set_function(lambda: len(self._with_state()))
        metrics.fleet_bytes.set_function(self._used_bytes)

    def start(self) -> None:
        """Begin to delete the fleets that lie idle."""
        self._expiry.start()

    def close(self, *, save: bool = True) -> None:
        """Stop the threads and, with `save`, write every fleet down for the next start."""
        self._stopping.set()
        self._expiry.join()
        for held in sorted(self._with_state() if save else (), key=_is_busy):
            try:
                held.save()
            except (OSError, MemoryError):
                _log.exception("a fleet is not saved", extra=_fields(held))
        self._pool.shutdown()

    def create(
        self, owner: str, request: FleetRequest, limits: Limits
    ) -> tuple[HeldFleet, Sequence[InputWarning]]:
        """Sample a fleet's devices and hold them, and give the request's warnings."""
        plan = limits.admit(plan_fleet(request, 86400 * self._settings.max_days))
        text = orjson.dumps(request.model_dump(exclude_defaults=True))
        record = Record(
            id=secrets.token_hex(12),
            owner=owner,
            seed=plan.scenario.seed,
            count=sum(each.count for each in plan.scenario.classes),
            memory_bytes=held_bytes(plan.scenario),
            end_s=plan.end_s,
            created_s=time.time(),
        )
        return self._admit(record, text, lambda held: held.build(plan)), plan.scenario.warnings

    def copy(self, owner: str, fleet_id: str, limits: Limits) -> HeldFleet:
        """Hold a second fleet that goes on exactly as this one would."""
        original = self.get(owner, fleet_id)
        limits.reserve(original.memory_bytes * _COST_OF_A_BYTE)
        with original.lock:
            text = original.request()
            record = replace(original.record, id=secrets.token_hex(12), created_s=time.time())
            return self._admit(
                record, text, lambda held: held.become_copy_of(original), original.grown_bytes
            )

    def _admit(
        self,
        record: Record,
        request: bytes,
        fill: Callable[[HeldFleet], object],
        grown_bytes: int = 0,
    ) -> HeldFleet:
        held = HeldFleet(record, self._folder, self._pool)
        held.grown_bytes = grown_bytes
        with held.lock:
            try:
                with self._admitting, reporting_disk_faults():
                    self._check_room(held.memory_bytes)
                    self._fleets[record.id] = held
                    self._folder.create(record, request)
                fill(held)
            except Exception:
                self._remove(held)
                raise
            held.used_s = time.time()
        _log.info("fleet made", extra=_fields(held))
        return held

    def grow(self, held: HeldFleet, grown_bytes: int) -> None:
        """Count the memory that a fleet's inputs bring, or refuse it."""
        if (more_bytes := grown_bytes - held.grown_bytes) <= 0:
            held.grown_bytes = grown_bytes
            return
        need = Need(
            "max_fleet_bytes", held.memory_bytes + more_bytes, "bytes of memory", ("inputs",)
        )
        Limits(self._settings).check(need)
        with self._admitting:
            self._check_room(more_bytes)
            held.grown_bytes = grown_bytes

    def get(self, owner: str, fleet_id: str) -> HeldFleet:
        """A fleet, which thereby counts as used. It never waits for a step."""
        held = self._owned(owner, fleet_id)
        held.require_state()
        held.used_s = time.time()
        return held

    def of(self, owner: str) -> list[HeldFleet]:
        """The owner's fleets, newest first, without those that are lost."""
        owned = (held for held in self._with_state() if held.record.owner == owner and held.ready)
        return sorted(owned, key=lambda held: -held.record.created_s)

    def delete(self, owner: str, fleet_id: str) -> None:
        """Remove a fleet, even a lost one."""
        self._remove(self._owned(owner, fleet_id))

    def expires_s(self, held: HeldFleet) -> float:
        """The Unix time at which a fleet is deleted, unless it is used before."""
        return held.used_s + self._settings.fleet_idle_s

    def _owned(self, owner: str, fleet_id: str) -> HeldFleet:
        if (held := self._fleets.get(fleet_id)) is None or held.record.owner != owner:
            raise UnknownFleetError(fleet_id)
        return held

    def _with_state(self) -> list[HeldFleet]:
        return [held for held in self._fleets.copy().values() if not held.lost]

    def _used_bytes(self) -> int:
        return sum(held.memory_bytes for held in self._with_state())

    def _check_room(self, needed_bytes: int) -> None:
        if needed_bytes + (used := self._used_bytes()) > (limit := self._settings.max_fleet_bytes):
            raise NoRoomError(
                f"this fleet needs {needed_bytes:,} bytes, but fleets hold {used:,} of the "
                f"{limit:,} allowed ({variable('max_fleet_bytes')}); delete one"
            )

    def _remove(self, held: HeldFleet) -> None:
        held.delete()
        self._fleets.pop(held.record.id, None)

    def _expire(self) -> None:
        shortest_s, longest_s = _EXPIRY_EVERY_S
        pause_s = min(max(self._settings.fleet_idle_s / 10, shortest_s), longest_s)
        while not self._stopping.wait(pause_s):
            for held in self._fleets.copy().values():
                # One whose lock is taken is at work, however long ago that began.
                if self.expires_s(held) < time.time() and held.lock.acquire(blocking=False):
                    self._remove(held)
                    held.lock.release()
                    _log.info("fleet expired", extra=_fields(held))


def _fields(held: HeldFleet) -> dict[str, dict[str, str]]:
    return {"fields": {"fleet_id": held.record.id}}


def _is_busy(held: HeldFleet) -> bool:
    if is_idle := held.lock.acquire(blocking=False):
        held.lock.release()
    return not is_idle
