"""A column of state, declared once. Schemas, imports, tables and checkpoints follow from it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Any

from thermofleet.numerics.arrays import Values


class Kind(Enum):
    """What a column holds: its unit, and the bounds of a value that a caller may give."""

    TEMPERATURE = ("°C", -1e12, 1e12)
    DURATION = ("s", 0, 1e12)
    FRACTION = ("1", 0, 1)
    FLAG = ("", 0, 1)
    COUNT = ("1", 0, 1e12)

    def __init__(self, unit: str, low: float, high: float) -> None:
        self.unit, self.low, self.high = unit, low, high


@dataclass(frozen=True)
class Column:
    """One part of each device's state. A motion lists those that its lanes keep."""

    name: str
    description: str
    kind: Kind
    field: str  # of the lanes, where a temperature has the sign of x
    needs: tuple[str, ...] = ()  # if any, a class has the column only if it sets one
    rows: int = 0  # of a column that has several numbers for each device, as [row, device]
    # From the other states, where a caller leaves the column out. Without it, a start gives it.
    default: Callable[[Values], Any] | None = None

    @property
    def is_hidden(self) -> bool:
        """Whether this is a temperature that no thermostat reads."""
        return self.kind is Kind.TEMPERATURE and self.name != TEMPERATURE.name

    def signed(self, values: Any, sign: float) -> Any:
        """The values as the lanes hold them."""
        return sign * values if self.kind is Kind.TEMPERATURE else values

    def read(self, field: Any, sign: float) -> Any:
        """The values, from what the lanes hold."""
        if self.kind is Kind.COUNT:
            return field.astype(int)
        return field > 0 if self.kind is Kind.FLAG else self.signed(field, sign)


TEMPERATURE = Column("temperature_c", "What the thermostat reads.", Kind.TEMPERATURE, "x")
ON = Column("on", "Whether the thermostat calls for power.", Kind.FLAG, "on")
