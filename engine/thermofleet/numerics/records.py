"""NumPy records for compiled code, declared as classes so that the type checker sees each field.

Such a class is never instantiated. `dtype_of` turns its annotations into the record's layout.
"""

from typing import Any, Protocol, SupportsIndex, get_args, get_type_hints

import numpy as np

Records = Any  # an array of records

CACHE_LINE = 64


class Vector(Protocol):
    """A field with one number for each lane or cell."""

    def __getitem__(self, index: SupportsIndex, /) -> float: ...

    def __setitem__(self, index: SupportsIndex | slice, value: float, /) -> None: ...


class Counters(Protocol):
    """A field with one unsigned integer for each lane."""

    def __getitem__(self, index: SupportsIndex, /) -> np.uint64: ...

    def __setitem__(self, index: SupportsIndex, value: np.uint64 | int, /) -> None: ...


class Table(Protocol):
    """A field with several numbers for each lane, as [number, lane]. Annotate it with how many."""

    def __getitem__(self, index: Any, /) -> Any: ...


def dtype_of(*declarations: type, length: int) -> np.dtype[np.void]:
    """A record with the fields of all these classes, whose columns have `length` entries."""
    kinds = {int: (np.int64, ()), Vector: (np.float64, length), Counters: (np.uint64, length)}
    fields = {
        name: kinds.get(kind) or (np.float64, (get_args(kind)[1], length))
        for each in declarations
        for name, kind in get_type_hints(each, include_extras=True).items()
    }
    return np.dtype([(name, *kind) for name, kind in fields.items()], align=True)


def aligned_zeros(count: int, dtype: np.dtype[np.void]) -> Records:
    """An array of records in which no vector straddles two cache lines."""
    raw = np.zeros(count * dtype.itemsize + CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % CACHE_LINE
    return raw[skip : skip + count * dtype.itemsize].view(dtype)
