"""Dates in their usual spellings, as years on one continuous scale."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.tables.cells import Cell, CellError, as_text, clean

DAYS_PER_YEAR = 365.25
MONTH = 1 / 12
Installed = str | int | date | None
TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)? ?([ap]m)?", re.I)
_EPOCH = datetime(2000, 1, 1)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_FIRST_YEAR, _LAST_YEAR = 1800, 2200

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_CLOCK = re.compile(
    r"(?:[t ]|, | at )(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(am|pm)? ?(?:z|utc|gmt|([-+]\d\d):?(\d\d)?)?$"
)
_THREE_NUMBERS = re.compile(r"(\d{1,4}) ?([-/. ]) ?(\d{1,2}) ?\2 ?(\d{1,4})\.?")
_FILLER = re.compile(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?)\b")


def to_year(moment: datetime) -> float:
    """Years of 365.25 days, with 2000.0 at the start of 2000."""
    if moment.tzinfo is not None:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return 2000 + (moment - _EPOCH) / timedelta(days=DAYS_PER_YEAR)


def to_date(year: float) -> str:
    if year == round(year):  # a plain year: its 1 January may be up to 18 hours away on this scale
        return f"{round(year)}-01-01"
    return (_EPOCH + timedelta(days=(year - 2000) * DAYS_PER_YEAR, seconds=1)).date().isoformat()


def is_calendar_year(number: float) -> bool:
    return _FIRST_YEAR <= number <= _LAST_YEAR


def settle_order(cells: Iterable[Cell]) -> str | None:
    """The order of day and month that these cells allow, or None if they allow both or neither."""
    possible, marks = {"dmy", "mdy"}, set()
    for text in {cell for cell in cells if isinstance(cell, str)}:
        match = _THREE_NUMBERS.fullmatch(_split_clock(text)[0])
        if match and len(match[1]) <= 2:
            marks.add(match[2])
            possible -= {"mdy"} if int(match[1]) > 12 else set()
            possible -= {"dmy"} if int(match[3]) > 12 else set()
    if len(possible) == 2 and marks == {"."}:
        return "dmy"  # no country puts the month first between dots
    return possible.pop() if len(possible) == 1 else None


def parse_date(cell: Cell, order: str | None) -> float:
    """Read a date, a year or a spreadsheet's day number as a year (see `to_year`)."""
    try:
        year = to_year(cell) if isinstance(cell, datetime) else _parse_text(as_text(cell), order)
    except (ValueError, OverflowError):
        year = 0.0
    if not is_calendar_year(year):
        read_as = f" in the order {order}" if order and _THREE_NUMBERS.match(as_text(cell)) else ""
        raise CellError(f"{as_text(cell)!r} is not a date{read_as}. Write it like 2020-03-31.")
    return year


def in_one_run(years: np.ndarray) -> np.ndarray | None:
    """Dates that would be in order but for leaps of a century, as two-digit years make, moved into order.

    The latest is kept as late as it can be without lying ahead. None if there is no such leap, or no such order.
    """
    known = years[~np.isnan(years)]
    steps = np.diff(known)
    leaps = np.where(np.abs(np.abs(steps) - 100) < 10, np.sign(steps), 0)
    mended = steps - 100 * leaps
    if not leaps.any() or _is_ordered(steps) or not _is_ordered(mended):
        return None
    moved = years.copy()
    moved[~np.isnan(years)] = known - 100 * np.cumsum([0, *leaps])
    return moved - 100 * np.ceil((np.nanmax(moved) - to_year(datetime.now()) - 1) / 100)


def _is_ordered(steps: np.ndarray) -> bool:
    return bool((steps >= 0).all() or (steps <= 0).all())


def has_short_year(cell: Cell) -> bool:
    return isinstance(cell, str) and not re.search(r"\d{4}", cell)


def parse_installed(given: str | int | date, order: str | None) -> float:
    try:
        return parse_date(clean(given), order or settle_order([str(given)]))
    except CellError as problem:
        raise InputError(f"--installed: {problem}") from None


def looks_like_date(cell: Cell) -> bool:
    for order in ("dmy", "mdy"):
        try:
            parse_date(cell, order)
        except CellError:
            continue
        return True
    return False


def is_spelt_out(cell: Cell) -> bool:
    """Whether the cell is a date with its day, and so cannot be a plain number."""
    has_day = isinstance(cell, datetime) or len(re.findall(r"\d+|[^\W\d]+", as_text(cell))) > 2
    return has_day and looks_like_date(cell)


def _split_clock(text: str) -> tuple[str, timedelta]:
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)).lower()
    text = re.sub("[年月]", "-", text.replace("日", "")).strip("- ")
    clock = _CLOCK.search(text)
    if clock is None:
        return text, timedelta()
    hours = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
    elapsed = timedelta(hours=hours, minutes=int(clock[2]), seconds=float(clock[3] or 0))
    if clock[5]:
        elapsed -= timedelta(hours=int(clock[5]), minutes=int(clock[5][0] + (clock[6] or "0")))
    return text[: clock.start()].strip(), elapsed


def _parse_text(original: str, order: str | None) -> float:
    text, clock = _split_clock(original)
    if re.fullmatch(r"(18|19|20|21)\d{6}", text):
        year, month, day = text[:4], int(text[4:6]), int(text[6:])
    elif match := re.fullmatch(r"(\d{4})[-/](\d{1,2})", text):
        year, month, day = match[1], int(match[2]), 1
    elif match := re.fullmatch(r"(\d{1,2})[-/.](\d{4})", text):
        year, month, day = match[2], int(match[1]), 1
    elif re.fullmatch(r"\d+([.,]\d+)?", text):
        number = float(text.replace(",", "."))
        if 10_000 <= number <= 80_000:
            return to_year(_SPREADSHEET_EPOCH + timedelta(days=number))
        return number
    elif match := _THREE_NUMBERS.fullmatch(text):
        year, month, day = _order_numbers(original, match[1], match[3], match[4], order)
    else:
        year, month, day = _with_month_name(text, order)
    return to_year(datetime(_full_year(year), month, day) + clock)


def _order_numbers(text: str, first: str, second: str, third: str, order: str | None) -> tuple[str, int, int]:
    if len(first) == 4 or (order == "ymd" and len(third) <= 2):
        return first, int(second), int(third)
    if order not in ("dmy", "mdy") and int(first) != int(second):
        raise CellError(
            f"{text!r} could have the day or the month first, and the other dates do not settle it. "
            "Give --date-order dmy or --date-order mdy."
        )
    return (third, int(first), int(second)) if order == "mdy" else (third, int(second), int(first))


def _with_month_name(text: str, order: str | None) -> tuple[str, int, int]:
    text = _FILLER.sub(" ", text)
    (word,), numbers = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    (month,) = (
        number
        for number, names in enumerate(_MONTH_NAMES, start=1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    )
    if len(numbers) == 1:
        return numbers[0], month, 1
    day, year = numbers[::-1] if numbers and (len(numbers[0]) == 4 or order == "ymd") else numbers
    return year, month, int(day)


def _full_year(digits: str) -> int:
    """Inspections lie in the past, so a two-digit year is the latest one that is not well ahead."""
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    if len(digits) == 4:
        return int(digits)
    year = 2000 + int(digits)
    return year if year <= datetime.now().year + 1 else year - 100
