"""The folder `fleets/` of the data folder, which has a format of its own.

`format` holds its number. `ID/` holds `request.json` and `record.json` from the fleet's creation,
and `state.npz` only from a clean stop until the next step. So a state on disk is never stale.
"""

import logging
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import orjson

from thermofleet_service.disk import sync_folder, writing_whole
from thermofleet_service.errors import DataFolderError
from thermofleet_service.formats import archive
from thermofleet_service.formats.documents import Document

_log = logging.getLogger(__name__)

FORMAT = b"1"
_REQUEST, _RECORD, _STATE = "request.json", "record.json", "state.npz"


@dataclass(frozen=True)
class Record:
    """What never changes about a fleet."""

    id: str
    owner: str
    seed: int
    count: int
    memory_bytes: int
    end_s: float  # the schedule time beyond which it cannot go
    created_s: float


class FleetFolder:
    """The files of all fleets. The data folder's lock covers them."""

    def __init__(self, data_dir: Path) -> None:
        self._root = data_dir / "fleets"
        if not (marker := self._root / "format").exists():
            return
        if (found := marker.read_bytes().strip()) != FORMAT:
            raise DataFolderError(
                f"{self._root} has format {found[:20].decode(errors='replace')}, but this release "
                f"reads format {FORMAT.decode()}; use the release that wrote it"
            )

    def records(self) -> Iterator[Record]:
        """The record of each fleet. What a crash left of one that was never accepted is removed."""
        for folder in filter(Path.is_dir, list(self._root.glob("*"))):
            try:
                yield Record(**orjson.loads((folder / _RECORD).read_bytes()) | {"id": folder.name})
            except FileNotFoundError:
                self.remove(folder.name)
            except (ValueError, TypeError):
                # Only the record says whose a fleet is, so the others are served without it.
                _log.warning(f"{folder / _RECORD} is damaged, so that fleet is passed over")

    def create(self, record: Record, request: bytes) -> None:
        """Write a new fleet's request and record through to the disk."""
        (folder := self._root / record.id).mkdir(parents=True)
        files = {folder / _REQUEST: request, folder / _RECORD: orjson.dumps(record)}
        if not (marker := self._root / "format").exists():
            files = {marker: FORMAT, **files}
        for path, content in files.items():
            with writing_whole(path) as file:
                file.write(content)
        sync_folder(self._root)

    def request(self, fleet_id: str) -> bytes:
        """The body that made a fleet."""
        return (self._root / fleet_id / _REQUEST).read_bytes()

    def save_state(self, fleet_id: str, state: Document) -> None:
        """Write a fleet's state, whole or not at all."""
        with writing_whole(self._root / fleet_id / _STATE) as file:
            archive.write(file, state)

    def state(self, fleet_id: str) -> Document:
        """A fleet's saved state. It raises FileNotFoundError or DamagedError if there is none."""
        return archive.read(self._root / fleet_id / _STATE)

    def discard_state(self, fleet_id: str) -> None:
        """Remove a state that is about to be outdated, so that no crash can bring it back."""
        (self._root / fleet_id / _STATE).unlink(missing_ok=True)
        sync_folder(self._root / fleet_id)

    def remove(self, fleet_id: str) -> None:
        """Delete a fleet's files, as far as that is possible."""
        shutil.rmtree(self._root / fleet_id, ignore_errors=True)
