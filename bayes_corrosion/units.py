"""Units as engineers spell them. Inside the package, lengths are in mm and times in years."""

import functools
import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Any, Literal

from bayes_corrosion.errors import InputError

Kind = Literal["length", "time", "rate", "frequency", "area", "mass", "mass per area", "density", "unitless"]

_INTERNAL: dict[Kind, str] = {
    "length": "mm",
    "time": "year",
    "rate": "mm/year",
    "frequency": "1/year",
    "area": "m**2",
    "mass": "kg",
    "mass per area": "kg/m**2",
    "density": "kg/m**3",
}
EXAMPLES: dict[Kind, str] = {
    "length": "mm, µm, in or mil",
    "time": "hours, days, weeks, months or years",
    "rate": "mm/y or mpy",
    "frequency": "1/y",
    "area": "cm2 or in2",
    "mass": "g or mg",
    "mass per area": "g/m2 or oz/ft2",
    "density": "kg/m3 or g/cm3",
    "unitless": "% or none",
}

# (label shown, pint's name, spellings). To pint a mil is an angle, so it is mapped to the thou.
_VOCABULARY = (
    ("mm", "mm", "mm millimeter millimeters millimetre millimetres"),
    ("µm", "micrometer", "μm um micron microns micrometer micrometers micrometre micrometres"),
    ("cm", "cm", "cm centimeter centimeters centimetre centimetres"),
    ("dm", "dm", "dm"),
    ("m", "m", "m meter meters metre metres"),
    ("in", "inch", "in inch inches ins \" '' ′′ ”"),
    ("mil", "thou", "mil mils thou"),
    ("ft", "ft", "ft foot feet"),
    ("hours", "hour", "h hr hrs hour hours stunden"),
    ("days", "day", "d day days tage jours"),
    ("weeks", "week", "wk wks week weeks"),
    ("months", "month", "mo mos mth mths month months monate mois"),
    ("years", "year", "a y yr yrs year years jahre ans"),
    ("mg", "mg", "mg"),
    ("g", "g", "g gram grams"),
    ("kg", "kg", "kg"),
    ("oz", "oz", "oz"),
    ("lb", "lb", "lb lbs"),
    ("mpy", "thou/year", "mpy"),
    ("1", "1", "1"),
)
_SPELLINGS = {word: (label, name) for label, name, words in _VOCABULARY for word in words.split()}
_UNITLESS = {"%": "%", "percent": "%", "pct": "%"} | dict.fromkeys(
    ("1", "-", "none", "unitless", "dimensionless", "a.u", "au"), ""
)
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")


@dataclass(frozen=True)
class Unit:
    """A unit, with the factor that takes its numbers to the package's own unit of that kind."""

    label: str
    kind: Kind
    factor: float


MILLIMETRE = Unit("mm", "length", 1.0)
YEAR = Unit("years", "time", 1.0)


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@functools.lru_cache(maxsize=4096)
def find_unit(text: str) -> Unit | None:
    """The unit that ``text`` spells in any letter case, or None."""
    spelled = unicodedata.normalize("NFKC", text).casefold().strip().rstrip(".")
    if spelled in _UNITLESS:
        return Unit(_UNITLESS[spelled], "unitless", 1.0)
    spelled = re.sub(r"\bsq\.? ?([a-z]+)", r"\g<1>2", re.sub(r"[ _]per[ _]", "/", spelled))
    spelled = re.sub(r"[ ·.*]([a-z]+)\^?[-−]([123])$", r"/\1\2", spelled)
    labels, names = [], []
    for part in spelled.split("/", 1):
        word, power = re.fullmatch(r"(.*?)(?:(?:\^|\*\*)?([123]))?", part.strip(), re.S).groups()  # type: ignore[union-attr]
        word, power = (word, power) if word else (power or "", None)
        if word not in _SPELLINGS:
            return None
        label, name = _SPELLINGS[word]
        labels.append(label + (power or ""))
        names.append(f"({name})**{power or 1}")
    quantity = _registry().Quantity(1.0) * _registry().parse_expression("/".join(names))
    for kind, internal in _INTERNAL.items():
        if quantity.is_compatible_with(internal):
            # Rounded so that an inch is 25.4 mm exactly, whichever route pint takes.
            return Unit("/".join(labels), kind, float(f"{quantity.to(internal).magnitude:.14g}"))
    return None


def parse_unit(text: str, kinds: tuple[Kind, ...], what: str) -> Unit:
    """The unit that ``text`` spells, which must be of one of ``kinds``."""
    unit = find_unit(text)
    if unit is None or unit.kind not in kinds:
        choices = "; ".join(EXAMPLES[kind] for kind in kinds)
        raise InputError(f"{what}: {text!r} is not a unit that fits here. Use {choices}.")
    return unit


def parse_quantity(
    given: str | float, kinds: tuple[Kind, ...], what: str, bare: Unit | None = None
) -> tuple[float, Unit]:
    """Read ``"7 mm"`` as its value in the package's units and the unit that was typed.

    A number with no unit is refused, unless ``bare`` says what it means.
    """
    match = _QUANTITY.fullmatch(unicodedata.normalize("NFKC", str(given)))
    if match is None or not math.isfinite(number := float(match[1].replace(",", "."))):
        raise InputError(f"{what}: cannot read {given!r}. Give a number and its unit ({EXAMPLES[kinds[0]]}).")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", match[1]):
        raise InputError(
            f"{what}: the comma in {given!r} could mark decimals or thousands. "
            "Use a decimal point and no thousands separator."
        )
    unit = parse_unit(match[2], kinds, what) if match[2] else bare
    if unit is None:
        example = re.split(r",| or ", EXAMPLES[kinds[0]])[0]
        raise InputError(f'{what}: {given!r} has no unit. Write it with one, such as "{given} {example}".')
    return number * unit.factor, unit


def parse_years(given: str | float, what: str) -> float:
    """A duration in years. A plain number is years already."""
    return parse_quantity(given, ("time",), what, bare=YEAR)[0]
