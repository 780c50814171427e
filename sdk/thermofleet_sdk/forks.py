"""A fork copies locks but no threads, so it waits until no job's thread holds one that matters.

Such a thread works in the background, and the program that forks cannot know what it is doing.
"""

import gc
import os
import sys
import threading
from contextlib import ExitStack
from functools import cached_property
from importlib import import_module
from weakref import WeakSet

from llvmlite.binding import ffi
from numba.core.compiler_lock import global_compiler_lock

from thermofleet_service.jobs.runner import Runner

runners: WeakSet[Runner] = WeakSet()  # those that run in this process
IMPORTED_BY_JOBS = ("scipy.optimize", "scipy.stats")  # at their first use

_fork = threading.local()


def _hold_locks() -> None:
    held = _fork.held = ExitStack()
    _fork.during_job = False
    for runner in sorted(runners, key=id):
        held.enter_context(runner.changed)  # which keeps its threads out of SQLite
        _fork.during_job |= bool(runner.attempts)
    if _fork.during_job:
        for name in IMPORTED_BY_JOBS:  # an import that is half done would stay so in the child
            import_module(name)
    held.enter_context(global_compiler_lock)
    held.enter_context(ffi.lib._lock)


def _release_locks() -> None:
    _fork.held.close()


def _release_locks_in_child() -> None:
    _release_locks()
    runners.clear()
    if _fork.during_job and sys.version_info < (3, 12):  # where all instances share one lock
        for each in gc.get_objects():
            if type(each) is cached_property:
                vars(each)["lock"] = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_hold_locks, after_in_parent=_release_locks, after_in_child=_release_locks_in_child
    )
