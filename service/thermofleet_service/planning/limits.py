"""The one place where the needs of a plan are compared with the service's settings."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TypeVar, cast

from thermofleet_service.errors import LimitError
from thermofleet_service.planning.needs import Need
from thermofleet_service.settings import Settings, variable

T = TypeVar("T")

# Planning under way. It yields each need before the work that depends on it, and returns its plan.
Planning = Generator[Need, None, T]


@dataclass(frozen=True)
class Limits:
    """What one request may use.

    `reserve` is told the cost of work to come, and may wait. `must_wait` tells whether it would.
    """

    settings: Settings
    reserve: Callable[[float], None] = lambda cost: None
    must_wait: Callable[[float], bool] = lambda cost: False

    def admit(self, planning: Planning[T]) -> T:
        """Carry planning through to its plan, or raise LimitError at the first excessive need."""
        while True:
            try:
                need = next(planning)
            except StopIteration as finished:
                return cast(T, finished.value)
            self.check(need)
            if need.cost:
                self.reserve(need.cost)

    def check(self, need: Need) -> None:
        """Raise LimitError if a need is excessive."""
        if need.amount > (limit := getattr(self.settings, need.setting)):
            raise _refusal(need, limit)


def _refusal(need: Need, limit: float) -> LimitError:
    digits = 4 if need.amount > 1.01 * limit else 15
    return LimitError(
        f"that makes {_figure(need.amount, digits)} {need.unit}; "
        f"at most {_figure(limit, 15)} are allowed "
        f"({variable(need.setting)}){'; ' + need.advice if need.advice else ''}",
        *need.path,
    )


def _figure(amount: float, digits: int) -> str:
    return f"{amount:,}" if isinstance(amount, int) else f"{amount:,.{digits}g}"
