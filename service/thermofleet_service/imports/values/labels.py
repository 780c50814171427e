"""What a file says that a column holds, and in what unit."""

import re
from dataclasses import dataclass, replace
from enum import Enum, auto

from thermofleet_service.errors import OptionError
from thermofleet_service.imports.publishers.published import Published
from thermofleet_service.imports.reading import listed
from thermofleet_service.imports.tables.table import Table, key
from thermofleet_service.schemas.imports import Quantity, Unit

TEMPERATURE_UNITS = (Unit.CELSIUS, Unit.FAHRENHEIT, Unit.KELVIN)

# These are searched for in a column's words: in lower case, with _ between them.
_DEGREES = {
    Unit.CELSIUS: re.compile(r"(^|_)((deg|degrees?|temp|tmp|dwp|temperature)?c|celsius)$"),
    Unit.FAHRENHEIT: re.compile(
        r"(^|_)((deg|degrees?|temp|tmp|dwp|temperature)f|fahrenheit)(_|$)|\bf$|_f$"
    ),
    Unit.KELVIN: re.compile(r"kelvin|(^|_)(t|temp|temperature|t2m|air)_?k$"),
}
_TEMPERATURE = re.compile(
    r"temp(?!o)|dry_?bulb|dew_?p|(^|_)([aw]?tmp|t_?(air|amb|out|avg|max|min|2m)|tt_tu|oat)(_|$)"
    r"|^(air|ambient|outdoors?|outside|tas)(_(deg_?)?[cf])?$|^tmp[cf]$"
)
_NOT_OUTDOORS = re.compile(
    r"water|tank|supply|return|flow|boiler|dhw|inlet|outlet|cell|module|panel|set"
    r"|indoor|inside|room|zone|mains|soil|ground|dew|dwp"
)
_PRICE = re.compile(r"pri[cxs]|preis|precio|lb?mp|cost|rrp|eur(?!op)|usd|gbp|(^|_)(spp|mcp)(_|$)")
_ENERGY = re.compile(
    r"energ|consum|usage|verbrauch|verbruik|forbruk|(^|_)(meter|dial|register)(_|$)"
)
_NOT_ELECTRIC = re.compile(r"water|gas|lit(re|er)|gal|therm|(^|_)(l|m3|ccf|pct|percent)(_|$)")
_TOTAL = re.compile(
    r"cumul|kumul|(^|_)dial|counter|register|running|meter_?(read|stand)|z.hlerstand"
)
# A unit that divides, as in EUR/MWh, or is divided by an area or a degree, is no meter's.
_METER_UNIT = re.compile(
    r"(?P<divides>(?:/|(?<![a-z])per)[ _]?)?(?<![a-z])(?P<prefix>k|kilo|m|mega|)[ _]?"
    r"(?:(?P<energy>wh|watt[- _]?hours?)|w|watts?)(?![a-z])"
    r"(?P<divided>[ _]?(?:/|per)?[ _(]?(?:m[-_^* ]{0,3}[2²]|sq|°|deg|(?:ft|sf|c|k)(?![a-z])))?"
)
_BARE = re.compile(r"\s*\S*\s*|[-+\d.,\s]+\w+\s*")  # a unit alone, or after a number
_UNIT_COLUMNS = ("unit", "units", "uom", "unit_of_measure", "unit_of_measurement", "einheit")
_SAYS_UNIT = re.compile(
    r"(?i)\b(?:(?:units?|uom|einheit|unit of measure\w*)\s*[:=,]"
    r"|(?:values?|readings?|usage|consumption|energy|data)\b[^(]{0,30}?(?:\bin\b|\())[\s,]*(\S+)"
)


