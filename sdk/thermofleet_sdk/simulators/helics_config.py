"""The configuration file of `thermofleet helics`."""

import math
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from thermofleet_sdk.errors import bad_field
from thermofleet_sdk.simulators.coupling import INPUTS

_ADDRESS = r"^[\w.:/*\[\]-]+$"  # one word, so that it cannot add an option to the core's


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True, strict=True)


class Subscription(_Part):
    """Another federate's publication, which serves as one input of one class."""

    key: str = Field(min_length=1)
    class_name: str = Field(alias="class")
    input: str
    per_device: bool = False
    unit: str | None = Field(None, min_length=1)  # in place of the publication's own


class Config(_Part):
    """A fleet, its clock, and its place in a federation. Every address defaults to loopback."""

    fleet: dict[Literal["classes", "start", "seed"], Any]
    step_s: float = Field(ge=1e-3)
    duration_s: float = Field(gt=0, le=1e9)
    subscriptions: list[Subscription] = []
    name: str = Field("thermofleet", min_length=1)
    wait_for_current_time_update: bool = True
    core_type: Literal["zmq", "zmq_ss", "tcp", "tcp_ss"] = "zmq"
    broker_address: str = Field("127.0.0.1", pattern=_ADDRESS)
    broker_port: int | None = Field(None, ge=1, le=65535)
    local_interface: str = Field("127.0.0.1", pattern=_ADDRESS)
    connect_timeout_s: float = Field(30, gt=0, le=86400)

    @classmethod
    def checked(cls, document: dict[str, Any]) -> Self:
        """The configuration in a JSON object, or an error with the pointer of its first fault."""
        try:
            config = cls.model_validate(document)
        except ValidationError as error:
            first = error.errors()[0]
            pointer = "".join(f"/{part}" for part in first["loc"] if part != "[key]")
            raise bad_field(pointer, first["msg"]) from None
        if not math.isclose(config.step_count * config.step_s, config.duration_s):
            raise bad_field("/duration_s", f"it is no whole number of steps of {config.step_s:g} s")
        return config

    @property
    def step_count(self) -> int:
        """How many steps the federate takes."""
        return round(self.duration_s / self.step_s)

    @property
    def core_options(self) -> str:
        """The initialisation string of the federate's core."""
        port = f" --brokerport={self.broker_port}" if self.broker_port else ""
        return (
            f"--federates=1 --local_interface={self.local_interface} "
            f"--broker_address={self.broker_address}{port} "
            f"--networktimeout={math.ceil(self.connect_timeout_s * 1000)}ms"
        )

    def check_subscriptions(self, class_names: list[str]) -> None:
        """Refuse a subscription that leads nowhere, or to an input that another one feeds."""
        fed = set()
        for index, each in enumerate(self.subscriptions):
            place = f"/subscriptions/{index}"
            for field, value, allowed in (
                ("class", each.class_name, class_names),
                ("input", each.input, INPUTS),
            ):
                if value not in allowed:
                    detail = f"{field} is {value!r}; allowed: {', '.join(allowed)}"
                    raise bad_field(f"{place}/{field}", detail)
            if (each.class_name, each.input) in fed:
                raise bad_field(place, f"{each.input} of {each.class_name} has two subscriptions")
            fed.add((each.class_name, each.input))
