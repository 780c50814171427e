"""One fleet as the service holds it: its lock, its last step, and its way to and from the disk."""

import hashlib
import logging
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

import orjson

from thermofleet.control.fleet import Fleet
from thermofleet.errors import InputError
from thermofleet.simulation.run import plan_runs
from thermofleet.simulation.simulate import States
from thermofleet_service.disk import reporting_disk_faults
from thermofleet_service.errors import StoppingError
from thermofleet_service.fleets.errors import LostFleetError, UnknownFleetError, WrongTimeError
from thermofleet_service.fleets.folder import FleetFolder, Record
from thermofleet_service.formats.archive import DamagedError
from thermofleet_service.formats.documents import Document, document
from thermofleet_service.planning import fleets as planning
from thermofleet_service.planning.fleets import ROUNDING_S, FleetPlan
from thermofleet_service.planning.limits import Limits
from thermofleet_service.schemas.fleets import AdvanceRequest, FleetRequest

_log = logging.getLogger(__name__)
_BRIEF_COST = 3e5  # some two milliseconds, for which other requests may be kept waiting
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
        self._practised: set[tuple[str, ...]] = set()  # features of steps that have their kernels
        self._on_disk = self._deleted = self._stopped = False

    def build(self, plan: FleetPlan, checkpoint: Document = None) -> Fleet:
        """Sample the devices, or take them from a checkpoint."""
        fleet = self._fleet = Fleet(plan.scenario, plan.runs, self._pool.map, checkpoint)
        self.position, self.ready = (fleet.time_s, fleet.at), True
        return fleet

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
            self._on_disk = self.ready = True

    def advance_if_brief(self, request: AdvanceRequest, limits: Limits) -> Document | None:
        """Take a step that needs no waiting, no disk and next to no time; or else give None."""
        if not self.lock.acquire(blocking=False):
            return None
        try:
            # A first step may touch the disk, and the first with any feature may need a kernel.
            if not _features(request) <= self._practised:
                return None
            cost = self._cost(request, Limits(limits.settings))
            for_devices = any(each.devices for each in request.inputs or ())
            return None if cost > _BRIEF_COST or for_devices else self._step(request)
        finally:
            self.lock.release()

    def advance(self, request: AdvanceRequest, limits: Limits) -> Document:
        """Take a step once those before it have ended, or repeat the answer to the last."""
        unhurried = Limits(limits.settings)
        with self.lock:
            cost = self._cost(request, unhurried)
        limits.reserve(cost)  # without the lock, for which those who have the turns may be waiting
        with self.lock:
            self._cost(request, unhurried)  # another step may have come between
            return self._step(request)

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
                state = {"time_s": time_s, "at": at, "last": self._last}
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

    def _cost(self, request: AdvanceRequest, limits: Limits) -> float:
        """The work of a step, unless it is refused. Repeating the last one takes none."""
        fleet = self._live()
        if self._repeats(request):
            return 0.0
        return limits.admit(planning.plan_step(fleet, request, self.record.end_s))

    def _repeats(self, request: AdvanceRequest) -> bool:
        from_s, time_s, last = request.from_s, self.position[0], self._last
        if from_s is None or abs(from_s - time_s) <= ROUNDING_S:
            return False
        detail = f"from_s is {from_s:.15g}, but the fleet is at {time_s:.15g} s"
        if last and abs(from_s - last["from_s"]) <= ROUNDING_S:
            if last["fingerprint"] == _fingerprint(request):
                return True
            detail += "; its last step began then, with another length, target or other inputs"
        raise WrongTimeError(detail)

    def _step(self, request: AdvanceRequest) -> Document:
        fleet = self._live()
        if self._repeats(request):
            return self._last["answer"]
        inputs, from_s = planning.inputs_of(request), fleet.time_s
        if self._on_disk:
            with reporting_disk_faults():
                self._folder.discard_state(self.record.id)
            self._on_disk = False
        motions = [each.motion for each in fleet.fleets]
        with self._lost_if_it_fails():
            answer = document(fleet.advance(request.duration_s, inputs, request.target_kw))
        answer["warnings"] = [*answer["warnings"], *document(planning.review_inputs(fleet, inputs))]
        self._last = {"from_s": from_s, "fingerprint": _fingerprint(request), "answer": answer}
        self.position, self.used_s = (fleet.time_s, fleet.at), time.time()
        if motions != [each.motion for each in fleet.fleets]:  # an input has called for equipment
            self._practised.clear()
        self._practised |= _features(request)
        return answer

    @contextmanager
    def _lost_if_it_fails(self) -> Iterator[None]:
        """A refusal comes before anything moves. After any other error, only some devices have."""
        try:
            yield
        except InputError:
            raise
        except Exception:
            self._lose(f"its step from {self.position[0]:.15g} s failed midway")
            raise

    def _lose(self, cause: str) -> None:
        self.lost, self._fleet, self._last = cause, None, None
        _log.warning(f"a fleet is gone: {cause}", extra={"fields": {"fleet_id": self.record.id}})


def _features(request: AdvanceRequest) -> set[tuple[str, ...]]:
    """That it is a step, whether it has a target, and which series of which classes it sets."""
    features: set[tuple[str, ...]] = {("step",)}
    if request.target_kw is not None:
        features.add(("target_kw",))
    for each in request.inputs or ():
        given = (name for name in each.model_fields_set if getattr(each, name) is not None)
        features.update((each.name, name) for name in given)
    return features


def _fingerprint(request: AdvanceRequest) -> str:
    text = request.model_dump_json(exclude={"from_s"}, exclude_none=True)
    return hashlib.sha256(text.encode()).hexdigest()
