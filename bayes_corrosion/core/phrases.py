"""Numbers and lists as they read in a message."""

import math
from collections.abc import Sequence


def number(value: float, digits: int = 3) -> str:
    """A few significant digits, without an exponent for everyday sizes."""
    if not math.isfinite(value):
        return "–"
    if value == 0 or not 1e-5 <= abs(value) < 1e7:
        return f"{value:.{digits}g}"
    magnitude = math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    return f"{value:.{max(digits - 1 - magnitude, 0)}f}"


def listing(items: Sequence[object], most: int = 8) -> str:
    """Name a few items for a message, and count the rest."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def time_scale(years: float) -> tuple[str, float]:
    """The unit in which a span reads best, and how many of it make a year."""
    scales = ("years", 1.0, 0.5), ("days", 365.25, 2), ("hours", 8766.0, 2), ("minutes", 525960.0, 10)
    return next(((name, each) for name, each, least in scales if years * each >= least), ("seconds", 31557600.0))


def duration(years: float) -> str:
    name, per_year = time_scale(years)
    return f"{number(years * per_year)} {name}"


def probability(chance: float, draws: int = 100_000) -> str:
    """As a percentage. One that ``draws`` cannot resolve is given as a bound."""
    least = 3 / draws
    if chance < least:
        return f"under {number(100 * least, 1)}%"
    return "over 99%" if 0.99 < chance < 1 else f"{number(100 * chance, 2)}%"


def money(amount: float) -> str:
    """To three significant digits, since an expected cost is good to no more."""
    return f"{float(f'{amount:.3g}'):,.0f}" if 100 <= abs(amount) < math.inf else number(amount).removesuffix(".00")
