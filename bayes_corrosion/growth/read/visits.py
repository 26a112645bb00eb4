"""When each column of readings was taken: by its own header, or by the column of dates that goes with it."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.units import Unit
from bayes_corrosion.growth.read.labels import Label, first_year_loss, read_label
from bayes_corrosion.tables import cells, contents, dates
from bayes_corrosion.tables.headers import parse_header
from bayes_corrosion.tables.named_times import split_time
from bayes_corrosion.tables.roles import BY_NAME
from bayes_corrosion.tables.sheets import Row
from bayes_corrosion.tables.table import SHEET, Table
from bayes_corrosion.tables.times import holds_calendar
from bayes_corrosion.tables.vocabulary import says

# If no date has a reading's own word, it takes the first of these that is left.
_NEAREST = {
    "": ("current", "last"),
    "current": ("", "last"),
    "last": ("current", "previous", ""),
    "previous": ("last",),
}


@dataclass(frozen=True)
class Visit:
    """A column of readings. Its times are in the column ``clock``, or else are its ``date`` or ``age``."""

    index: int
    clock: int | None
    date: str | None
    age: float | None
    point: str
    unit: Unit | None


def find_clocks(table: Table, labels: list[Label], found: dict[str, list[int]]) -> tuple[list[Label], list[Label]]:
    """The columns of dates of inspection, and those of ages."""
    named = {role: found.get(role, []) for role in ("date", "time") if role in table.options.columns}
    clocks = []
    for label in labels:
        index, unit = label.index, label.header.unit
        if index in found.get("previous_date", ()):
            label = replace(label, moment="previous", point="", other="", date=None)
        elif any(index in indices for indices in named.values()):
            label = Label(index, label.header, role="date" if index in named.get("date", ()) else "time")
        elif label.role is None and unit and unit.kind == "time" and label.other in ("", "t", "in service", "exposed"):
            label = replace(label, role="time", other="")
        elif label.role is None and not label.other and label.header.words and contents.holds_dates(table, index):
            label = replace(label, role="date")
        elif label.role not in ("date", "time") or (label.other and label.is_something_else):
            continue
        if contents.filled(table, index) and (role := _clock_role(table, label)):
            clocks.append(replace(label, role=role))
    chosen = {index for indices in named.values() for index in indices}
    if chosen:
        clocks = [each for each in clocks if each.index in chosen or each.moment in ("previous", "first")]
    clocks = [each for each in clocks if each.index in chosen or each.role not in named or (chosen and each.moment)]
    by_role = [[each for each in clocks if each.role == role] for role in ("date", "time")]
    dated, aged = ([each for each in own if not each.other] or own for own in by_role)
    return dated, aged


def by_shared_words(labels: list[Label]) -> list[Label]:
    """The labels that a word of their own pairs, as "End date" and "End thickness", with it as their moment."""
    pairs: dict[str, dict[str, Label]] = {}
    for label in labels:
        word, _, rest = label.other.partition(" ")
        is_open = label.role in ("date", "thickness") or word == "start"
        if is_open and not (label.is_dated or label.moment or label.is_something_else):
            for role in (role for role in ("date", "thickness") if BY_NAME[role].rank(parse_header(rest)) == 0):
                pairs.setdefault(word, {})[role] = replace(label, role=role, moment=word, other="")
    return [label for pair in pairs.values() if len(pair) == 2 for label in pair.values()]


def _clock_role(table: Table, label: Label) -> str | None:
    """A column named "Year" or "Time" may hold dates or times of day instead of ages."""
    if label.role == "date":
        return "date"
    texts = [cells.as_text(cell) for cell in contents.filled(table, label.index)]
    if all(map(dates.TIME_OF_DAY.fullmatch, texts)):
        return None
    in_years = label.header.unit.factor == 1 if label.header.unit else "year" in label.header.words
    if holds_calendar(table, label.index, in_years):
        return "date"
    return "time" if any(map(cells.looks_numeric, texts)) else None  # "Service" may name the fluid


def date_from_titles(table: Table) -> Label | None:
    """Where no column has dates, add one from each sheet's title rows, or from the sheets' names or the headings."""
    for index in table.added:
        names = table.columns[index].map(cells.as_text).tolist()
        found = {name: split_time(parse_header(name or None)).date for name in set(names)}
        if table.headers[index] is SHEET:
            found = {name: _titled_date(table.titles[name]) or date for name, date in found.items()}
        if all(found.values()):
            table.ignore(index)
            return _added_dates(table, [found[name] for name in names])
        if any(found.values()):
            undated = listing([repr(name) for name in sorted(found) if not found[name]])
            raise InputError(
                f"{table.name}: some readings are dated by their {table.headers[index].text.lower()}, but not those "
                f"under {undated}. Put the date in that name too, or add a column of dates."
            )
    if not table.titles and (date := _titled_date(table.above)):
        message = (
            f"No column has dates, so every reading was given the title's, {date}. If that is wrong, add a column."
        )
        table.warn("title_date", message)
        return _added_dates(table, [date] * len(table))
    return None


def date_of_report(table: Table, labels: list[Label]) -> Label | None:
    """Where nothing else says when, the day on which the readings were written down is near enough."""
    for label in labels:
        if (
            label.role == "date"
            and says(label.header, "report|reported|entered|entry")
            and "date" not in table.options.columns
        ):
            message = f"No column gives the date of inspection, so {table.named([label.index])} stands in for it."
            table.warn("date", message)
            return label
    return None


def _added_dates(table: Table, column: list[cells.Cell]) -> Label:
    header = parse_header("Date of the sheet or heading")
    return Label(table.add(header, column), header, role="date")


def _titled_date(titles: list[Row]) -> str | None:
    for _, row in titles:
        texts = [part.strip() for cell in row if cell is not None for part in cells.as_text(cell).split(": ", 1)]
        for name, value in pairwise(texts):
            label = read_label(parse_header(name or None))
            if label.role == "date" and not label.other and not label.moment and dates.looks_like_date(value):
                return value
    return None


def pair(table: Table, readings: list[Label], clocks: list[Label], places: pd.Series) -> list[Visit]:
    """Give each column of readings its times."""
    if len(readings) == 1 and len(clocks) == 1 and readings[0].moment != "previous":
        # Beside a first year's loss, a date says only which year that was.
        is_aged = clocks[0].role == "date" and first_year_loss(table.headers[readings[0].index])
        return [_visit(table, readings[0], None if is_aged else clocks[0].index)]
    exact = {label.index: _matches(label, clocks, label.moment) for label in readings}
    spare = [clock for clock in clocks if not any(clock in own for own in exact.values())]
    visits = []
    for label in readings:
        own = exact[label.index] or next(
            filter(None, (_matches(label, spare, moment) for moment in _NEAREST.get(label.moment, ()))), []
        )
        if not own and label.is_dated:
            own = [clock for clock in spare if _lies_in_year(table, clock, label)][:1]
        elif not own and label.moment == "current" and len(clocks) == 1:
            own = [clock for clock in clocks if clock.moment in ("", "last")]
        if own or label.is_dated:
            visits.append(_visit(table, label, _beside(table, label, own, readings) if own else None))
        elif label.moment in ("previous", "first", "last") and clocks:
            _refuse_undated(table, label, readings, places)
    return visits


def _matches(label: Label, clocks: list[Label], moment: str) -> list[Label]:
    own = [clock for clock in clocks if (clock.date, clock.age, clock.moment) == (label.date, label.age, moment)]
    numbered = [clock for clock in own if clock.point and clock.point in re.findall(r"\d+|[^\W\d]+", label.point)]
    return numbered or [clock for clock in own if not clock.point]


def _lies_in_year(table: Table, clock: Label, label: Label) -> bool:
    """Whether a column of dates gives the day for a header that has only the year."""
    if clock.role != "date" or not re.fullmatch(r"\d{4}", label.date or ""):
        return False
    years = contents.rough_dates(table, clock.index)
    return bool(np.all(np.floor(years + 0.003) == int(label.date or 0)))


def _beside(table: Table, label: Label, clocks: list[Label], readings: list[Label]) -> int:
    """Of several dates with like headers, the one that opens or closes the reading's block of columns."""
    indices = [clock.index for clock in clocks]
    others = [each.index for each in readings]
    if not all(any(left < index < right for index in others) for left, right in pairwise(indices)):
        table.only(clocks[0].role or "date", indices)
    if indices[0] < min(others):
        return max((index for index in indices if index < label.index), default=indices[0])
    return min((index for index in indices if index > label.index), default=indices[-1])


def _visit(table: Table, label: Label, clock: int | None) -> Visit:
    point = label.header.text if label.is_dated else table.headers[label.index].text
    return Visit(label.index, clock, label.date, label.age, point, label.header.unit)


def _refuse_undated(table: Table, label: Label, readings: list[Label], places: pd.Series) -> None:
    """An earlier reading without a date is of no use, but harmless if the rows themselves hold the history."""
    own = pd.Series(contents.rough_numbers(table, label.index))
    known = {
        pair
        for each in readings
        if each is not label
        for pair in zip(places, contents.rough_numbers(table, each.index), strict=True)
    }
    is_new = pd.Series([pair not in known for pair in zip(places, own, strict=True)]) & (own > 0)
    unknown, rows = own[is_new].groupby(places).nunique(), places.value_counts()
    if (unknown > 1).any() or (rows[unknown.index] < 2).any():
        others = table.named([index for index, header in enumerate(table.headers) if header.text])
        raise InputError(
            f"{table.name}: column {table.named([label.index])} holds earlier readings, but none of {others} is known "
            "as their date. Name or add it, as in --column previous_date=HEADER, or leave them out with "
            f"{table.ignoring([label.index])}."
        )
    table.ignore(label.index)
