"""Units as engineers spell them. Inside the package, lengths are in mm, times in years and stresses in MPa."""

import functools
import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from bayes_corrosion.core.errors import InputError

Kind = Literal[
    "length", "time", "rate", "frequency", "area", "mass", "mass per area", "density", "stress", "unitless",
    "current density", "voltage", "conductivity", "diffusivity", "concentration", "% binder", "% concrete",
    "stress intensity",
]  # fmt: skip

_INTERNAL: dict[Kind, str] = {
    "length": "mm",
    "time": "year",
    "rate": "mm/year",
    "frequency": "1/year",
    "area": "m**2",
    "mass": "kg",
    "mass per area": "kg/m**2",
    "density": "kg/m**3",
    "stress": "MPa",
    "diffusivity": "m**2/s",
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
    "stress": "MPa, N/mm2, psi or ksi",
    "stress intensity": "MPa m^0.5, N/mm^1.5 or ksi in^0.5",
    "unitless": "% or none",
    "current density": "A/m2, mA/cm2 or µA/cm2",
    "voltage": "mV or V",
    "conductivity": "S/m, mS/cm or µS/cm",
    "diffusivity": "m2/s or cm2/s",
    "concentration": "mol/L or mol/m3",
    "% binder": "% binder",
    "% concrete": "% concrete or ppm",
}
#: The bases of a chloride content. A plain % does not say of what.
CONTENTS: tuple[Kind, ...] = ("% binder", "% concrete", "density", "unitless")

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
    ("yd", "yard", "yd yard yards"),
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
    ("Pa", "Pa", "pa"),
    ("kPa", "kPa", "kpa kpag kpa(g)"),
    ("MPa", "MPa", "mpa mpag mpa(g)"),
    ("GPa", "GPa", "gpa"),
    ("psi", "psi", "psi psig psi(g)"),
    ("bar", "bar", "bar barg bar(g)"),
    ("ksi", "ksi", "ksi"),
    ("N", "N", "n"),
    ("kgf", "kgf", "kgf"),
    ("seconds", "second", "sec secs seconds"),
    ("minutes", "minute", "minutes"),
    ("mpy", "thou/year", "mpy"),
    ("1", "1", "1"),
)
_SPELLINGS = {word: (label, name) for label, name, words in _VOCABULARY for word in words.split()}
# In a table these are more often words ("Thickness (min)"), so they are units only where one is expected.
_IF_EXPECTED = {"s": "seconds", "second": "seconds", "min": "minutes", "mins": "minutes", "minute": "minutes"}
# Electrical units share their letters with the year and the second. Factors are to A/m², V, S/m and mol/m³.
_ELECTRICAL: dict[Kind, dict[str, float]] = {
    "current density": {"a/m2": 1, "ma/m2": 1e-3, "a/cm2": 1e4, "ma/cm2": 10, "μa/cm2": 1e-2, "ua/cm2": 1e-2},
    "voltage": {"v": 1, "mv": 1e-3},
    "conductivity": {"s/m": 1, "ms/m": 1e-3, "s/cm": 100, "ms/cm": 0.1, "μs/cm": 1e-4, "us/cm": 1e-4},
    "concentration": {"mol/m3": 1, "mol/l": 1e3, "mmol/l": 1},
}
_ROOT = r"[ ·.*]*(?:(?:√|sqrt)\(?{0}\)?|{0}\^?\(?(?:0?\.5|1[/⁄]2)\)?)"
#: Factors are to MPa√m.
_INTENSITIES = {
    "mpa" + _ROOT.format("m"): 1.0,
    "mpa" + _ROOT.format("mm") + r"|n/mm\^?\(?(?:1\.5|3[/⁄]2)\)?": 1e-3**0.5,
    "ksi" + _ROOT.format("in"): 6.894757 * 0.0254**0.5,
}
_UNITLESS = {"%": "%", "percent": "%", "pct": "%"} | dict.fromkeys(
    ("1", "-", "none", "unitless", "dimensionless", "a.u", "au"), ""
)
_BY_MASS = r"(?:by|of|per|the|dry|wt|weight|mass|w/w|m/m|m|[ ./_-])*"
_CONTENT = re.compile(
    rf"{_BY_MASS}(?:%|percent|pct){_BY_MASS}(cement(?:itious)?|binder|zement|concrete|sample|beton){_BY_MASS}"
)
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")


