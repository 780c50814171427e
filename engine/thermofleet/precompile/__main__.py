"""A child of `compilers`: it reads which kernel is wanted, and writes a byte once it has tried."""

import gc
import os
import pickle
import signal
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from thermofleet.devices.models import MODELS
from thermofleet.devices.shortcuts.forms import CLOSED_FORMS
from thermofleet.devices.shortcuts.survey import survey_kernel
from thermofleet.numerics import jit
from thermofleet.simulation.loops.lockstep_kernel import lockstep_kernel
from thermofleet.simulation.loops.one_clock import one_clock_kernel
from thermofleet.simulation.loops.scan import scan_kernel


def _name_all_kernels() -> None:
    """Those of a closed form or a motion exist only once they are asked for."""
    for form in CLOSED_FORMS:
        lockstep_kernel(form)
        survey_kernel(form)
    for motion in {motion for model in MODELS.values() for motion in model.motions}:
        one_clock_kernel(motion)
        scan_kernel(motion)


def _read(wanted: SimpleQueue[tuple[str, Any]]) -> None:
    try:
        while True:
            wanted.put(pickle.load(sys.stdin.buffer))
    finally:  # the pipe ends with the parent, however that dies
        os._exit(0)


def _serve() -> None:
    # These may be sent to the whole group, whose leader can still need a kernel to finish a step.
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, signal.SIG_IGN)
    answers, sys.stdout = sys.stdout.fileno(), sys.stderr  # numba can be told to print
    wanted: SimpleQueue[tuple[str, Any]] = SimpleQueue()
    threading.Thread(target=_read, args=[wanted], daemon=True).start()
    _name_all_kernels()
    gc.freeze()
    gc.set_threshold(200_000)  # the collector would take a tenth of the time
    while True:
        kernel_name, signature = wanted.get()
        with suppress(Exception):  # the parent then tries for itself, and sees the error
            jit.KERNELS[kernel_name].dispatcher.compile(signature)
        os.write(answers, b".")


if __name__ == "__main__":
    _serve()
