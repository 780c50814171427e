"""A live fleet that the service holds."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

from thermofleet_sdk import tables
from thermofleet_sdk.answers import Answer, Document, Fields
from thermofleet_sdk.connection import Connection, member_path
from thermofleet_sdk.encoding import encode, measured_columns
from thermofleet_sdk.errors import ThermofleetError, warn
from thermofleet_sdk.keywords import Part, Seconds
from thermofleet_sdk.retries import Retry

if TYPE_CHECKING:
    import pandas as pd

FLEETS = "/v1/fleets"


class Fleet(Fields):
    """A fleet as it was last seen: `id`, `time_s`, `seed` and `count`. `with` deletes it after."""

    def __init__(self, connection: Connection, document: Document) -> None:
        # The two that are left out change with each step, whose answer does not have them.
        super().__init__({k: v for k, v in document.items() if k not in ("at", "expires_at")})
        self._connection, self._path = connection, member_path(FLEETS, document["id"])
        self._entered_by_pid = os.getpid()
        warn(document["warnings"])

    def __enter__(self) -> Self:
        self._entered_by_pid = os.getpid()
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        if self._entered_by_pid != os.getpid():  # a forked child is leaving its parent's block
            return
        # After Ctrl-C, or an outage that has been waited for, there is no second long wait.
        retry = Retry.BRIEFLY if kind else Retry.THROUGH_RESTART
        try:
            self._connection.send("DELETE", self._path, retry=retry)
        except ThermofleetError as error:
            if kind is None and error.status != 404:  # never hide the block's own exception
                raise

    def __repr__(self) -> str:
        return f"<Fleet {self.id}: {self.count:,} devices at {self.time_s:.15g} s>"

    def advance(
        self,
        duration_s: Seconds,
        inputs: Sequence[Part] | None = None,
        target_kw: float | None = None,
        *,
        max_kw: float | None = None,
        observe: Sequence[str] | None = None,
    ) -> Answer:
        """Apply `inputs`, and move on by `duration_s`.

        The answer has `time_s`, `power_kw`, `classes` and `groups`.
        An input is `{"name": a class, "price": 80, ...}`, with a number for any series of a
        schedule, or with a number for each device under `"devices"`. It holds until the next.
        With `target_kw`, devices are switched as the step begins, so that they draw that in all;
        with `max_kw`, they are only switched off. `"devices": {"on": [...]}` switches single ones.
        `observe` names columns of state, or `power_kw`, which each class gives in `devices`, and
        `to_frame("devices")` as a table.
        A step is never taken twice: after an error or Ctrl-C, the same call is safe.
        """
        body = encode(
            {
                "duration_s": duration_s,
                "inputs": inputs,
                "target_kw": target_kw,
                "max_kw": max_kw,
                "observe": [observe] if isinstance(observe, str) else observe,
                "from_s": self.time_s,
            }
        )
        step = self._ask("POST", "/advance", body)
        self._document["time_s"] = step["time_s"]
        warn(step["warnings"])
        return Answer(step, _step_table)

    def copy(self) -> "Fleet":
        """A second fleet with the same states, held inputs and future draws."""
        made = self._connection.json("POST", f"{self._path}/copy", retry=Retry.IF_NOT_TAKEN)
        return Fleet(self._connection, made)

    def correct(self, classes: Sequence[Part]) -> None:
        """Take in measured states: `{"name": a class, "devices": {"temperature_c": [...]}}`.

        None or NaN leaves a device's value alone. `devices` may be a DataFrame with a row for each.
        """
        measured = [{**each, "devices": measured_columns(each.get("devices"))} for each in classes]
        warn(self._ask("PATCH", "/states", encode({"classes": measured}))["warnings"])

    def refresh(self) -> Self:
        """Bring `time_s` up to date, after another program has advanced the fleet."""
        self._document["time_s"] = self._ask("GET")["time_s"]
        return self

    def states(self) -> Answer:
        """Every device's state. It can be saved as .csv until the fleet moves on."""
        states = self._ask("GET", "/states")

        def download(table: str | None) -> bytes:
            text = self._connection.send("GET", f"{self._path}/states.csv", query={"table": table})
            if self._ask("GET")["time_s"] != states["at_s"]:
                raise ThermofleetError("the fleet has moved on; use to_frame().to_csv instead")
            return text

        return Answer(states, tables.states, {".csv": download})

    def delete(self) -> None:
        """Remove the fleet, and free its memory."""
        self._connection.send("DELETE", self._path)

    def _ask(self, method: str, suffix: str = "", body: bytes | None = None) -> Any:
        return self._connection.json(method, self._path + suffix, body, retry=Retry.THROUGH_RESTART)


def _step_table(step: Document) -> "pd.DataFrame":
    """A row a group if the fleet is by group, and otherwise a row a class."""
    import pandas as pd

    if groups := step["groups"]:
        index = pd.Index(groups["names"], name="group")
        return pd.DataFrame({"power_kw": groups["power_kw"]}, index)
    figures = ["name", "power_kw", "on_fraction", "mean_temperature_c"]
    return pd.DataFrame(step["classes"], columns=figures).set_index("name").rename_axis("class")
