"""A simple table whose columns have roles, and the ways to read them."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.units import Kind, Unit, expected_unit, parse_unit
from bayes_corrosion.tables import cells, dates
from bayes_corrosion.tables.dates import Installed, parse_installed
from bayes_corrosion.tables.headers import Role
from bayes_corrosion.tables.measures import Measure, read_measure, refuse_negative, table_marks
from bayes_corrosion.tables.options import TableOptions
from bayes_corrosion.tables.roles import ROLES, role_name
from bayes_corrosion.tables.simple import slips, spares
from bayes_corrosion.tables.simple.scope import Scope
from bayes_corrosion.tables.simple.sheet_names import place_added
from bayes_corrosion.tables.simple.side_by_side import choose_readings, worst_of
from bayes_corrosion.tables.table import Table
from bayes_corrosion.tables.unit_columns import refuse_contradiction, row_units, unit_columns
from bayes_corrosion.tables.verdicts import RENEWED, refuse_verdict
from bayes_corrosion.tables.vocabulary import LABEL

SHARED = {role.name: role for role in ROLES}
CLOCK_ROLES = (SHARED["installed"], SHARED["date"], SHARED["time"])
_NOT_NUMBERS = ("date", "installed", "site", "pit", "specimen", "patch", "core", "status", "unit", "basis", "plate")
_LEDGER_NEGATIVE = r"(?:\( ?([\d.,][^()]*?) ?\)|([\d.,][\d.,' ]*?) ?[-−])( ?[^\W\d]\S*|)"
_PLAIN = Unit("", "unitless", 1.0)


def inspections(times: pd.Series, are_ages: bool) -> pd.Series:
    """Each time as the last of its inspection, which may take a month, or 2% of the age, but never a tenth of it."""
    last, latest = np.inf, {}
    for time in np.unique(times.dropna())[::-1]:
        reach = max(0.02 * last, min(dates.MONTH, 0.1 * last)) if are_ages else dates.MONTH
        latest[time] = last = last if last - time <= reach < np.inf else time
    return times.map(latest)


def table_options(columns: Mapping[str, Any] | None, aliases: Mapping[str, str], **options: Any) -> TableOptions:
    named = {aliases.get(role_name(role), role_name(role)): header for role, header in (columns or {}).items()}
    return TableOptions(columns=named, **options)


class Columns:
    """A table whose columns have been given their roles. ``role in columns`` says whether one was found."""

    def __init__(self, table: Table, roles: Sequence[Role], scope: Scope, most_rows: int | None = None) -> None:
        self.table, self.roles, self.scope = table, roles, scope
        self._units, self._measured = unit_columns(table), dict[str, Measure]()
        found, named = table.candidates(roles, skip=list(self._units)), table.options.columns
        cleared = [role for role in roles if role.name in named and role.name not in found]
        #: The columns that need no role, as the user or the reader has dealt with them.
        self.settled = {*self._units, *table.added} | {
            index for index, header in enumerate(table.headers) if any(r.rank(header) is not None for r in cleared)
        }
        self.spare_dates = self._choose_clock(found)
        first = next((role for role in roles if role.name in scope.readings[:1] and role.name not in named), None)
        self._several = choose_readings(table, found, first, scope.stem) if first and scope.stem else []
        self.found = {role: table.only(role, indices) for role, indices in found.items()}
        place_added(table, self.found, [role.name for role in roles], scope)
        self._refuse_past(most_rows)
        self.empty: list[str] = []
        for index, header in enumerate(table.headers):
            meant = [role.name for role in roles if role.rank(header) == 0 and role.name not in (*self.found, *named)]
            if meant and index not in self.settled and not any(cell is not None for cell in table.column(index)):
                self.empty.append(meant[0])
                self.warn("empty_column", f"Column {header.text!r} is empty, so there is no {meant[0]} for any row.")
        numeric = [index for role, index in self.found.items() if role not in _NOT_NUMBERS]
        self._marks = table_marks(table, [*numeric, *self._several])

    def _choose_clock(self, found: dict[str, list[int]]) -> list[int]:
        """Keep ages or dates, not both. Returns the dates that were passed over without the user's word."""
        table, named = self.table, self.table.options.columns
        used = {index for indices in found.values() for index in indices} | self.settled
        for index, header in enumerate(table.headers):  # "Hours" says what it holds by its unit alone
            is_time = header.unit and header.unit.kind == "time" and header.words in ("", "t")
            if is_time and index not in used and "time" not in named and "time" in (role.name for role in self.roles):
                found.setdefault("time", [index])
        if "time" in found and dates.TIME_OF_DAY.fullmatch(cells.fold(table.column(found["time"][0])[0])):
            self.settled.update(found.pop("time"))
        if "time" not in found or "date" not in found:
            return []
        passed = found.pop("time" if "date" in named and "time" not in named else "date")
        self.settled.update(passed)
        return [] if named.keys() & {"time", "date"} else passed

    def _refuse_past(self, most_rows: int | None) -> None:
        """Rows that were numbered in advance and never filled in do not count."""
        if most_rows is None or len(self.table.rows) <= most_rows:
            return
        indices = [self.found[role] for role in self.scope.readings if role in self] or list(self.found.values())
        columns = [self.table.column(index) for index in (*indices, *self._several)]
        if (count := sum(not all(map(cells.is_missing, row)) for row in zip(*columns, strict=True))) > most_rows:
            raise InputError(f"{self.table.name} has {count:,} rows, past the limit of {most_rows:,}. Split it.")

    def __contains__(self, role: str) -> bool:
        return role in self.found

    def header(self, role: str) -> str:
        return self.table.headers[self.found[role]].text

    def require(self, *roles: str) -> None:
        if not self.found.keys() & set(roles):
            headers = listing(
                [repr(header.text) for header in self.table.headers if header.text], len(self.table.headers)
            )
            raise InputError(
                f"{self.table.name} has no {' or '.join(roles)} column with values among {headers}. "
                f"Rename one, or give --column {roles[0]}=HEADER."
            )

    def spare(self) -> list[int]:
        """The columns that hold something and have no role."""
        used = {*self.found.values(), *self._several, *self.settled}
        free = [index for index in range(len(self.table.headers)) if index not in used]
        return [index for index in free if any(cell is not None for cell in self.table.column(index))]

    def unused(self) -> list[int]:
        """The columns of numbers that have no role."""
        return [index for index in self.spare() if any(map(cells.looks_numeric, self.table.column(index)[:50]))]

    def set_aside(self, role: str) -> None:
        """Leave out a column that has its role's name, but no part in this kind of table."""
        if role in self:
            self.settled.add(self.found.pop(role))

    def indices(self, role: str) -> list[int]:
        """The role's column, or all of those that hold readings side by side."""
        return self._several if self.found[role] in self._several else [self.found[role]]

    def rewrite(self, role: str, pattern: str, new: Callable[[re.Match[str]], cells.Cell]) -> Counter[str]:
        """Replace the cells that a trade writes in its own way, and count each as it was typed."""
        replaced = Counter[str]()
        for index in self.indices(role):
            typed = set(self.table.column(index)) - {None}
            matches = {cell: re.fullmatch(pattern, cells.fold(cell)) for cell in typed}
            for _, row in self.table.rows:
                if index < len(row) and (match := matches.get(row[index])):
                    replaced[cells.as_text(row[index])] += 1
                    row[index] = new(match)
        return replaced

    def allow_ledger_negatives(self, role: str) -> None:
        """Take (212) and 212- as -212. Only for signed quantities: a thickness in brackets is a doubtful one."""
        has_plain = any(re.match(r"[-−] ?[\d.,]", cells.as_text(cell)) for cell in self.table.column(self.found[role]))
        if not self.rewrite(role, _LEDGER_NEGATIVE, lambda found: f"-{found[1] or found[2]}{found[3]}"):
            return
        if has_plain:
            problem = (
                "some numbers start with a minus, so brackets or a minus after the others may mean something else. "
                "Write every negative number one way."
            )
            raise self.table.error(None, self.found[role], problem)
        message = f"In column {self.header(role)!r}, numbers in brackets or with a minus after them were taken as"
        self.warn("negatives", f"{message} negative. If they are not, remove those marks.")

    def refuse(self, role: str, is_bad: Any, problem: str) -> None:
        """Stop at the first row that is bad, of an array over all rows or a series over some."""
        for position in pd.Series(is_bad).loc[lambda flags: flags].index[:1]:
            raise self.table.error(position, self.found[role], problem)

    def warn(self, name: str, message: str) -> None:
        self.table.checks.append(Check(name, "warning", message))

    def measure(
        self, role: str, kinds: tuple[Kind, ...], flag: str | None, unit: str | None, **options: Any
    ) -> Measure:
        self._measured[role] = self._measure(self.found[role], role, kinds, flag, unit, **options)
        return self._measured[role]

    def _measure(
        self, index: int, role: str, kinds: tuple[Kind, ...], flag: str | None, unit: str | None, **options: Any
    ) -> Measure:
        forced, header = None if unit is None else parse_unit(unit, kinds, flag or role), self.table.headers[index]
        short = expected_unit(re.split(r"[ _(\[]", header.text.rstrip(")] "))[-1], kinds)
        if short is not None and short.label in ("seconds", "minutes"):
            options["fallback"] = short
        stated = forced or (header.unit if header.unit and header.unit.kind in kinds else None)
        if by_row := row_units(self.table, self._units, index, kinds):
            if stated is None:
                options["by_row"] = by_row[1]
            elif role in self.scope.readings:
                refuse_contradiction(self.table, index, *by_row, stated, flag if forced else None)
        return read_measure(self.table, index, kinds, self._marks, flag=flag, forced=forced, **options)

    def lengths(self, role: str, flag: str, unit: str | None, worst: str = "deepest", **options: Any) -> Measure:
        """Readings that cannot be negative, less any codes. Of several side by side, the ``worst`` governs."""

        def one(index: int) -> Measure:
            if worst == "deepest":  # a survey has its own way with codes, which gives their places
                slips.empty_codes(self.table, index, is_signed=False)
            found = self._measure(index, role, ("length",), flag, unit, **options)
            refuse_negative(self.table, index, found.values, f"a {role}")
            slips.refuse_other_unit(self.table, index, found.values)
            return found

        indices = self.indices(role)
        self._measured[role] = worst_of(self.table, indices, one, worst) if indices[1:] else one(indices[0])
        return self._measured[role]

    def empty_codes(self, role: str, is_signed: bool = False, may_drop: bool = True) -> None:
        slips.empty_codes(self.table, self.found[role], is_signed, may_drop)

    def numbers(self, role: str) -> np.ndarray:
        """As typed, whatever the unit."""
        found = self.table.numbers(self.found[role], self._marks)
        self.refuse(role, [bool(each and each.bound) for each in found], "'<' and '>' do not fit here. Give a number.")
        if len({each.unit for each in found if each and each.unit}) > 1:
            raise self.table.error(None, self.found[role], "the cells are in different units. Use one.")
        values = np.array([each.value if each else np.nan for each in found])
        self._measured[role] = Measure(values, np.zeros(len(values), dtype=int), _PLAIN)
        return values

    def counts(self, role: str) -> np.ndarray:
        values = self.numbers(role)
        is_bad = (values < 0) | (values % 1 > 0) | (values > 1e9)
        self.refuse(role, is_bad, "a count must be a whole number, from 0 to a billion. Correct the cell.")
        return values

    def names(self, role: str) -> pd.Series:
        """A name left blank repeats the one above. Without the column, all are empty."""
        labels = self.table.labels(self.found[role]) if role in self else [None] * len(self.table.rows)
        return pd.Series(labels, dtype="string").ffill().fillna("").astype(object)

    def holds_dates(self, role: str, unit: str | None) -> bool:
        filled = [cell for cell in self.table.column(self.found[role])[:200] if not cells.is_missing(cell)]
        texts, stated = [cells.as_text(cell) for cell in filled], self.table.headers[self.found[role]].unit
        in_years = unit is None and (stated is None or stated.factor == 1)
        is_year = in_years and bool(texts) and all(re.fullmatch(r"(19|20)\d\d", text) for text in texts)
        is_serial = stated is None and unit is None and all(re.fullmatch(r"[2-5]\d{4}", text) for text in texts)
        return role == "date" or any(map(dates.is_spelt_out, filled)) or is_year or (is_serial and "installed" in self)

    def dates(self, role: str) -> np.ndarray:
        dated = [name for name in self.found if name in (role, "date", "installed", "sound", "damaged")]
        texts = [cell for name in dated for cell in self.table.column(self.found[name])]
        years = self.table.dates(self.found[role], self.table.options.date_order or dates.settle_order(texts))
        return years if role == "installed" else slips.in_their_century(self.table, self.found[role], years)

    def ages(self, role: str, unit: str | None, installed: Installed, censored: bool = False) -> Measure:
        """Years in service, from a column of ages, or of dates and the date of installation."""
        if not self.holds_dates(role, unit):
            self.empty_codes(role, may_drop=False)
            found = self.measure(role, ("time",), "--time-unit", unit, censored=censored)
            refuse_negative(self.table, self.found[role], found.values, "a time")
            return found
        if installed is None and "installed" not in self:
            problem = "it holds dates, but ages are needed. Give --installed DATE, or add a column headed 'installed'."
            raise self.table.error(None, self.found[role], problem)
        origin: Any = (
            pd.Series(self.dates("installed")).ffill().to_numpy()
            if installed is None
            else parse_installed(installed, self.table.options.date_order)
        )
        ages = self.dates(role) - origin
        self.refuse(role, ages < -0.01, "this date is before the installation. Correct one of them.")
        return Measure(np.maximum(ages, 0), np.zeros(len(ages), dtype=int), None)

    def inspection_ages(self, unit: str | None, installed: Installed) -> np.ndarray | None:
        """Each row's age, filled down; or None if there is no such column, or just one date of unknown age."""
        role = next((role for role in ("time", "date") if role in self), None)
        if role is None:
            return None
        has_origin = installed is not None or "installed" in self
        if (
            not has_origin
            and self.holds_dates(role, unit)
            and inspections(pd.Series(self.dates(role)), False).nunique() < 2
        ):
            return None
        return pd.Series(self.ages(role, unit, installed).values).ffill().to_numpy()

    def drop(self, frame: pd.DataFrame, is_dropped: Any, reason: str) -> pd.DataFrame:
        self.table.dropped[reason] += [self.table.rows[position][0] for position in frame.index[is_dropped]]
        return frame[~is_dropped]

    def refuse_hidden_names(self, keys: pd.DataFrame) -> None:
        spares.refuse_hidden_names(self.table, self.spare(), keys)

    def checks(self) -> tuple[Check, ...]:
        """Ask for these last: they refuse any column that was passed over and could change the answer."""
        table, spare = self.table, self.spare()
        if "time" in self._measured:
            for index in self.spare_dates:
                spares.refuse_still_ages(table, self.found, index, self._measured["time"].values, self.scope)
        for index in spare:
            refuse_verdict(table, index, RENEWED)
        if any(role.name == "date" for role in self.roles) and not table.options.columns.keys() & {"time", "date"}:
            spares.refuse_other_times(table, spare, bool(self.found.keys() & {"time", "date"}))
        spares.refuse_rival_readings(table, spare, self.scope, self.roles, self._measured)
        read = ", ".join(f"{table.named(self.indices(role))} as {role}" for role in sorted(self.found))
        headers = {index: table.headers[index].words for index in self.unused()}
        if unused := [index for index, words in headers.items() if words and not LABEL.fullmatch(words)]:
            message = f"These columns of numbers were not used: {table.named(unused)}."
            self.warn("unused_columns", f"{message} If one matters, name it with --column.")
        return (Check("columns", "ok", f"Read {read}."), *table.checks, table.dropped_check())
