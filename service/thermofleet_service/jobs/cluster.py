"""Blocks on a Dask cluster that someone else runs, and that may come and go."""

import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import Any

from distributed import Client

import thermofleet

_TIMEOUT_S = 3


def _installed_version() -> str:
    return thermofleet.__version__


def _call_if_same(version: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """For a worker that joins between two checks."""
    if version != _installed_version():
        raise RuntimeError(f"a Dask worker has thermofleet {_installed_version()}, not {version}")
    return function(*arguments)


class _SameVersion(Executor):
    def __init__(self, client: Client) -> None:
        self._executor = client.get_executor(pure=False)

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        version = _installed_version()
        future: Future[Any] = self._executor.submit(_call_if_same, version, function, *arguments)
        return future


class Cluster:
    def __init__(self, address: str) -> None:
        self._address = address
        self._client: Client | None = None
        self._lock = threading.Lock()
        self._vetted: set[str] = set()
        self.executor = Executor()
        self.in_flight = 1
        self.trouble: str | None = f"connecting to the Dask scheduler at {address}"

    def check(self) -> None:
        with self._lock:
            try:
                self.trouble = self._inspect(self._connected())
            except Exception as error:  # Dask has a different one for each way of going down
                self.trouble = f"the Dask scheduler at {self._address} is unreachable: {error!r}"
                self._disconnect()

    def close(self) -> None:
        with self._lock:
            self._disconnect()

    def _connected(self) -> Client:
        if self._client is None:
            self._client = Client(self._address, timeout=_TIMEOUT_S, set_as_default=False)
            self.executor = _SameVersion(self._client)
        if self._client.status != "running":
            raise ConnectionError("the connection was lost")
        return self._client

    def _inspect(self, client: Client) -> str | None:
        threads = client.sync(client.scheduler.ncores_running, callback_timeout=10 * _TIMEOUT_S)
        if not threads:
            return f"the Dask cluster at {self._address} has no workers"
        self.in_flight = 3 * sum(threads.values())
        self._vetted &= set(threads)
        if new := list(set(threads) - self._vetted):
            answers = client.run(_installed_version, workers=new, on_error="return")
            for worker, answer in answers.items():
                if answer == _installed_version():
                    self._vetted.add(worker)
                elif not isinstance(answer, OSError):  # a worker that has just died
                    found = answer if isinstance(answer, str) else f"missing ({answer!r})"
                    return (
                        f"thermofleet is {found} on the Dask worker at {worker}, "
                        f"but {_installed_version()} here; install the same version on both"
                    )
        return None

    def _disconnect(self) -> None:
        if self._client is not None:
            with suppress(Exception):
                self._client.close(timeout=_TIMEOUT_S)
            self._client = None
