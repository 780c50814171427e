"""From the unit that a partner names to the unit of an input."""

import re
from typing import NamedTuple

from thermofleet_sdk.errors import ThermofleetError


class Conversion(NamedTuple):
    """An input is (value − zero) × scale. A `doubt` says what had to be assumed."""

    scale: float = 1.0
    zero: float = 0.0
    doubt: str = ""


_UNSTATED = ("", "def", "default", "any", "none")
_BTU_KJ = 1.05505585262
_DEGREES = {
    **dict.fromkeys(("c", "celsius"), Conversion()),
    **dict.fromkeys(("f", "fahrenheit"), Conversion(1 / 1.8, 32)),
    **dict.fromkeys(("k", "kelvin"), Conversion(1, 273.15)),
    **dict.fromkeys(("r", "rankine"), Conversion(1 / 1.8, 491.67)),
}
_KW = {
    **dict.fromkeys(("w", "watt", "watts", "va"), 1e-3),
    **dict.fromkeys(("kw", "kilowatt", "kilowatts", "kva"), 1.0),
    **dict.fromkeys(("mw", "megawatt", "megawatts", "mva"), 1e3),
    **dict.fromkeys(("btu/h", "btu/hr"), _BTU_KJ / 3600),
    **dict.fromkeys(("kbtu/h", "kbtu/hr"), _BTU_KJ / 3.6),
}
_M2 = {"m2": 1.0, **dict.fromkeys(("ft2", "sf", "sqft"), 0.3048**2)}
_KWH = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3}
_FRACTIONS = {
    **dict.fromkeys(("1", "pu", "unit", "unitless", "fraction"), 1.0),
    **dict.fromkeys(("%", "percent"), 0.01),
}
_CENTS = ("c", "ct", "cts", "cent", "cents", "¢", "p", "pence")
_CURRENCY = re.compile(r"[a-z]{0,2}[$€£¥]|[a-z]{3}|dollars?|euros?")
_MILLI = re.compile(r"\s*m(W|VA)")


def conversion(unit: str, series: str, price_per: str | None = None) -> Conversion:
    """Into the unit of an input. A value without a unit is in that already."""
    word = re.sub(r"[\s_^]|\*\*", "", unit).replace("²", "2").lower()
    if word in _UNSTATED:
        return Conversion()
    if series.endswith("_c"):
        found, allowed = _temperature(word, series.endswith("_offset_c")), "degC, degF, K, degR"
    elif series.endswith("_kw"):
        found, allowed = _scaled(_KW.get(word)), "W, kW, MW, Btu/h"
    elif series.endswith("_w_per_m2"):
        found, allowed = _irradiance(word), "W/m^2, kW/m^2, W/ft^2, Btu/h/ft^2"
    elif series == "price":
        found, allowed = _price(word, price_per), "a currency per Wh, kWh or MWh, as in $/MWh"
    else:
        found, allowed = _scaled(_FRACTIONS.get(word)), "1, pu, %"
    if found is None or _MILLI.match(unit):
        raise ThermofleetError(f"{unit!r} is no unit of {series}; allowed: {allowed}")
    return found


def _scaled(scale: float | None) -> Conversion | None:
    return None if scale is None else Conversion(scale)


def _temperature(word: str, is_difference: bool) -> Conversion | None:
    word = word.removeprefix("delta") if is_difference else word
    found = _DEGREES.get(re.sub(r"^(degrees?|deg|°|º)", "", word))
    return Conversion(found.scale) if found and is_difference else found


def _irradiance(word: str) -> Conversion | None:
    power, _, area = word.rpartition("/")
    return Conversion(1000 * _KW[power] / _M2[area]) if power in _KW and area in _M2 else None


def _price(word: str, price_per: str | None) -> Conversion | None:
    currency, _, energy = word.partition("/")
    in_cents = currency in _CENTS
    if energy not in _KWH or not (in_cents or _CURRENCY.fullmatch(currency)):
        return None
    per = price_per or "MWh"
    scale = _KWH[per.lower()] / _KWH[energy] / (100 if in_cents else 1)
    # A reference_price is a bare number, and may have been meant in the partner's unit.
    doubt = f"so price_response must be in whole currency per {per}; "
    if in_cents:
        return Conversion(scale, doubt=f'{doubt}if it is in cents, give "unit": "$/{energy}"')
    if scale != 1 and not price_per:
        return Conversion(scale, doubt=f"{doubt}say which it is with schedule.price_per")
    return Conversion(scale)
