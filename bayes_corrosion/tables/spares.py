"""Columns without a role. One that could change the answer stops the reading."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.units import Unit
from bayes_corrosion.tables import contents, dates
from bayes_corrosion.tables.headers import Header, Role
from bayes_corrosion.tables.measures import Measure
from bayes_corrosion.tables.schema import Schema
from bayes_corrosion.tables.table import Table
from bayes_corrosion.tables.verdicts import RENEWED, refuse_verdict
from bayes_corrosion.tables.vocabulary import (
    CIRCUMSTANCES,
    LABEL,
    LAYERS,
    PAPERWORK,
    PEOPLE,
    SCATTER,
    is_in_degrees,
    says,
)

_ASIDE = (
    rf"{CIRCUMSTANCES}|line|cycles?|step|frame|heat|material|grade|alloy|method|remarks?|notes?|comments?|description"
)
_NOT_A_READING = (
    rf"{SCATTER}|{LAYERS}|nom|nominal|design|required|req|reqd|t ?min|retire\w*|limit|threshold|critical|allow\w*|rate"
    r"|ratio"
)
_ANOTHER_VISIT = r"prev|previous|prior|last|earlier|current|latest|(19|20)\d\d"
_REPEAT = rf"{PEOPLE}|rep|repeat|replicate|trial|reading|shot|sample|probe|instrument|time|remarks?|notes?|comments?"


def is_aside(header: Header) -> bool:
    """Whether the header names a label, a circumstance of the reading, or a figure from the design."""
    return is_in_degrees(header) or bool(LABEL.fullmatch(header.words)) or says(header, f"{_ASIDE}|{_NOT_A_READING}")


@dataclass
class Spares:
    """The judge of the columns that a reader has left over.

    ``readings`` is what was read, by role. A reader that knows more of its readings than their range overrides the
    methods that ask what a column could be.
    """

    table: Table
    schema: Schema
    readings: Mapping[str, Measure]
    has_clock: bool
    #: A pattern for the marks that this reader has no way to use, beside those that rule out any reading.
    marks: ClassVar[str] = RENEWED

    def refuse(self, spare: Sequence[int]) -> list[int]:
        """Stop at any column that could change the answer. Returns those that were let pass, though like readings."""
        table = self.table
        for index in spare:
            refuse_verdict(table, index, self.marks)
        is_time_open = "date" in self.schema and not table.options.names("time", "date")
        if is_time_open and (timed := [index for index in spare if self.could_be_times(index)]):
            raise table.unclear(timed, "dates or times", self.remedy_for_times(timed[0]))
        rivals = [index for index in spare if self.could_be_readings(index)]
        if unclear := [index for index in rivals if not self.is_excused(index)]:
            raise table.unclear(unclear, "numbers like the readings", self.remedy_for_readings())
        return rivals

    def could_be_times(self, index: int) -> bool:
        """Dates or ages that vary may mean several inspections, which must not be taken for one."""
        header = self.table.headers[index]
        if says(header, rf"{PAPERWORK}|analy\w*|lab") or LABEL.fullmatch(header.words):
            return False
        if header.unit is None:
            years = contents.loose_dates(self.table, index)
            is_label = is_aside(header) and (years % 1 == 0).all()
            return bool(len(years) > 1 and np.ptp(years) > dates.MONTH and not is_label)
        is_age = header.unit.kind == "time" and not self.has_clock and not is_aside(header)
        return is_age and contents.loose_numbers(self.table, index).nunique() > 1

    def remedy_for_times(self, index: int) -> str:
        role = "time" if self.table.headers[index].unit else "date"
        return f"If one says when the readings were taken, give --column {role}={self.table.flag_name(index)}."

    def could_be_readings(self, index: int) -> bool:
        is_numeric = contents.holds_numbers(self.table, index)
        return is_numeric and any(self._is_rival(index, role) for role in self._roles_read())

    def _is_rival(self, index: int, role: Role) -> bool:
        header, readings = self.header(index), self.readings[role.name]
        if readings.unit is None:
            return False
        stated = header.unit if header.unit and header.unit.kind == readings.unit.kind else None
        # "Depth at 12 months" only looks as if it were in months.
        is_worded = role.rank(header) is not None or bool(re.search(r"\d", header.words))
        if header.unit and not stated and not (is_worded and header.unit.kind == "time"):
            return False
        own = contents.rough_numbers(self.table, index, readings.unit)
        is_copy = _is_copy(own, readings.values, is_converted=stated not in (None, readings.unit))
        if self.is_named_otherwise(index, role, stated):
            return not is_copy and self.belies_its_name(index, own)
        self.table.refuse_uncalculated(index)
        numbers = contents.loose_numbers(self.table, index)
        is_row_number = not stated and len(self.table) > 2 and contents.counts_rows(numbers)
        return not is_copy and not is_row_number and self.is_like_the_readings(index, role, own)

    def header(self, index: int) -> Header:
        return self.table.headers[index]

    def is_named_otherwise(self, index: int, role: Role, stated: Unit | None) -> bool:
        header = self.header(index)
        is_other = says(header, self.schema.others) and not says(header, _ANOTHER_VISIT)
        return (
            is_other or says(header, _NOT_A_READING) or (is_aside(header) and not stated and role.rank(header) is None)
        )

    def belies_its_name(self, index: int, own: np.ndarray) -> bool:
        """Only readings that follow a location over time can show that."""
        return False

    def is_like_the_readings(self, index: int, role: Role, own: np.ndarray) -> bool:
        numbers, known = pd.Series(own).dropna(), pd.Series(self.readings[role.name].values).dropna()
        is_constant = numbers.nunique() == 1 and len(numbers) >= len(known) and known.nunique() > 1
        if known.empty or is_constant:
            return False
        low, high = known.quantile([0.05, 0.95])
        is_in_range = numbers.between(min(low / 5, 2 * low), max(2 * high, high / 5)).mean() >= 0.5
        return bool(is_in_range or role.rank(self.header(index)) is not None)

    def is_excused(self, index: int) -> bool:
        """Once the user has said which are the readings, the rest need only a word."""
        return self.table.options.names(*self.readings)

    def remedy_for_readings(self) -> str:
        return (
            "If they are readings too, give each a row of its own. To read one column alone, give "
            f"--column {self._roles_read()[0].name}=HEADER."
        )

    def _roles_read(self) -> list[Role]:
        return [role for role in self.schema.roles if role.name in self.readings]


def _is_copy(numbers: np.ndarray, readings: np.ndarray, is_converted: bool) -> bool:
    """Whether each number is one of its row's readings again. In another unit, it will have been rounded."""
    is_equal = np.isclose(numbers[:, None], readings.reshape(len(numbers), -1), rtol=0.005 if is_converted else 1e-4)
    return bool((is_equal.any(axis=1) | np.isnan(numbers)).all())


