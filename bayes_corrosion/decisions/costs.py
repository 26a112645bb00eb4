"""What things cost, and what an inspection can see."""

import math
import re
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from bayes_corrosion.core.errors import InputError, unknown_choice

Amount = str | float
_CURRENCY = "$€£¥₹ "
_THOUSANDS = re.compile(r"\d{1,3}([ _'\u00a0\u202f]\d{3})+(\.\d+)?|\d{1,3}(,\d{3}){2,}(\.\d+)?")
_MOST_MONEY = 1e15
_DETECTION_SPREAD = 0.5  # of the logarithm of the size: nine in ten are found at about twice the median size


def parse_cost(given: Amount | None, what: str) -> float:
    if given is None:
        raise InputError(f"{what} is missing. Give it as a plain number, in the currency of the other costs.")
    text = str(given).strip(_CURRENCY)
    try:
        cost = float(re.sub(r"[^\d.]", "", text) if _THOUSANDS.fullmatch(text) else text)
    except ValueError:
        raise InputError(
            f"{what}: cannot read {given!r}. Give a plain number such as 1500, with no comma and no currency."
        ) from None
    if not 0 <= cost <= _MOST_MONEY:
        raise InputError(f"{what} is {given}, but a cost cannot be negative or endless. Give zero or more.")
    return cost


def parse_share(given: Amount, what: str, low: float, high: float) -> float:
    """A number such as 0.05 or ``"5%"``, from ``low`` to ``high``."""
    text = str(given).strip().replace(",", ".")
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = math.nan
    if not low <= share <= high:
        raise InputError(f"{what} is {given}. Give a number from {low:g} to {high:g}, or a percentage with its % sign.")
    return share


@dataclass(frozen=True, kw_only=True)
class Costs:
    """For one location, in any one currency.

    Attributes
    ----------
    inspection
        Of a visit with the gauge that took the readings. It is not needed if there are `Technique`s.
    repair
        Of a planned renewal.
    failure
        Of a leak or burst, on top of the renewal that follows. Without design data, of reaching the limit.
    access, shutdown
        For a whole circuit, on each date with work: of getting at it, and of stopping it outside a turnaround.
    discount_rate
        A year, such as 0.05 or ``"5%"``.
    """

    inspection: float | None = None
    repair: float = None  # type: ignore[assignment]  # so that leaving it out gets our own error
    failure: float = None  # type: ignore[assignment]
    discount_rate: float = 0.03
    access: float = 0.0
    shutdown: float = 0.0

    def __post_init__(self) -> None:
        for name in ("repair", "failure", "access", "shutdown", *(() if self.inspection is None else ("inspection",))):
            object.__setattr__(self, name, parse_cost(getattr(self, name), f"--{name}-cost"))
        object.__setattr__(self, "discount_rate", parse_share(self.discount_rate, "--discount-rate", 0, 0.5))

    @property
    def are_shared(self) -> bool:
        return bool(self.access or self.shutdown)

    def discount(self, years: np.ndarray | float) -> np.ndarray:
        return np.exp(-math.log1p(self.discount_rate) * np.asarray(years))


@dataclass(frozen=True)
class Technique:
    """A way to inspect.

    Attributes
    ----------
    cost
        Of a visit to one location.
    error
        The standard deviation of a reading, such as ``"0.1 mm"``. By default that of the fitted readings.
    detection
        The probability of finding the damage, however large it is. A miss tells nothing of its size.
    detection_size
        A loss that is found half as often as that, such as ``"0.5 mm"``. The chance is lognormal in the size.
    """

    name: str
    cost: float
    error: Amount | None = None
    detection: float = 1.0
    detection_size: Amount | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "cost", parse_cost(self.cost, f"The cost of {self.name}"))
        object.__setattr__(self, "detection", parse_share(self.detection, f"The detection of {self.name}", 0.01, 1))

    @classmethod
    def parse(cls, name: str, text: str) -> Self:
        """From ``"cost 900, error 0.05 mm, detection 0.95, detection_size 0.5 mm"``."""
        given: dict = {"cost": None}
        for part in filter(str.strip, re.split(r"[,;](?!\d)", text)):
            if not (match := re.fullmatch(r"\s*([A-Za-z][A-Za-z_ -]*[A-Za-z])\s*[=: ]\s*(\S.*?)\s*", part)):
                raise InputError(f'--technique {name}: cannot read {part!r}. Write it as "cost 900, error 0.05 mm".')
            key, known = re.sub("[ -]", "_", match[1].lower()), ("cost", "error", "detection", "detection_size")
            if key not in known:
                raise unknown_choice(f"property of the technique {name}", key, known)
            given[key] = match[2]
        return cls(name, **given)


@dataclass(frozen=True)
class Instrument:
    """A technique in the package's units."""

    name: str
    cost: float
    error: float
    detection: float = 1.0
    detection_size: float = 0.0

    @property
    def can_miss(self) -> bool:
        return self.detection < 1 or self.detection_size > 0

    def chance_of_finding(self, loss: np.ndarray) -> np.ndarray:
        if not self.detection_size:
            return np.full(len(loss), self.detection)
        return self.detection * special.ndtr(np.log(np.maximum(loss / self.detection_size, 1e-9)) / _DETECTION_SPREAD)
