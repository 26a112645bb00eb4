"""Design data as numbers, from flags or from each location's cells. A missing or absurd one is refused by row."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.study import flag
from bayes_corrosion.core.units import PLAIN, Kind, parse_quantity
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.tables.cells import fold
from bayes_corrosion.tables.verdicts import NO, YES

#: Each amount's kind, and its least and greatest believable value in mm or MPa.
_AMOUNTS: dict[str, tuple[Kind, float, float]] = {
    "pressure": ("stress", 0, 500),
    **dict.fromkeys(("diameter", "inside_diameter"), ("length", 5, 200_000)),
    "allowable_stress": ("stress", 5, 700),
    "yield_stress": ("stress", 50, 1200),
    "tensile_stress": ("stress", 100, 1500),
    **dict.fromkeys(("joint_factor", "weld_strength_factor", "temperature_factor"), ("unitless", 0.3, 1)),
    "y_coefficient": ("unitless", 0, 0.7),
    "design_factor": ("unitless", 0.2, 0.8),
    "structural_minimum": ("length", 0, 50),
    "course_height": ("length", 500, 5000),
    "fill_height": ("length", 500, 50_000),
}
#: The heavy end of each one's usual range. They are from memory, so the report shows them.
PRODUCTS = {"water": 1.0, "seawater": 1.03, "gasoline": 0.78, "petrol": 0.78, "jet fuel": 0.84, "kerosene": 0.84}
PRODUCTS |= {"diesel": 0.88, "crude": 1.0, "crude oil": 1.0, "fuel oil": 1.01}
_SMALL_DN = {6: 1 / 8, 8: 1 / 4, 10: 3 / 8, 15: 0.5, 20: 0.75, 32: 1.25, 40: 1.5, 65: 2.5, 80: 3, 90: 3.5}
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
BOTTOM = 0


class Parser(NamedTuple):
    """``read`` gives None for a text that it does not know, and ``remedy`` then says what to write."""

    read: Callable[[str], Any]
    remedy: str


def class_name(text: str) -> str:
    name = re.sub(r"^(api ?570 )?(class|cl)\.? ?", "", fold(text))
    return "injection" if re.fullmatch(r"ip|injection( point)?", name) else _ROMAN.get(name, name)


def standard_pipe(size: Any, schedule: str = "STD") -> tuple[float, float, float]:
    """Its nominal size, outside diameter and wall. One that is not made raises a `ValueError`."""
    import fluids.piping

    found, _, outside, wall = fluids.piping.nearest_pipe(NPS=size, schedule=schedule)
    return found, 1000 * outside, 1000 * wall


def _size(text: str) -> float | None:
    text = re.sub(r"(?<=\d)(?=[13]⁄[248])", " ", fold(text)).replace("⁄", "/")
    match = re.fullmatch(r"(nps|dn)? ?(?:(\d+)[- ](?=\d/))?(\d+/[1-9]\d*|\d*\.?\d+) ?(mm|in|inch|\"|''|”|nb)?", text)
    if not match:
        return None
    size = int(match[2] or 0) + float(Fraction(match[3]))
    size = _SMALL_DN.get(int(size), size / 25) if "dn" in text or match[4] == "mm" else size
    try:
        return standard_pipe(size)[0]
    except ValueError:
        return None


def _course(text: str) -> float | None:
    match = re.fullmatch(r"(?:shell )?(?:course|c)? ?([1-9]\d?)(?:st|nd|rd|th)?", fold(text))
    return int(match[1]) if match else BOTTOM if fold(text) in ("bottom", "floor", "bottom plate") else None


def _gravity(text: str) -> float | None:
    gravity = float(text) if re.fullmatch(r"\d*\.?\d+", text) else PRODUCTS.get(fold(text), 0)
    return gravity if 0.4 <= gravity <= 2.5 else None


def _yes(text: str) -> bool | None:
    words = {True: f"{YES}|on[ -]?(stream|line)", False: f"{NO}|off[ -]?(stream|line)|shutdown|turnaround"}
    return next((is_so for is_so, pattern in words.items() if re.fullmatch(pattern, fold(text))), None)


_WORDS = {
    "size": Parser(_size, "Give a nominal pipe size, such as 6, 1-1/2 or DN150."),
    "course": Parser(_course, "Give the course's number, from 1 at the bottom of the shell, or the word bottom."),
    "product": Parser(_gravity, f"Give its specific gravity, from 0.4 to 2.5, or one of {', '.join(PRODUCTS)}."),
    "location_class": Parser(lambda text: {"1": 1, "2": 2, "3": 3, "4": 4}.get(class_name(text)), "Give 1, 2, 3 or 4."),
    **dict.fromkeys(("containment", "on_stream"), Parser(_yes, "Give yes or no.")),
}


class Inputs:
    """Arrays have a place for each location in service. A flag that is ``given`` replaces a whole column."""

    def __init__(self, readings: Readings, given: Mapping[str, Any]) -> None:
        self.readings, self.given = readings, {name: str(each) for name, each in given.items() if each is not None}
        self.series = readings.series[~readings.series["retired"]]
        self.used: dict[str, np.ndarray] = {}

    def __contains__(self, role: str) -> bool:
        return role in self.given or role in self.readings.design.headers

    def __len__(self) -> int:
        return len(self.series)

    def texts(self, role: str) -> np.ndarray:
        """Empty where there is none."""
        if role not in self.used:
            texts = self.readings.design.texts.get(role, pd.Series(dtype=object)).reindex(self.series["name"])
            texts = texts.astype(object).where(texts.notna(), "").to_numpy()
            self.used[role] = np.full(len(self), self.given[role], object) if role in self.given else texts
        return self.used[role]

    def values(self, role: str, parser: Parser | None = None) -> np.ndarray:
        """NaN where there is none."""
        codes, distinct = pd.factorize(self.texts(role))
        found = np.full(len(distinct), np.nan)
        for number, text in enumerate(distinct):
            try:
                found[number] = _value(role, text, parser or _WORDS.get(role)) if text else np.nan
            except InputError as error:
                raise self.error(int(np.argmax(codes == number)), role, str(error).removeprefix(": ")) from None
        return found[codes]

    def needed(self, role: str, where: Any = True, instead: str = "") -> np.ndarray:
        self.require(found := self.values(role), role, where, instead)
        return found

    def usually(self, role: str, usual: Any) -> np.ndarray:
        """Where there is a column, no cell of it may be empty."""
        return self.needed(role) if role in self else np.full(len(self), usual, float)

    def require(self, values: np.ndarray, role: str, where: Any = True, instead: str = "") -> None:
        what, remedy = role.replace("_", " "), f"give {flag(role)} for every location{instead and f', or {instead}'}"
        for at in np.flatnonzero(np.isnan(values) & where)[:1]:
            if role in self:
                raise self.error(at, role, f"the {what} is missing. Fill it in, or {remedy}.")
            raise self.error(at, None, f"no {what} is given. Name its column with --column {role}=HEADER, or {remedy}.")

    def refuse(self, is_bad: np.ndarray, problem: Callable[[int], str]) -> None:
        for at in np.flatnonzero(is_bad)[:1]:
            raise self.error(at, None, problem(at))

    @cached_property
    def _rows(self) -> np.ndarray:
        return self.readings.table.groupby("series")["row"].last()[self.series.index].to_numpy()

    def error(self, at: int, role: str | None, problem: str) -> InputError:
        if role in self.given:
            return InputError(f"{flag(role)}: {problem}")
        name, design, row, column = self.series["name"].iloc[at], self.readings.design, self._rows[at], ""
        if role:
            row, column = np.nan_to_num(design.rows[role].get(name, row), nan=row), f", column {design.headers[role]!r}"
        return InputError(f"{self.readings.source}, row {row:.0f} (location {name}){column}: {problem}")

    def checks(self) -> list[Check]:
        """Of all that has been read so far."""
        design, checks = self.readings.design, []
        for role in [role for role in self.used if role in design.headers]:
            if role in self.given:
                checks.append(
                    Check("design_data", "warning", f"{flag(role)} replaced the column {design.headers[role]!r}.")
                )
            elif names := design.varied.index[design.varied[role]].tolist():
                message = f"{design.headers[role]!r} changes from row to row at {listing(names)}. The latest is used."
                checks.append(Check("design_data", "warning", message))
        return checks


def _value(role: str, text: str, parser: Parser | None) -> float:
    if parser:
        if (found := parser.read(text)) is None:
            raise InputError(f"cannot read {text!r}. {parser.remedy}")
        return found
    kind, least, most = _AMOUNTS[role]
    value, unit = parse_quantity(text, (kind,), "", PLAIN if kind == "unitless" or text == "0" else None)
    value /= 100 if unit.label == "%" else 1
    if not least <= value <= most:
        label = {"stress": " MPa", "length": " mm"}.get(kind, "")
        raise InputError(f"{text} is outside {least:,g} to {most:,g}{label}. Correct the number or its unit.")
    return value
