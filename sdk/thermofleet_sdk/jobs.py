"""A simulation that the service has accepted."""

import sys
import time
from functools import partial
from typing import Self

from thermofleet_sdk import tables
from thermofleet_sdk.answers import Answer, Document, Download, Fields
from thermofleet_sdk.connection import Connection, member_path
from thermofleet_sdk.errors import PROBLEM, ThermofleetError, warn
from thermofleet_sdk.retries import Retry

SIMULATIONS = "/v1/simulations"
_POLL_S = 0.5  # the service answers sooner if the job ends


class Job(Fields):
    """A job as it was last seen: `id`, `status`, `progress`, `seed`, `error` and its times."""

    def __init__(self, connection: Connection, document: Document) -> None:
        super().__init__(document)
        self._connection, self._path = connection, member_path(SIMULATIONS, document["id"])
        self._warned: list[dict[str, str]] = []
        self._warn_once(document)

    def __repr__(self) -> str:
        return f"<Job {self.id}: {self.status}, {self.progress:.0%}>"

    def refresh(self, *, wait_s: float = 0) -> Self:
        """Bring the fields up to date, once the job ends or `wait_s` (at most 60) has passed."""
        return self._poll(wait_s, Retry.BRIEFLY)

    def wait(self, *, timeout_s: float | None = None, progress: bool = True) -> Self:
        """Wait until the job has ended in any way, with a bar in a terminal or a notebook.

        After `timeout_s` it raises TimeoutError. That, or Ctrl-C, leaves the job running.
        """
        began_s = time.monotonic()
        retry = Retry.THROUGH_RESTART if timeout_s is None else Retry.BRIEFLY
        if self._ended() or self._poll(_poll_s(timeout_s), retry)._ended():
            return self  # too short for a bar
        from tqdm.auto import tqdm

        watched = "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())
        layout = "Simulating {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        with tqdm(total=1.0, bar_format=layout, disable=not (progress and watched)) as bar:
            while not self._ended():
                left_s = None if timeout_s is None else began_s + timeout_s - time.monotonic()
                if left_s is not None and left_s <= 0:
                    raise TimeoutError(f"job {self.id} is still {self.status}")
                bar.update(self._poll(_poll_s(left_s), retry).progress - bar.n)
        return self

    def result(self, *, progress: bool = True) -> Answer:
        """Wait for the load over time. A job that failed or was cancelled raises its cause."""
        document = self._output("result", progress)
        return Answer(document, tables.result, self._downloads("result", ".csv", ".svg"))

    def states(self, *, progress: bool = True) -> Answer:
        """Wait for every device's final state. The job needs `keep_states=True`."""
        document = self._output("states", progress)
        return Answer(document, tables.states, self._downloads("states", ".csv"))

    def cancel(self) -> Self:
        """Stop the job. One that has ended stays as it is."""
        self._document = self._connection.json("POST", f"{self._path}/cancel")
        return self

    def delete(self) -> None:
        """Stop the job if need be, and remove it with its outputs."""
        self._connection.send("DELETE", self._path)

    def _poll(self, wait_s: float, retry: Retry) -> Self:
        query = {"wait_s": wait_s}
        self._document = self._connection.json("GET", self._path, query=query, retry=retry)
        return self

    def _ended(self) -> bool:
        return self.status not in ("queued", "running")

    def _output(self, name: str, progress: bool) -> Document:
        if self.wait(progress=progress).status == "failed":
            message = f"job {self.id} failed: {self.error}"
            raise ThermofleetError(message, type=PROBLEM + "job-failed")
        path = f"{self._path}/{name}"
        document: Document = self._connection.json("GET", path, retry=Retry.THROUGH_RESTART)
        self._warn_once(document)
        return document

    def _downloads(self, name: str, *suffixes: str) -> dict[str, Download]:
        def download(suffix: str, table: str | None) -> bytes:
            path = f"{self._path}/{name}{suffix}"
            return self._connection.send("GET", path, query={"table": table})

        return {suffix: partial(download, suffix) for suffix in suffixes}

    def _warn_once(self, document: Document) -> None:
        """The service gives a job's warnings when it accepts it, and again with its result."""
        new = [each for each in document.get("warnings", ()) if each not in self._warned]
        self._warned += new
        warn(new)


def _poll_s(left_s: float | None) -> float:
    return _POLL_S if left_s is None else min(_POLL_S, max(left_s, 0))
