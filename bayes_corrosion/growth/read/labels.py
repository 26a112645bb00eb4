"""A header of a table of wall readings, taken apart: what it measures, at which visit and at which point."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayes_corrosion.core.units import Unit, find_unit
from bayes_corrosion.tables.headers import Header, parse_header
from bayes_corrosion.tables.named_times import MOST_WORDS, VISIT, split_time
from bayes_corrosion.tables.qualifiers import MOMENTS, is_point
from bayes_corrosion.tables.roles import BY_NAME, QUANTITIES, best_role
from bayes_corrosion.tables.vocabulary import CIRCUMSTANCES, LAYERS, PAPERWORK, PLACE, SCATTER, is_in_degrees

_FILLER = re.compile(rf"{VISIT}|of|at|after|on|the")
_ORDINALS = {"1st": "1", "2nd": "2", "second": "2", "3rd": "3", "third": "3", "4th": "4", "fourth": "4"}
_FIRST_YEAR = re.compile(r"(?<![^\W_])(first|1st)[-_ ]?(year|yr)(?![^\W_])", re.I)
MEASURED = ("minimum", *QUANTITIES, "reading")
_WORKED_OUT = (
    rf"{SCATTER}|rates?|cr|ltcr|stcr|life|rl|next|due|interval|frequency|margin|difference|diff|delta|change|predicted"
    r"|projected|forecast|expected|pof|cof|since|(above|over|to) t ?min"
)
_OTHER_THINGS = (
    rf"{CIRCUMSTANCES}|{PAPERWORK}|{LAYERS}|{PLACE}|allowance|ca|mawp|mop|maop|stress|smys|yield|efficiency|factor"
    r"|diameter|dia|radius|od|id|nps|dn|size|bore|schedule|sch|class|rating|risk|priority|elev|length|width|kp|spacing"
    r"|block|wedge|chloride|cl|salt|sul(ph|f)ate|so2|co2|h2s|oxygen|do|moisture|density|area|weight|mass|count|qty"
    r"|quantity|no|nr|num|number|index|row|ref|sheet|rev|revision|wo|course|joint|rack|unnamed|replicate|month|week"
    r"|day|retirement|retire"
)
_SOMETHING_ELSE = re.compile(rf"\b({_WORKED_OUT}|{_OTHER_THINGS})\b")
DERIVED = rf"{_WORKED_OUT}|loss|wastage|row|index|unnamed"
#: Of a thickness that is set, not measured.
THRESHOLD = "alert|alarm|warning|action|trigger"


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

    @property
    def is_something_else(self) -> bool:
        """Whether the header names a thing that is known to be no reading, limit or date of inspection."""
        return bool(_SOMETHING_ELSE.search(self.other) or self.header.words == "rh" or is_in_degrees(self.header))


def read_labels(headers: Sequence[Header]) -> list[Label]:
    return [read_label(header, index) for index, header in enumerate(headers)]


def with_bare_ages(labels: list[Label], headers: Sequence[Header], unit: Unit | None) -> list[Label]:
    """Once the user gives a unit of time, a header that is only a number is an age."""
    return [
        Label(label.index, parse_header(None), age=float(header.rest.replace(",", ".")) * unit.factor)
        if unit and not header.unit and re.fullmatch(r"\d+([.,]\d+)?", header.rest)
        else label
        for label, header in zip(labels, headers, strict=True)
    ]


def read_label(header: Header, index: int = 0) -> Label:
    label = _dated(index, header)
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


def first_year_loss(header: Header) -> Header | None:
    """The rest of a header such as "First-year loss", which is how exposure programmes give coupons of one year."""
    if not _FIRST_YEAR.search(header.text):
        return None
    rest = parse_header(_FIRST_YEAR.sub(" ", header.text).strip(" _-"))
    is_loss = (role := best_role(rest)) and role[0] in ("loss", "mass_loss")
    # Without its "year" the header has no unit of time, but it may have one from a row of units.
    unit = rest.unit or (header.unit if header.unit and header.unit.kind != "time" else None)
    return replace(rest, unit=unit) if is_loss else None


def _dated(index: int, header: Header) -> Label:
    if loss := first_year_loss(header):
        return Label(index, loss, age=1.0)
    rest, date, age = split_time(header)
    if age is None:
        return Label(index, rest, date)
    number, name = age.split()
    unit = find_unit(name)
    return Label(index, rest, age=float(number.replace(",", ".")) * (unit.factor if unit else np.nan))
