"""The date or age in the name of a column, a sheet or a heading: "WT 2015 (mm)", "Survey 2015" or "12 months"."""

import re
from dataclasses import replace
from typing import NamedTuple

from bayes_corrosion.tables import dates
from bayes_corrosion.tables.headers import Header, parse_header

#: Words that only say that a visit was made.
VISIT = "inspections?|insp|surveys?|visit|campaign|turnaround"
_FILLER = re.compile(rf"{VISIT}|scans?|readings?|data|levels?|results?|year|age|after|at|ut")
_TIME_WORDS = r"hours?|hrs?|h|days?|d|weeks?|months?|mo|years?|yrs?|y"
_AGE = re.compile(rf"(?<![\w./-])(\d+(?:[.,]\d+)?) ?({_TIME_WORDS})\b|\b(year|month|week|day) (\d{{1,3}})\b", re.I)
MOST_WORDS = 12


class NamedTime(NamedTuple):
    """A name's ``date`` or ``age``, as a cell would hold it, and the ``rest`` of the name."""

    rest: Header
    date: str | None = None
    age: str | None = None


def split_time(header: Header) -> NamedTime:
    if not re.search(r"\d", header.text):
        return NamedTime(header)
    if age := _AGE.search(spaced := header.text.replace("_", " ")):
        rest = parse_header(spaced.replace(age[0], " ").strip())
        return NamedTime(rest, age=f"{age[1] or age[4]} {age[2] or age[3]}")
    words = re.sub(r"[_()\[\]]|(?<=^[A-Za-z])(?=\d{4}$)|(?<=WT)(?=\d)", " ", header.rest).split()[:MOST_WORDS]
    for length in range(len(words), 0, -1):
        for start in range(len(words) - length + 1):
            text = " ".join(words[start : start + length])
            # Day numbers are accepted only alone, or every part number would be a date.
            is_bare_number = re.fullmatch(r"\d{5}([.,]\d+)?", text) and length < len(words)
            if not is_bare_number and dates.looks_like_date(text):
                rest = parse_header(" ".join(words[:start] + words[start + length :]))
                return NamedTime(replace(rest, unit=header.unit or rest.unit), date=text)
    return NamedTime(header)


def as_time(name: str) -> tuple[str, str] | None:
    """The role and the cell that a name stands for, if it says nothing but when."""
    rest, date, age = split_time(parse_header(name))
    if not all(map(_FILLER.fullmatch, rest.words.split())) or re.fullmatch(r"\d{5}", name):
        return None
    if age:
        return "time", age
    return ("date", date) if date else None
