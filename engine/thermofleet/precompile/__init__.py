"""Make every kernel ready ahead of its first use, by solving tiny problems with them."""

import threading
import time
from collections.abc import Callable, Iterator

from thermofleet.numerics import jit
from thermofleet.precompile.compilers import Compilers
from thermofleet.precompile.problems import PROBLEMS

_REPORT_EVERY_S = 0.5


class Precompiler:
    """Loads the kernels that are in the cache, and has child processes compile the others.

    While it runs, any other thread that lacks a kernel has that one compiled out of turn.
    """

    def __init__(self, cores: int = 2) -> None:
        self._compilers = Compilers()
        # Without a cache, children could hand nothing over, and this process has one compiler.
        self._width = min(cores, 2) if jit.cache_folder() else 1
        self._unsolved = dict(PROBLEMS)
        self._under_way: list[str] = []

    @property
    def progress(self) -> str:
        """What it is doing, and how far it has come."""
        if not self._compiles:
            return "the kernels are being loaded"
        purposes = ", and for ".join(self._under_way.copy()) or "the rest"
        count = f"{len(PROBLEMS) - len(self._unsolved)} of {len(PROBLEMS)} parts are done"
        return f"the kernels are being compiled for {purposes} ({count})"

    @property
    def _compiles(self) -> bool:
        return bool(self._compilers.children) or not jit.cache_folder()

    def run(self, say: Callable[[str], object]) -> None:
        """Return once all are ready, and `say` how it goes. After an error, it may be run again."""
        began_s, said = time.monotonic(), ""
        errors: list[Exception] = []
        work = (iter(list(self._unsolved)), errors)
        # Daemons, since a compiler in this process cannot be interrupted.
        threads = [
            threading.Thread(target=self._solve, args=work, daemon=True) for _ in range(self._width)
        ]
        if not jit.cache_folder():
            say("no cache folder can be written, so each start compiles; set NUMBA_CACHE_DIR")
        try:
            with jit.compiled_by(self._compilers.compile):
                for thread in threads:
                    thread.start()
                for thread in threads:
                    while thread.is_alive():
                        if self._compiles and (progress := self.progress) != said:
                            say(said := progress)
                        thread.join(_REPORT_EVERY_S)
        finally:
            self._compilers.close()
        if errors:
            raise errors[0]
        say(f"the kernels are ready, after {time.monotonic() - began_s:.1f} s")

    def stop(self) -> None:
        """End the children. `run`, and whoever waits for a kernel, get an InterruptedError."""
        self._compilers.close(interrupt=True)

    def _solve(self, purposes: Iterator[str], errors: list[Exception]) -> None:
        for purpose in purposes:
            self._under_way.append(purpose)
            try:
                self._unsolved[purpose]()
                del self._unsolved[purpose]
            except Exception as error:
                errors.append(error)
                return
            finally:
                self._under_way.remove(purpose)


def compile_kernels() -> None:
    """Make every kernel ready, in silence."""
    Precompiler().run(lambda _: None)
