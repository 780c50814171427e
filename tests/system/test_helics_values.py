"""Values as the real HELICS sends them, and units against its own conversion of doubles."""

import helics
import pytest
from pytest import approx

from thermofleet_sdk import ThermofleetError
from thermofleet_sdk.simulators.coupling import INPUTS
from thermofleet_sdk.simulators.helics_values import decode
from thermofleet_sdk.simulators.units import conversion

SENDERS = {
    float: helics.helicsPublicationPublishDouble,
    int: helics.helicsPublicationPublishInteger,
    bool: helics.helicsPublicationPublishBoolean,
    complex: helics.helicsPublicationPublishComplex,
    list: helics.helicsPublicationPublishVector,
    str: helics.helicsPublicationPublishString,
    bytes: helics.helicsPublicationPublishBytes,
    tuple: lambda handle, point: helics.helicsPublicationPublishNamedPoint(handle, *point),
}


@pytest.fixture
def sent():
    """Gives the input that has received a value, in a federation without any socket."""
    info = helics.helicsCreateFederateInfo()
    helics.helicsFederateInfoSetCoreTypeFromString(info, "inproc")
    helics.helicsFederateInfoSetCoreInitString(info, "--autobroker --federates=1")
    federate = helics.helicsCreateValueFederate("alone", info)

    def send(kind, value, unit="", wanted_unit=""):
        key = helics.helicsFederateRegisterGlobalTypePublication(federate, "key", kind, unit)
        received = federate.register_subscription("key", wanted_unit)
        federate.enter_executing_mode()
        SENDERS[type(value)](key, value)
        federate.request_time(1)
        return received

    yield send
    federate.disconnect()


@pytest.mark.parametrize(
    ("kind", "value", "numbers", "unit"),
    [
        ("double", -0.123456789012, [-0.123456789012], ""),
        ("int", -7, [-7], ""),
        ("complex", -3 + 0j, [-3], ""),
        ("vector", [-3.0, 4.0], [-3, 4], ""),
        ("vector", [], [], ""),
        ("complex_vector", -3 + 0j, [-3], ""),
        ("named_point", ("air", -2.5), [-2.5], ""),
        ("named_point", "95", [95], ""),
        ("string", "+95 degF", [95], "degF"),
        ("string", "1.5e3-0j VA", [1500], "VA"),
        ("string", "v2[1; -2]", [1, -2], ""),
        ("string", [1.5, 2.0], [1.5, 2], ""),
        ("bool", True, [1], ""),
        ("raw", b"-4.5", [-4.5], ""),
        ("any", [1.0, 2.0], [1, 2], ""),
        ("any", 5, [5], ""),
        ("json", -9.5, [-9.5], ""),
        ("json", [1.0, 2.0], [1, 2], ""),
        ("json", -3 + 0j, [-3], ""),
        ("json", ("air", -2.5), [-2.5], ""),
        ("json", True, [1], ""),
        ("json", "20 degC", [20], "degC"),
    ],
)
def test_every_type_gives_its_own_numbers(sent, kind, value, numbers, unit):
    assert decode(helics.helicsInputGetBytes(sent(kind, value))) == (numbers, unit)


@pytest.mark.parametrize(
    ("kind", "value", "words"),
    [
        ("double", float("nan"), "no finite number"),
        ("complex", 3 + 4j, "imaginary part"),
        ("any", 3 + 4j, "imaginary part"),
        ("json", 3 + 4j, "imaginary part"),
        ("complex_vector", 3 + 4j, "imaginary part"),
        ("string", "1,5", "no number"),
        ("string", "12:30", "no number"),
        ("string", "", "no number"),
        ("string", '{"air": 20}', "no number"),
        ("string", '{"value": null}', "no finite number"),
        ("raw", b"\xff\x00\x01", "no number"),
        ("raw", b"\xb0\x00\x00\x00\x00\x00\x00\x01\x01", "no number"),
    ],
)
def test_what_is_no_real_number_is_refused(sent, kind, value, words):
    with pytest.raises(ThermofleetError, match=words):
        decode(helics.helicsInputGetBytes(sent(kind, value)))


@pytest.mark.parametrize(
    ("series", "own_unit", "unit"),
    [
        *(("inlet_c", "degC", each) for each in ("degF", "°F", "K", "degR", "Celsius")),
        *(("internal_gain_kw", "kW", each) for each in ("W", "MW", "VA", "Btu/h")),
        *(("solar_w_per_m2", "W/m^2", each) for each in ("W/sf", "kW/m²", "Btu/h/ft^2")),
        ("price", "$/MWh", "$/kWh"),
        ("demand_factor", "1", "%"),
    ],
)
def test_units_agree_with_helics(sent, series, own_unit, unit):
    scale, zero, _ = conversion(unit, series)
    assert (95 - zero) * scale == approx(sent("double", 95.0, unit, own_unit).double, rel=1e-6)


@pytest.mark.parametrize(("unit", "scale"), [("degF", 5 / 9), ("K", 1), ("delta_degF", 5 / 9)])
@pytest.mark.parametrize("series", ["setpoint_offset_c", "cooling_offset_c"])
def test_an_offset_is_a_difference(series, unit, scale):
    assert conversion(unit, series) == (approx(scale), 0, "")


@pytest.mark.parametrize(
    ("unit", "price_per", "scale", "doubted"),
    [
        ("EUR/MWh", None, 1, False),
        ("USD/MWh", "kWh", 0.001, False),
        ("$/kWh", "MWh", 1000, False),
        ("$/kWh", None, 1000, True),
        ("cents/kWh", "kWh", 0.01, True),
    ],
)
def test_a_price_is_doubted_where_the_class_may_mean_another_unit(unit, price_per, scale, doubted):
    found = conversion(unit, "price", price_per)
    assert (found.scale, bool(found.doubt)) == (approx(scale), doubted)


@pytest.mark.parametrize("unit", ["kWh", "mW", "V", "Wh/m^2", "$"])
@pytest.mark.parametrize("series", INPUTS)
def test_a_foreign_unit_is_refused(series, unit):
    with pytest.raises(ThermofleetError, match=f"no unit of {series}; allowed"):
        conversion(unit, series)
