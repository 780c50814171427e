"""One fleet as the service holds it: its lock, its last step, and its way to and from the disk."""

import hashlib
import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor

import orjson

from thermofleet.api import (
    Action,
    Brake,
    Fleet,
    InputWarning,
    States,
    heed_brake,
    plan_runs,
    under_brake,
)
from thermofleet_service.disk import reporting_disk_faults
from thermofleet_service.errors import StoppingError
from thermofleet_service.fleets.errors import LostFleetError, UnknownFleetError, WrongTimeError
from thermofleet_service.fleets.folder import FleetFolder, Record
from thermofleet_service.formats.archive import DamagedError
from thermofleet_service.formats.documents import Document, document
from thermofleet_service.planning import fleets as planning
from thermofleet_service.planning.fleets import ROUNDING_S, FleetPlan
from thermofleet_service.planning.limits import Limits
from thermofleet_service.schemas.fleets import AdvanceRequest, CorrectionRequest, FleetRequest

_log = logging.getLogger(__name__)
_TRIFLING_COST = 3e4  # a fifth of a millisecond
_DAMAGED = "its stored files are damaged"


class HeldFleet:
    """A fleet that is in memory, or on disk since the last stop, or lost. Threads may share it."""

    def __init__(self, record: Record, folder: FleetFolder, pool: Executor) -> None:
        self.record, self._folder, self._pool = record, folder, pool
        self.used_s = time.time()
        self.lost: str | None = None  # why its state is gone
        self.position: tuple[float, str | None] = (0.0, None)  # time_s and at, after a whole step
        self.ready = False  # until it is built, or found on disk
        self.lock = threading.RLock()
        self._fleet: Fleet | None = None
        self._last: Document = None  # the last step's from_s, fingerprint and answer
        self.grown_bytes = 0  # beyond the memory of its record, through inputs
        self._on_disk = self._deleted = self._stopped = False

    @property
    def memory_bytes(self) -> int:
        """What it counts for against the limit on memory."""
        return self.record.memory_bytes + self.grown_bytes

    def build(self, plan: FleetPlan, checkpoint: Document = None) -> Fleet:
        """Sample the devices, or take them from a checkpoint."""
        fleet = self._fleet = Fleet(plan.scenario, plan.runs, self._pool.map, checkpoint)
        self.position, self.ready = (fleet.time_s, fleet.at), True
        return fleet

    def become_copy_of(self, original: "HeldFleet") -> None:
        """Take the state of a fleet of the same request, whose lock is held."""
        self._fleet, self.position = original._live().fork(), original.position
        self.ready = True

    def request(self) -> bytes:
        """The body that made the fleet."""
        self._live()
        with reporting_disk_faults():
            return self._folder.request(self.record.id)

    def find_on_disk(self) -> None:
        """At a start: learn where the fleet stands. Its devices are loaded at their first use."""
        try:
            state = self._folder.state(self.record.id)
        except FileNotFoundError:
            self._lose("the service stopped without saving it, as in a crash")
        except DamagedError:
            self._lose(_DAMAGED)
        else:
            self.position, self._last = (state["time_s"], state["at"]), state["last"]
            self.grown_bytes = state.get("grown_bytes", 0)
            self._on_disk = self.ready = True

    def advance(
        self, request: AdvanceRequest, limits: Limits, grow: Callable[["HeldFleet", int], None]
    ) -> Document:
        """Take a step once those before it have ended, or repeat the answer to the last.

        `grow` is told the memory that the step's inputs bring, and may refuse it.
        """
        action, unhurried = planning.action_of(request), Limits(limits.settings)
        while True:
            with self.lock:
                fleet = self._live()
                if self._repeats(request):
                    return self._last["answer"]
                step = unhurried.admit(planning.plan_step(fleet, action, self.record.end_s))
                if not limits.must_wait(step.cost):
                    from_s, held_bytes = fleet.time_s, self.grown_bytes
                    try:
                        grow(self, step.grown_bytes)
                        answer = self._step(fleet, action, step.cost)
                    except BaseException:
                        self.grown_bytes = held_bytes
                        raise
                    self._last = {
                        "from_s": from_s,
                        "fingerprint": _fingerprint(request),
                        "answer": answer,
                    }
                    return answer
            limits.reserve(step.cost)  # without the lock, which those who have turns may wait for

    def correct(self, request: CorrectionRequest) -> list[InputWarning]:
        """Take in measured states between two steps, and give any warnings."""
        corrections = planning.corrections_of(request)
        with self.lock:
            fleet = self._live()
            self._outdate_the_disk()
            return fleet.correct(corrections)

    def states(self, limits: Limits) -> States:
        """Every device's state between two steps."""
        limits.admit(planning.plan_states(self.record.count))
        with self.lock:
            return self._live().states()

    def save(self) -> None:
        """At a stop: wait for a step that is under way, write the state, and take no more steps."""
        with self.lock:
            self._stopped = True
            if self._fleet:
                time_s, at = self.position
                state = {
                    "time_s": time_s,
                    "at": at,
                    "last": self._last,
                    "grown_bytes": self.grown_bytes,
                }
                self._folder.save_state(self.record.id, state | {"fleet": self._fleet.checkpoint()})

    def delete(self) -> None:
        """Wait for a step that is under way, and then free the memory and the files."""
        with self.lock:
            self._deleted, self._fleet = True, None
            self._folder.remove(self.record.id)

    def require_state(self) -> None:
        """Raise LostFleetError, with the cause, if the fleet's state is gone."""
        if self.lost:
            raise LostFleetError(f"fleet {self.record.id} is gone: {self.lost}; make a new one")

    def _live(self) -> Fleet:
        if self._deleted:
            raise UnknownFleetError(self.record.id)
        if self._stopped:
            raise StoppingError
        self.require_state()
        return self._fleet or self._load()

    def _load(self) -> Fleet:
        record = self.record
        with reporting_disk_faults():
            try:
                request = FleetRequest.model_validate(orjson.loads(self._folder.request(record.id)))
                checkpoint = self._folder.state(record.id)["fleet"]
            except (FileNotFoundError, DamagedError, ValueError):
                self._lose(_DAMAGED)
                self.require_state()
        scenario, end_s = planning.fleet_scenario(request, record.seed, record.end_s)
        return self.build(FleetPlan(scenario, plan_runs(scenario), end_s), checkpoint)

    def _repeats(self, request: AdvanceRequest) -> bool:
        from_s, time_s, last = request.from_s, self.position[0], self._last
        if from_s is None or abs(from_s - time_s) <= ROUNDING_S:
            return False
        detail = f"from_s is {from_s:.15g}, but the fleet is at {time_s:.15g} s"
        if last and abs(from_s - last["from_s"]) <= ROUNDING_S:
            if last["fingerprint"] == _fingerprint(request):
                return True
            detail += "; its last step began then, but had another length, target or other inputs"
        raise WrongTimeError(detail)

    def _step(self, fleet: Fleet, action: Action, cost: float) -> Document:
        """A step is taken on a copy, which replaces the fleet only if all goes well.

        A large fleet would take longer to copy than to take a brief step, so it takes that itself,
        and to its end.
        """
        heed_brake()
        self._outdate_the_disk()
        if fleet.cost_of_fork <= max(cost, _TRIFLING_COST):
            step = (fleet := fleet.fork()).step(action)
        else:
            try:
                with under_brake(Brake()):
                    step = fleet.step(action)
            except Exception:
                self._lose(f"its step from {self.position[0]:.15g} s failed midway")
                raise
        self._fleet, self.position, self.used_s = fleet, (fleet.time_s, fleet.at), time.time()
        return document(step)

    def _outdate_the_disk(self) -> None:
        if self._on_disk:
            with reporting_disk_faults():
                self._folder.discard_state(self.record.id)
            self._on_disk = False

    def _lose(self, cause: str) -> None:
        self.lost, self._fleet, self._last = cause, None, None
        _log.warning(f"a fleet is gone: {cause}", extra={"fields": {"fleet_id": self.record.id}})


def _fingerprint(request: AdvanceRequest) -> str:
    text = request.model_dump_json(exclude={"from_s"}, exclude_none=True)
    return hashlib.sha256(text.encode()).hexdigest()
