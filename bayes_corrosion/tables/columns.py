"""A table whose columns have roles, and the ways to read them."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.units import PLAIN, Kind, Unit, expected_unit, parse_unit
from bayes_corrosion.tables import cells, slips, spares
from bayes_corrosion.tables.measures import Measure, read_measure, refuse_negative
from bayes_corrosion.tables.schema import Schema
from bayes_corrosion.tables.side_by_side import worst_of
from bayes_corrosion.tables.table import Table
from bayes_corrosion.tables.unit_columns import Units, refuse_contradiction, unit_column_of
from bayes_corrosion.tables.vocabulary import LABEL

_LEDGER_NEGATIVE = r"(?:\( ?([\d.,][^()]*?) ?\)|([\d.,][\d.,' ]*?) ?[-−])( ?[^\W\d]\S*|)"


@dataclass(eq=False)
class Columns:
    """``found`` has each role's column, and ``role in columns`` says whether there is one."""

    table: Table
    schema: Schema
    found: dict[str, int]
    #: The columns that give each row's unit.
    units: dict[int, Units] = field(default_factory=dict)
    #: The columns of readings, where they stand side by side.
    several: list[int] = field(default_factory=list)
    #: The columns that need no role, as the user or the reader has dealt with them.
    settled: set[int] = field(default_factory=set)
    #: Dates that were passed over for the ages beside them, without the user's word.
    spare_dates: list[int] = field(default_factory=list)
    #: The roles whose column is there, but blank.
    empty: list[str] = field(default_factory=list)
    #: The decimal marks that the columns of numbers use.
    marks: set[str] = field(default_factory=set)
    #: What has been read so far, by role.
    measured: dict[str, Measure] = field(default_factory=dict)

    def __contains__(self, role: str) -> bool:
        return role in self.found

    def header(self, role: str) -> str:
        return self.table.headers[self.found[role]].text

    def column(self, role: str) -> cells.Column[cells.Cell]:
        return self.table.columns[self.found[role]]

    def require(self, *roles: str) -> None:
        if not self.found.keys() & set(roles):
            headers = self.table.named([index for index, header in enumerate(self.table.headers) if header.text])
            raise InputError(
                f"{self.table.name} has no {' or '.join(roles)} column with values among {headers}. "
                f"Rename one, or give --column {roles[0]}=HEADER."
            )

    @property
    def used(self) -> set[int]:
        return {*self.found.values(), *self.several, *self.units, *self.settled}

    def free(self) -> list[int]:
        """The file's own columns that have no role."""
        taken = {*self.used, *self.table.added}
        return [index for index in range(len(self.table.headers)) if index not in taken]

    def spare(self) -> list[int]:
        """The columns that hold something and have no role."""
        return [index for index in self.free() if not self.table.columns[index].is_blank]

    def unused(self) -> list[int]:
        """The columns of numbers that have no role."""
        return [index for index in self.spare() if any(map(cells.looks_numeric, self.table.columns[index][:50]))]

    def set_aside(self, role: str) -> None:
        """Leave out a column that has its role's name, but no part in this kind of table."""
        if role in self:
            self.settled.add(self.found.pop(role))

    def indices(self, role: str) -> list[int]:
        """The role's column, or all of those that hold readings side by side."""
        return self.several if self.found[role] in self.several else [self.found[role]]

    def rewrite(self, role: str, pattern: str, new: Callable[[re.Match[str]], cells.Cell]) -> Counter[str]:
        """Replace the cells that a trade writes in its own way, and count each as it was typed."""
        replaced = Counter[str]()
        for index in self.indices(role):
            typed = (cell for cell in self.table.columns[index].distinct if cell is not None)
            matches = {cell: re.fullmatch(pattern, cells.fold(cell)) for cell in typed}
            replaced += self.table.substitute(index, {cell: new(match) for cell, match in matches.items() if match})
        return replaced

    def allow_ledger_negatives(self, role: str) -> None:
        """Take (212) and 212- as -212. Only for signed quantities: a thickness in brackets is a doubtful one."""
        has_plain = any(re.match(r"[-−] ?[\d.,]", cells.as_text(cell)) for cell in self.column(role).distinct)
        if not self.rewrite(role, _LEDGER_NEGATIVE, lambda found: f"-{found[1] or found[2]}{found[3]}"):
            return
        if has_plain:
            problem = (
                "some numbers start with a minus, so brackets or a minus after the others may mean something else. "
                "Write every negative number one way."
            )
            raise self.table.error(None, self.found[role], problem)
        message = f"In column {self.header(role)!r}, numbers in brackets or with a minus after them were taken as"
        self.table.warn("negatives", f"{message} negative. If they are not, remove those marks.")

    def refuse(self, role: str, is_bad: Any, problem: str) -> None:
        """Stop at the first row that is bad, of an array over all rows or a series over some."""
        for position in pd.Series(is_bad).loc[lambda flags: flags].index[:1]:
            raise self.table.error(position, self.found[role], problem)

    def measure(
        self, role: str, kinds: tuple[Kind, ...], flag: str | None = None, unit: str | None = None, **options: Any
    ) -> Measure:
        """The role's numbers in the package's units. ``unit`` is what the user gave with ``flag``."""
        forced = None if unit is None else parse_unit(unit, kinds, flag or role)
        self.measured[role] = self.measure_column(self.found[role], role, kinds, flag, forced, **options)
        return self.measured[role]

    def measure_column(
        self, index: int, role: str, kinds: tuple[Kind, ...], flag: str | None, forced: Unit | None, **options: Any
    ) -> Measure:
        short = expected_unit(re.split(r"[ _(\[]", self.table.headers[index].text.rstrip(")] "))[-1], kinds)
        if short is not None and short.label in ("seconds", "minutes"):
            options["fallback"] = short
        if by_row := self._row_units(index, role in self.schema.readings, kinds, flag, forced):
            options["by_row"] = by_row
        return read_measure(self.table, index, kinds, self.marks, flag=flag, forced=forced, **options)

    def _row_units(
        self, index: int, is_reading: bool, kinds: tuple[Kind, ...], flag: str | None, forced: Unit | None
    ) -> Units | None:
        """The column with the role ``unit`` may mark exceptions to the readings' header. Any other must agree."""
        place, own = unit_column_of(self.table, self.units, index, kinds), self.table.headers[index].unit
        stated = forced or (own if own and own.kind in kinds else None)
        if place is None or place == self.found.get("unit"):
            units = self.units.get(self.found.get("unit", -1)) if is_reading and not forced else None
            if units and stated and not {stated, None} & set(units.distinct):
                refuse_contradiction(self.table, index, self.found["unit"], units, stated, None)
            return units
        if stated and is_reading:
            refuse_contradiction(self.table, index, place, self.units[place], stated, flag if forced else None)
        return None if stated else self.units[place]

    def lengths(self, role: str, flag: str, unit: str | None, worst: str = "deepest", **options: Any) -> Measure:
        """Readings that cannot be negative, less any codes. Of several side by side, the ``worst`` governs."""
        forced = None if unit is None else parse_unit(unit, ("length",), flag)

        def one(index: int) -> Measure:
            if worst == "deepest":  # a survey has its own way with codes, which gives their places
                slips.empty_codes(self.table, index)
            found = self.measure_column(index, role, ("length",), flag, forced, **options)
            refuse_negative(self.table, index, found.values, f"a {role}")
            slips.refuse_other_unit(self.table, index, found.values)
            return found

        indices = self.indices(role)
        self.measured[role] = worst_of(self.table, indices, one, worst) if indices[1:] else one(indices[0])
        return self.measured[role]

    def empty_codes(self, role: str, is_signed: bool = False, may_drop: bool = True) -> None:
        slips.empty_codes(self.table, self.found[role], is_signed, may_drop)

    def numbers(self, role: str) -> np.ndarray:
        """As typed, whatever the unit."""
        found, column = self.table.numbers(self.found[role], self.marks), self.column(role)
        numbers = {cell: number for cell, number in found.items() if number}
        is_bound = column.map(lambda cell: cell in numbers and numbers[cell].bound != 0, bool)
        self.refuse(role, is_bound, "'<' and '>' do not fit here. Give a number.")
        if len({number.unit for number in numbers.values() if number.unit}) > 1:
            raise self.table.error(None, self.found[role], "the cells are in different units. Use one.")
        values = column.map(lambda cell: numbers[cell].value if cell in numbers else np.nan, float)
        self.measured[role] = Measure(values, np.zeros(len(values), dtype=int), PLAIN)
        return values

    def counts(self, role: str) -> np.ndarray:
        values = self.numbers(role)
        is_bad = (values < 0) | (values % 1 > 0) | (values > 1e9)
        self.refuse(role, is_bad, "a count must be a whole number, from 0 to a billion. Correct the cell.")
        return values

    def names(self, role: str) -> pd.Series:
        """A name left blank repeats the one above. Without the column, all are empty."""
        labels = self.table.labels(self.found[role]) if role in self else [None] * len(self.table)
        return pd.Series(labels, dtype="string").ffill().fillna("").astype(object)

    def repeated(self, frame: pd.DataFrame, counts: pd.Series, what: str, most: int, least: int = 0) -> pd.DataFrame:
        """Each row as many times as its count says, and at ``least`` so many."""
        self.refuse("count", ~(counts.cumsum(skipna=False) <= most), f"give every count, and at most {most:,} in all.")
        message = f"Each {what} was taken as many times as {self.header('count')!r} says."
        self.table.warn("counts", f"{message} If not, give --column count=none.")
        return frame.loc[frame.index.repeat(counts.clip(lower=least).astype(int))]

    def drop(self, frame: pd.DataFrame, is_dropped: Any, reason: str) -> pd.DataFrame:
        self.table.dropped[reason] += self.table.rows_at(frame.index[is_dropped])
        return frame[~is_dropped]

    def refuse_hidden_names(self, keys: pd.DataFrame) -> None:
        spares.refuse_hidden_names(self.table, self.spare(), keys)

    def checks(self) -> tuple[Check, ...]:
        """Ask for these last: they refuse any column that was passed over and could change the answer."""
        table = self.table
        if "time" in self.measured:
            for index in self.spare_dates:
                spares.refuse_still_ages(table, self.found, index, self.measured["time"].values, self.schema)
        readings = {role: self.measured[role] for role in self.schema.readings if role in self.measured}
        judge = spares.Spares(table, self.schema, readings, has_clock="time" in self or "date" in self)
        judge.refuse(self.spare())
        read = ", ".join(f"{table.named(self.indices(role))} as {role}" for role in sorted(self.found))
        headers = {index: table.headers[index].words for index in self.unused()}
        if unused := [index for index, words in headers.items() if words and not LABEL.fullmatch(words)]:
            message = f"These columns of numbers were not used: {table.named(unused)}."
            self.table.warn("unused_columns", f"{message} If one matters, name it with --column.")
        return (Check("columns", "ok", f"Read {read}."), *table.checks, table.dropped_check())
