"""Writing that survives a crash or a loss of power, for jobs and fleets alike."""

import logging
import os
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from thermofleet_service.errors import DiskError, cause_of

_log = logging.getLogger(__name__)


@contextmanager
def writing_whole(path: Path) -> Iterator[BinaryIO]:
    """Open a file that appears whole and on disk, or not at all."""
    partial = path.with_name(path.name + ".partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            _sync(file.fileno())
        partial.replace(path)
        sync_folder(path.parent)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def reporting_disk_faults() -> Iterator[None]:
    """Turn a fault of the disk into a DiskError, and log it."""
    try:
        yield
    except (OSError, sqlite3.OperationalError) as error:
        _log.exception("the data folder cannot be written")
        raise DiskError(f"the data folder cannot be written: {cause_of(error)}") from None


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":  # whose fsync leaves the data in the drive's cache
        import fcntl

        with suppress(OSError):  # some file systems offer only fsync
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def sync_folder(path: Path) -> None:
    """Write a folder's list of files through to the disk."""
    if os.name == "posix":  # Windows can neither open a folder nor needs to
        descriptor = os.open(path, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)
