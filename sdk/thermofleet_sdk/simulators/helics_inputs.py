"""One subscription of the federate: what it is given, in the shape and the unit of its input."""

from typing import Any

import helics

from thermofleet_sdk.errors import ThermofleetError, bad_field, warn
from thermofleet_sdk.simulators.coupling import Coupling
from thermofleet_sdk.simulators.helics_config import Subscription
from thermofleet_sdk.simulators.helics_values import decode
from thermofleet_sdk.simulators.units import Conversion, conversion


class Input:
    """It names no type or unit to HELICS, which would convert some values and not others."""

    def __init__(self, federate: Any, wanted: Subscription, pointer: str, coupling: Coupling):
        self.key, self.pointer = wanted.key, pointer
        self.last_heard_s: float | None = None
        self.longest_gap_s = 0.0
        self._wanted, self._coupling = wanted, coupling
        self._conversions: dict[str, Conversion] = {}
        self.name = name = f"{wanted.class_name}/{wanted.input} from {wanted.key}"
        self._handle = helics.helicsFederateRegisterTypeInput(federate, name, "any", "")
        helics.helicsInputAddTarget(self._handle, wanted.key)
        # Otherwise a misspelt key would give a whole run without that input.
        required = helics.HELICS_HANDLE_OPTION_CONNECTION_REQUIRED
        helics.helicsInputSetOption(self._handle, required, 1)

    def check_publication(self) -> None:
        """Refuse a type or a unit that cannot serve, even if no value has come yet."""
        kind, series = helics.helicsInputGetPublicationType(self._handle), self._wanted.input
        if kind == "time" or (kind == "bool" and not series.endswith(("_fraction", "_factor"))):
            detail = f"{self.key} is a {kind}, which {series} cannot take; publish a double"
            raise bad_field(self.pointer, detail)
        self._conversion("")

    def read(self, time_s: float) -> None:
        """Hand any new value to the coupling. The fleet holds the earlier ones."""
        if not helics.helicsInputIsUpdated(self._handle):
            return
        wanted, source = self._wanted, f"{self.key} at {time_s:g} s"
        try:
            numbers, own_unit = decode(helics.helicsInputGetBytes(self._handle))
        except ThermofleetError as error:
            raise bad_field(self.pointer, f"{source}: {error}") from None
        if len(numbers) != 1 and not wanted.per_device:
            raise bad_field(
                self.pointer,
                f"{source} has {len(numbers)} numbers; publish one for the whole class, "
                'or one for each device with "per_device": true',
            )
        scale, zero, _ = self._conversion(own_unit)
        values = [(each - zero) * scale for each in numbers]
        value = values if wanted.per_device else values[0]
        self._coupling.give(wanted.class_name, wanted.input, value, source)
        if self.last_heard_s is not None:
            self.longest_gap_s = max(self.longest_gap_s, time_s - self.last_heard_s)
        self.last_heard_s = time_s

    def _conversion(self, own_unit: str) -> Conversion:
        wanted = self._wanted
        unit = wanted.unit or own_unit or helics.helicsInputGetInjectionUnits(self._handle)
        if unit not in self._conversions:
            try:
                found = conversion(unit, wanted.input, self._coupling.price_per[wanted.class_name])
            except ThermofleetError as error:
                remedy = 'Publish it in one of those, or give the true one as "unit"'
                raise bad_field(self.pointer, f"{self.key}: {error}. {remedy}") from None
            if found.doubt:
                detail = f"{self.key} is in {unit} and is multiplied by {found.scale:g}"
                warn([{"pointer": self.pointer, "detail": f"{detail}, {found.doubt}"}])
            self._conversions[unit] = found
        return self._conversions[unit]