def refuse_hidden_names(table: Table, spare: Sequence[int], keys: pd.DataFrame) -> None:
    """Where most ``keys`` repeat and a spare column tells the repeats apart, the table is of several things."""
    if not (repeats := keys.duplicated().sum()) or keys.duplicated(keep=False).mean() < 0.5:
        return
    for index in spare:
        names = contents.folded_names(table, index)[keys.index]
        is_few = 1 < names.nunique() <= min(len(keys) / 2, 2 * keys.value_counts(dropna=False).max())
        is_telling = is_few and keys.assign(name=names).duplicated().sum() <= repeats / 10
        if is_telling and not says(table.headers[index], _REPEAT):
            problem = (
                f"rows that differ only in this column ({listing(names.unique().tolist())}) would be taken as repeats "
                f"of one reading. Split the file, or give the column its role with --column ROLE="
                f"{table.flag_name(index)}. If they are repeats, give {table.ignoring([index])}."
            )
            raise table.error(None, index, problem)


def refuse_still_ages(table: Table, found: Mapping[str, int], date: int, ages: np.ndarray, schema: Schema) -> None:
    """An age beside a date may be the age today, which would put every visit at one time."""
    roles = ("site", "patch", "pit", "specimen", "core", "gauge", "installed")
    names = {role: contents.folded_names(table, found[role]) for role in roles if role in found}
    frame = pd.DataFrame(names | {"age": pd.Series(ages).ffill()})
    is_named = bool(names.keys() - {"site", "installed"})
    if not (schema.is_one_thing or is_named or frame["age"].nunique() == 1):
        return  # different things may reach one age on different dates
    years = pd.Series(contents.rough_dates(table, date))
    visits = years.groupby([frame[key] for key in frame])
    is_apart = years - visits.transform("min") > np.maximum(0.02 * frame["age"], 2 * dates.MONTH)
    for position in frame.index[is_apart][:1]:
        problem = (
            f"the date moves on while {table.headers[found['time']].text!r} does not, so several visits would fall "
            f"on one age. To go by the dates, give --column date={table.flag_name(date)}, and --installed if ages "
            f"are needed. To go by the ages, give {table.ignoring([date])}."
        )
        raise table.error(position, date, problem)
