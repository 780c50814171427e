"""Warnings: what is legal in a request, but probably not meant. An ordinary request gets none.

`review` gathers them for each kind of request. The other modules each look for one kind of slip.
"""

from collections.abc import Iterator

Remarks = Iterator[tuple[str, str]]  # (pointer within a class, detail)
Span = tuple[float, float]  # of schedule times
