"""Child processes that compile kernels into the cache.

The compiler holds the GIL, and a lock that loading a kernel needs too. In a process of its own, it
holds up only those who want the kernel that it is working on.
"""

import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

_COMMAND = (sys.executable, "-P", "-m", "thermofleet.precompile")
_MOST_AT_ONCE = 3  # two work ahead, and one is for a kernel that someone wants out of turn


class Compilers:
    """Starts a child only when a kernel is wanted and none is idle. Threads may share it."""

    def __init__(self) -> None:
        self.children: list[subprocess.Popen[bytes]] = []
        self._idle: list[subprocess.Popen[bytes]] = []
        self._turns: dict[tuple[str, Any], threading.Lock] = {}
        self._tried: set[tuple[str, Any]] = set()
        self._room, self._lock = threading.Semaphore(_MOST_AT_ONCE), threading.Lock()
        self._interrupted = self._closed = False

    def compile(self, kernel_name: str, signature: Any) -> None:
        """Wait until a child has tried to put a kernel into the cache."""
        wanted = (kernel_name, signature)
        with self._turns.setdefault(wanted, threading.Lock()):
            if wanted not in self._tried:
                # Whatever goes wrong, the caller finds the cache empty and compiles for itself.
                with self._room, suppress(OSError):
                    self._ask(wanted)
                self._tried.add(wanted)
        if self._interrupted:
            raise InterruptedError("compiling was stopped")

    def close(self, *, interrupt: bool = False) -> None:
        """End the children. With `interrupt`, those who wait for one get an InterruptedError."""
        with self._lock:
            self._closed = True
            self._interrupted |= interrupt
            for child in self.children:
                with suppress(OSError), child:
                    child.kill()

    def _ask(self, wanted: tuple[str, Any]) -> None:
        with self._lock:
            if self._closed:
                return
            child = self._idle.pop() if self._idle else self._start_child()
            assert child.stdin
            assert child.stdout
            child.stdin.write(pickle.dumps(wanted))
            child.stdin.flush()
        with suppress(ValueError):  # from a pipe that `close` has closed
            if child.stdout.read(1):
                self._idle.append(child)

    def _start_child(self) -> subprocess.Popen[bytes]:
        pipe = subprocess.PIPE
        child = subprocess.Popen(_COMMAND, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
        self.children.append(child)
        return child
