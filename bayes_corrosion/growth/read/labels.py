"""A header of a table of wall readings, taken apart: what it measures, at which visit and at which point."""

import re
from dataclasses import dataclass, replace

import numpy as np

from bayes_corrosion.core.units import Unit, find_unit
from bayes_corrosion.tables.headers import Header, parse_header
from bayes_corrosion.tables.named_times import MOST_WORDS, VISIT, split_time
from bayes_corrosion.tables.qualifiers import MOMENTS, is_point
from bayes_corrosion.tables.roles import BY_NAME, QUANTITIES, best_role

_FILLER = re.compile(rf"{VISIT}|of|at|after|on|the")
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
    if words[-1:] in (["pit"], ["pitting"]) and header.unit and header.unit.kind == "length":
        words.append("depth")
    if whole and whole[0] in ("required", "nominal", "installed", "replaced"):
        return replace(label, role=whole[0], other=" ".join(words))
    for length in range(min(len(words), MOST_WORDS), 0, -1):
        for start in range(min(len(words), MOST_WORDS) - length + 1):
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
    if time_unit and re.fullmatch(r"\d+([.,]\d+)?", header.rest) and not header.unit:
        return Label(index, parse_header(None), age=float(header.rest.replace(",", ".")) * time_unit.factor)
    rest, date, age = split_time(header)
    if age is None:
        return Label(index, rest, date)
    number, name = age.split()
    unit = find_unit(name)
    return Label(index, rest, age=float(number.replace(",", ".")) * (unit.factor if unit else np.nan))
