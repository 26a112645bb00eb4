"""The content of one cell (text, a label or a number), and a column of them."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from bayes_corrosion.core.units import Unit, find_unit

Cell = str | float | datetime | None
T = TypeVar("T")
#: Stands for a formula whose result was not saved with it.
UNCALCULATED = "#UNCALCULATED"

_MISSING = {"", "-", "--", "–", "—", "?", "n/a", "n.a", "na", "#n/a", "nan", "nat", "none", "null"} | {
    "nr",
    "n/r",
    "nm",
    "missing",
    "no access",
    "no reading",
    "not measured",
}
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")
_NUMBER = re.compile(r"(<=?|>=?|≤|≥)? ?([-+]?)((?:\d|[.,]\d)[\d.,]*(?:[ '’]\d{3}[\d.,]*)*)(e[-+]?\d+)? ?(.*)", re.I)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


class CellError(Exception):
    """A cell that cannot be read. The table adds the file, row and column."""


class Number(NamedTuple):
    value: float
    bound: int = 0  # -1 for "<", +1 for ">"
    unit: Unit | None = None


class Column(tuple[T, ...]):
    """A value for each row. A long table holds few different ones, so work is done once for each of those."""

    @cached_property
    def distinct(self) -> list[T]:
        """In the order in which they first appear."""
        return list(dict.fromkeys(self))

    @cached_property
    def codes(self) -> np.ndarray:
        """Each row's place in ``distinct``."""
        places = {value: place for place, value in enumerate(self.distinct)}
        return np.fromiter(map(places.__getitem__, self), np.intp, len(self))

    @property
    def is_blank(self) -> bool:
        return all(value is None for value in self.distinct)

    def map(self, convert: Callable[[T], object], dtype: DTypeLike = object) -> np.ndarray:
        return np.fromiter(map(convert, self.distinct), dtype, len(self.distinct))[self.codes]

    def first(self, is_sought: Callable[[T], object]) -> int | None:
        """The position of the first row that passes the test."""
        return next((self.index(value) for value in self.distinct if is_sought(value)), None)


def clean(raw: object) -> Cell:
    """Reduce what a file or DataFrame holds to text, a float, a datetime or None."""
    if isinstance(raw, str):
        if not (raw.isascii() and raw.isprintable()):
            raw = unicodedata.normalize("NFC", _INVISIBLE.sub("", raw))
        return " ".join(raw.split()) or None
    if raw is None or isinstance(raw, datetime):
        return raw
    if isinstance(raw, date):
        return datetime(raw.year, raw.month, raw.day)
    if isinstance(raw, int | float) and not isinstance(raw, bool):
        if isinstance(raw, int) and abs(raw) > 2**53:
            return str(raw)
        return None if math.isnan(raw) else float(raw)
    return clean(str(raw))


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, datetime):
        return cell.isoformat(sep=" ").removesuffix(" 00:00:00")
    return cell or ""


def fold(cell: Cell) -> str:
    """The form in which two spellings of one name are equal."""
    return unicodedata.normalize("NFKC", as_text(cell)).casefold().rstrip(". ")


def is_missing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and fold(cell) in _MISSING)


def _match_number(text: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(unicodedata.normalize("NFKC", text).replace("−", "-"))


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and _match_number(cell) is not None)


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number and at most a unit, where `looks_numeric` also passes 6-P-101 and 12:00."""
    match = _match_number(cell) if isinstance(cell, str) else None
    if match is None:
        return isinstance(cell, float)
    return not re.fullmatch(r"\d+\.\d\d?\.\d+\.?", match[3]) and (not match[5] or find_unit(match[5]) is not None)


def with_unit(cell: Cell, unit: str) -> Cell:
    """A number with its unit written after it. The exponent keeps 1.234 from being taken for thousands."""
    if isinstance(cell, float):
        return f"{cell:.14e} {unit}"
    return f"{cell} {unit}" if isinstance(cell, str) and (match := _match_number(cell)) and not match[5] else cell


def all_with_unit(column: Column[Cell], unit: Unit) -> Column[Cell]:
    return Column(column.map(lambda cell: with_unit(cell, unit.label)))


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The marks that these cells use for decimals beyond doubt."""
    marks = set()
    for text in {cell for cell in cells if isinstance(cell, str)}:
        if (match := _match_number(text)) and (mark := _certain_mark(match[3])):
            marks.add(mark)
    return marks


def _certain_mark(digits: str) -> str | None:
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0 or digits.count(digits[last]) > 1 or _GROUPED[digits[last]].fullmatch(digits):
        return None
    return digits[last]


def parse_number(cell: Cell, decimal: str | None) -> Number:
    """Read a number, with any "<" or ">" before it and any unit after it.

    ``decimal`` settles forms such as 1,234: it is the table's decimal mark, or None if that is in doubt.
    """
    if isinstance(cell, float) and math.isfinite(cell):
        return Number(cell)
    match = _match_number(cell) if isinstance(cell, str) else None
    unit = find_unit(match[5]) if match and match[5] else None
    problem = CellError(f"{as_text(cell)!r} is not a number. Correct the cell, or empty it if nothing was measured.")
    if match is None or (match[5] and (unit is None or not unit.label)):
        raise problem
    digits = re.sub("[ '’]", "", match[3])
    if "." in digits or "," in digits:
        mark = _certain_mark(digits) or decimal
        if mark is None:
            raise CellError(
                f"the mark in {cell!r} could separate decimals or thousands. "
                "Say which mark is the decimal one with --decimal point or --decimal comma."
            )
        whole, _, fraction = digits.partition(mark)
        group = "," if mark == "." else "."
        if not (fraction or "0").isdigit() or (group in whole and not _GROUPED[group].fullmatch(whole)):
            raise problem
        digits = f"{whole.replace(group, '')}.{fraction}"
    value = float(match[2] + digits + (match[4] or ""))
    if not math.isfinite(value):
        raise problem
    return Number(value, 0 if not match[1] else -1 if match[1][0] in "<≤" else 1, unit)