@dataclass(frozen=True)
class Unit:
    """A unit, with the factor that takes its numbers to the package's own unit of that kind."""

    label: str
    kind: Kind
    factor: float


MILLIMETRE = Unit("mm", "length", 1.0)
NO_UNIT = Unit("", "length", 1.0)  # of coordinates that only need to agree with one another
PLAIN = Unit("", "unitless", 1.0)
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
    for pattern, factor in _INTENSITIES.items():
        if re.fullmatch(pattern, spelled):
            return Unit(text.strip(), "stress intensity", factor)
    if spelled == "ppm":
        return Unit("ppm", "% concrete", 1e-4)
    if content := _CONTENT.fullmatch(spelled):
        basis: Kind = "% concrete" if content[1] in ("concrete", "sample", "beton") else "% binder"
        return Unit(basis, basis, 1.0)
    spelled = re.sub(r"(?<=3) (of )?concrete$", "", "lb/yd3" if spelled == "pcy" else spelled)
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


def expected_unit(text: str, kinds: tuple[Kind, ...]) -> Unit | None:
    """As `find_unit`, with the short spellings that are safe once the kind is known."""
    spelled = unicodedata.normalize("NFKC", text).casefold().strip()
    for kind in kinds:
        if factor := _ELECTRICAL.get(kind, {}).get(re.sub(r"[ ^*]", "", spelled)):
            return Unit(text.strip(), kind, factor)
    unit = find_unit(re.sub(r"[a-z]+$", lambda word: _IF_EXPECTED.get(word[0], word[0]), spelled))
    return unit if unit and unit.kind in kinds else None


def parse_unit(text: str, kinds: tuple[Kind, ...], what: str) -> Unit:
    """The unit that ``text`` spells, which must be of one of ``kinds``."""
    unit = expected_unit(text, kinds)
    if unit is None:
        choices = "; ".join(EXAMPLES[kind] for kind in kinds)
        raise InputError(f"{what}: {text!r} is not a unit that fits here. Use {choices}.")
    return unit


def parse_quantity(
    given: str | float, kinds: tuple[Kind, ...], what: str, bare: Unit | None = None
) -> tuple[float, Unit]:
    """Read ``"7 mm"`` as its value in the package's units and the unit that was typed.

    A number with no unit is refused, unless ``bare`` says what it means.
    """
    match = _QUANTITY.fullmatch(unicodedata.normalize("NFKC", str(given)).replace("−", "-"))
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


def parse_times(given: Any, what: str) -> np.ndarray:
    """One age or several, in years."""
    times = np.array(
        [parse_years(each, what) for each in ([given] if isinstance(given, str) or not np.ndim(given) else given)]
    )
    if not len(times) or times.min() < 0:
        raise InputError(f"{what}: give one time or more, each of at least zero.")
    return times


def parse_kelvin(given: str | float, what: str) -> float:
    """A temperature in kelvin, from one typed in K, °C or °F."""
    text = unicodedata.normalize("NFKC", str(given)).casefold()
    match = re.fullmatch(r"(.*?)(?:°|deg(?:rees?)?)? ?(k|c|f|kelvin|celsius|fahrenheit)\s*", text)
    if match is None or not _QUANTITY.fullmatch(match[1].replace("−", "-")):
        raise InputError(f'{what}: cannot read {given!r}. Give a number and K, C or F, such as "25 C".')
    degrees = parse_quantity(match[1], ("unitless",), what, PLAIN)[0]
    return {"k": degrees, "c": degrees + 273.15, "f": (degrees + 459.67) / 1.8}[match[2][0]]
