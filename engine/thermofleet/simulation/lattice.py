"""Histograms that blocks can build apart and add exactly, though none knows the final range.

All lie on one lattice, anchored at the class's band. A count whose range outgrows its room
merges cells in pairs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thermofleet.numerics.arrays import Flags, Floats, Integers

_CELLS_PER_BIN = 4


@dataclass(frozen=True)
class CellCounts:
    """Counts of devices in a range of cells of a lattice."""

    level: int  # each cell is 2**level of the finest
    first: int
    counts: Integers  # [on, cell]

    @property
    def last(self) -> int:
        """The index of the highest cell."""
        return self.first + int(self.counts.shape[1]) - 1


@dataclass(frozen=True)
class Lattice:
    """Cells of equal width, of which a whole number fill the band."""

    low: float
    high: float
    bins: int

    @property
    def _band_cells(self) -> int:
        return _CELLS_PER_BIN * self.bins

    def count_cells(self, x: Floats, on: Flags) -> CellCounts:
        """Count devices by temperature and mode."""
        # The slight squeeze keeps a device on either edge of the band inside it.
        position = 0.5 + ((x - self.low) / (self.high - self.low) - 0.5) * (1 - 1e-9)
        cells = np.floor(np.clip(position * self._band_cells, -1e18, 1e18)).astype(np.int64)
        level = self._level_for(0, int(cells.min()), int(cells.max()))
        cells >>= level
        first = int(cells.min())
        size = int(cells.max()) - first + 1
        counts = np.bincount(cells - first + size * on, minlength=2 * size)
        return CellCounts(level, first, _narrowed(counts.reshape(2, size)))

    def add(self, one: CellCounts, other: CellCounts) -> CellCounts:
        """The counts of both, on cells coarse enough for their range."""
        level, first, last = self._cover((one, other))
        counts = sum(
            _recount(counted, level, first, 1, last - first + 1) for counted in (one, other)
        )
        return CellCounts(level, first, _narrowed(np.asarray(counts)))

    def histograms(self, several: Sequence[CellCounts]) -> tuple[Floats, list[Integers]]:
        """Edges that cover the band and all the several, and counts[on, bin] for each."""
        band = CellCounts(0, 0, np.zeros((2, self._band_cells), np.int64))
        level, first, last = self._cover((band, *several))
        per_bin = -(-(last - first + 1) // self.bins)
        first -= (per_bin * self.bins - (last - first + 1)) // 2
        position = (first + per_bin * np.arange(self.bins + 1.0)) * 2.0**level / self._band_cells
        counts = [_recount(counted, level, first, per_bin, self.bins) for counted in several]
        return self.low + position * (self.high - self.low), counts

    def _cover(self, several: Sequence[CellCounts]) -> tuple[int, int, int]:
        """The level, first and last cell of the finest count that holds all of these."""
        first = min(counted.first << counted.level for counted in several)
        last = max(counted.last << counted.level for counted in several)
        level = self._level_for(max(counted.level for counted in several), first, last)
        return level, first >> level, last >> level

    def _level_for(self, level: int, first: int, last: int) -> int:
        while (last >> level) - (first >> level) >= 4 * self._band_cells:
            level += 1
        return level


def _narrowed(counts: Integers) -> Integers:
    """In the smallest type that holds them, as each block in flight has one a snapshot."""
    return counts.astype(np.min_scalar_type(counts.max()))


def _recount(counted: CellCounts, level: int, first: int, per_bin: int, bins: int) -> Integers:
    cells = np.arange(counted.first, counted.last + 1) >> (level - counted.level)
    counts = [np.bincount((cells - first) // per_bin, row, bins) for row in counted.counts]
    return np.array(counts, np.int64)
