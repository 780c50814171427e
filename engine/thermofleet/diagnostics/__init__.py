"""Warnings: what is legal in a request, but probably not meant. An ordinary request gets none.

`review` gathers them for each kind of request. The other modules each look for one kind of slip.
"""

from collections.abc import Iterator

from thermofleet.population.appliance import Appliance

Remarks = Iterator[tuple[str, str]]  # (pointer within a class, detail)
Span = tuple[float, float]  # of schedule times


def pointer_to(appliance: Appliance, name: str) -> str:
    """Where a parameter stands within its class."""
    in_model = appliance.model.parameters[name] in appliance.model.own_parameters
    return f"/{appliance.model_name}/{name}" if in_model else f"/{name}"
