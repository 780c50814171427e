"""What a closed form offers. Equations are numbered as in the paper that docs/model.md cites."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from thermofleet.devices.balance import Balance, Flow
from thermofleet.devices.lanes import Lanes
from thermofleet.devices.shortcuts.cycle import Cycle
from thermofleet.numerics.arrays import Values


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """The steady state of one shape of heat balance under an ideal thermostat, and its events."""

    name: str
    lanes: type[Lanes]
    own_fields: Callable[[Balance], Values]

    # Compiled, over one pack of lanes
    describe: Callable[[Any, int, Cycle], None]  # list one lane's steady state; lane 0 comes first
    settle: Callable[[Any, Cycle], None]  # put each lane at its `phase` of the steady state
    # Take each lane to its next event, in lockstep; the flag is true in every other pass.
    move: Callable[[Any, bool], None] | None = None

    damping_time_s: Callable[[Flow], Any] | None = None

    def fields(self, balance: Balance) -> dict[str, Any]:
        """A balance as the fields of the lanes."""
        return {**balance.lane_fields(), **self.own_fields(balance)}
