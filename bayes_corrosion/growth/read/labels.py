"""A header of a table of wall readings, taken apart: what it measures, at which visit and at which point."""

import re
from dataclasses import dataclass, replace

import numpy as np

from bayes_corrosion.core.units import Unit, find_unit
from bayes_corrosion.tables import dates
from bayes_corrosion.tables.headers import Header, parse_header
from bayes_corrosion.tables.qualifiers import MOMENTS, is_point
from bayes_corrosion.tables.roles import BY_NAME, QUANTITIES, best_role

_TIME_WORDS = r"hours?|hrs?|h|days?|d|weeks?|months?|mo|years?|yrs?|y"
_AGE = re.compile(rf"(?<![\w./-])(\d+(?:[.,]\d+)?) ?({_TIME_WORDS})\b|\b(year|month|week|day) (\d{{1,3}})\b", re.I)
_MAX_HEADER_WORDS = 12
_FILLER = re.compile(r"inspection|insp|survey|visit|campaign|turnaround|of|at|after|on|the")
_ORDINALS = {"1st": "1", "2nd": "2", "second": "2", "3rd": "3", "third": "3", "4th": "4", "fourth": "4"}
MEASURED = ("minimum", *QUANTITIES, "reading")


@dataclass(frozen=True)
class Label:
    """``role`` is what the header measures, if it says. ``point`` and ``other`` are the words that are left over.

    The visit is a ``date`` or an ``age`` in the header, or a ``moment`` such as "previous".
    """

    index: int
    header: Header
    date: str | None = None
    age: float | None = None
    moment: str = ""
    role: str | None = None
    point: str = ""
    other: str = ""

    @property
    def is_dated(self) -> bool:
        return self.date is not None or self.age is not None


def read_label(index: int, header: Header, time_unit: Unit | None = None) -> Label:
    label = _dated(index, header, time_unit)
    words, moment = [], ""
    for word in parse_header(label.header.rest.replace("°", " deg")).words.split() or label.header.words.split():
        if found := next((name for name, pattern in MOMENTS.items() if pattern.fullmatch(word)), None):
            moment = found
        elif not _FILLER.fullmatch(word):
            words.append(_ORDINALS.get(word, word))
    label = replace(label, moment=moment)
    words = re.sub(r"\b(thickness|thk|wt|ut|reading|date)(?=\d)", r"\1 ", " ".join(words)).split()
    whole = best_role(_plain(words))
    if words == ["t"] and header.unit and header.unit.kind == "length":
        return replace(label, role="thickness")
    if whole and whole[0] in ("required", "nominal", "installed", "replaced"):
        return replace(label, role=whole[0], other=" ".join(words))
    for length in range(min(len(words), _MAX_HEADER_WORDS), 0, -1):
        for start in range(min(len(words), _MAX_HEADER_WORDS) - length + 1):
            rest = " ".join(words[:start] + words[start + length :])
            if rest and not is_point(rest):
                continue
            span = _plain(words[start : start + length])
            if role := next((name for name in (*MEASURED, "date", "time") if BY_NAME[name].rank(span) == 0), None):
                return replace(label, role=role, point=rest)
    if is_point(" ".join(words)):
        return replace(label, point=" ".join(words))
    return replace(label, role=whole[0] if whole else None, other=" ".join(words))


def _plain(words: list[str]) -> Header:
    return Header(text := " ".join(words), text, text, None)


def _dated(index: int, header: Header, time_unit: Unit | None) -> Label:
    """Take the date or age out of a header such as "2015-06-01", "WT 2015 (mm)" or "Loss at 12 months"."""
    if not re.search(r"\d", header.text):
        return Label(index, header)
    if time_unit and re.fullmatch(r"\d+([.,]\d+)?", header.rest) and not header.unit:
        return Label(index, parse_header(None), age=float(header.rest.replace(",", ".")) * time_unit.factor)
    if age := _AGE.search(spaced := header.text.replace("_", " ")):
        unit = find_unit(age[2] or age[3])
        years = float((age[1] or age[4]).replace(",", ".")) * (unit.factor if unit else np.nan)
        return Label(index, parse_header(spaced.replace(age[0], " ").strip()), age=years)
    words = re.sub(r"[_()\[\]]|(?<=^[A-Za-z])(?=\d{4}$)|(?<=WT)(?=\d)", " ", header.rest).split()[:_MAX_HEADER_WORDS]
    for length in range(len(words), 0, -1):
        for start in range(len(words) - length + 1):
            text = " ".join(words[start : start + length])
            # Day numbers are accepted only alone, or every part number would be a date.
            is_bare_number = re.fullmatch(r"\d{5}([.,]\d+)?", text) and length < len(words)
            if not is_bare_number and dates.looks_like_date(text):
                rest = parse_header(" ".join(words[:start] + words[start + length :]))
                return Label(index, replace(rest, unit=header.unit or rest.unit), date=text)
    return Label(index, header)