class Subject(Enum):
    """What a column is about, as far as that tells which values are possible."""

    OUTDOORS = auto()  # the air's temperature
    TEMPERATURE = auto()
    PRICE = auto()
    ENERGY = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class Label:
    """A column's name, and what that and the text around it say of its values."""

    name: str
    subject: Subject = Subject.UNKNOWN
    unit: Unit | None = None
    running_total: bool = False

    @property
    def is_temperature(self) -> bool:
        """Of the outdoor air, or of anything else."""
        return self.subject in (Subject.OUTDOORS, Subject.TEMPERATURE)

    def given(self, unit: Unit | None) -> "Label":
        """With the option `unit`, which counts before the file."""
        if unit in TEMPERATURE_UNITS:
            return replace(
                self,
                subject=self.subject if self.is_temperature else Subject.TEMPERATURE,
                unit=unit,
            )
        return self if unit is None else replace(self, subject=Subject.ENERGY, unit=unit)


def label_of(published: Published, index: int) -> Label:
    """From the name, a row or column of units, a unit after the values, or the titles."""
    table = published.table
    name = table.names[index]
    above = [row[index] for row in table.titles[-1:] if index < len(row)]
    beside = [
        published.units.get(table.keys[index], ""),
        *above,
        *(row[index] for row in table.rows[:20]),
    ]
    degrees = (re.search(r"(?i)(?:^|[\s°º(\[]|deg)([CF])[)\]]?\s*$", cell) for cell in beside)
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    written = f"{parted} {next((each[1] for each in degrees if each), '')}"
    words = key(re.sub("[°º]", " deg", written.replace("℉", "°F").replace("℃", "°C")))
    unit = next((each for each, spelt in _DEGREES.items() if spelt.search(words)), None)
    if index == published.column(Quantity.TEMPERATURE):
        return Label(name, Subject.OUTDOORS, unit)
    if _TEMPERATURE.search(words):
        outdoors = not _NOT_OUTDOORS.search(words)
        return Label(name, Subject.OUTDOORS if outdoors else Subject.TEMPERATURE, unit)
    metered = next(filter(None, map(_meter_unit, (parted, *filter(_BARE.fullmatch, beside)))), None)
    if unit and not metered and not re.search("(^|_)(?<!deg_)c$", words):  # as phase C is none
        return Label(name, Subject.TEMPERATURE, unit)
    of_energy = _ENERGY.search(words) and not _NOT_ELECTRIC.search(words)
    if _PRICE.search(words) or ("tariff" in words and not (metered and of_energy)):
        return Label(name, Subject.PRICE)
    a_ratio = re.search(r"[/%]|(^|_)per_", words + name)
    metered = metered or (None if a_ratio else _unit_of_file(table))
    subject = Subject.ENERGY if metered or (of_energy and not a_ratio) else Subject.UNKNOWN
    return Label(name, subject, metered, bool(_TOTAL.search(words)))


def _meter_unit(text: str) -> Unit | None:
    """The last in the text. As the first of several words, WH is a water heater and W is west."""
    text = text[:500].lower().strip()
    *_, match = None, *_METER_UNIT.finditer(text)
    if not match or match["divides"] or match["divided"]:
        return None
    if match.start() == 0 and re.match(r"wh?[ _]", text):
        return None
    return Unit(match["prefix"][:1].replace("m", "M") + ("Wh" if match["energy"] else "W"))


def _unit_of_file(table: Table) -> Unit | None:
    """From a column of units or a title that gives one, or else any mention of kWh."""
    for at in (at for at, name in enumerate(table.keys) if name in _UNIT_COLUMNS):
        written = list(dict.fromkeys(table.column(at)))[:100]
        if len(units := set(filter(None, map(_meter_unit, written)))) > 1:
            detail = f"the rows have the units {listed(written)}; choose one with where"
            raise OptionError("where", detail, table.conditions(at))
        return next(iter(units), None)
    said = filter(None, map(_SAYS_UNIT.search, table.title_lines))
    if unit := next(filter(None, (_meter_unit(match[1]) for match in said)), None):
        return unit
    texts = [*table.title_lines, *table.rows[0]]
    return Unit.KWH if Unit.KWH in map(_meter_unit, texts) else None
