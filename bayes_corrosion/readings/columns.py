"""What the readers of simple tables share: columns by role, and the record that they return."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from datetime import date, datetime
from typing import Any, Self

import numpy as np
import pandas as pd

from bayes_corrosion.checks import Check
from bayes_corrosion.errors import InputError
from bayes_corrosion.phrases import listing
from bayes_corrosion.readings import cells, dates
from bayes_corrosion.readings.clock import parse_installed
from bayes_corrosion.readings.headers import Role
from bayes_corrosion.readings.measures import Measure, read_measure, refuse_negative, table_marks
from bayes_corrosion.readings.options import TableOptions
from bayes_corrosion.readings.roles import ROLES, role_name
from bayes_corrosion.readings.table import Table
from bayes_corrosion.units import Kind, Unit, expected_unit, parse_unit

SHARED = {role.name: role for role in ROLES}
CLOCK_ROLES = (SHARED["installed"], SHARED["date"], SHARED["time"])
Installed = str | int | date | None
_NOT_NUMBERS = ("date", "installed", "site", "pit", "specimen", "patch", "core", "status", "unit", "basis", "plate")
_LABEL = re.compile(r"(.* )?(id|no|nr|tag|index|point|row|cml|tml|ref|slice)( number)?|unnamed \d+|nominal.*|")
TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)? ?([ap]m)?")
_LEDGER_NEGATIVE = r"(?:\( ?([\d.,][^()]*?) ?\)|([\d.,][\d.,' ]*?) ?[-−])( ?[^\W\d]\S*|)"
_MONTH = 1 / 12


def inspections(times: pd.Series, are_ages: bool) -> pd.Series:
    """Each time as the last of its inspection, which may take a month, or 2% of the age, but never a tenth of it."""
    last, latest = np.inf, {}
    for time in np.unique(times.dropna())[::-1]:
        reach = max(0.02 * last, min(_MONTH, 0.1 * last)) if are_ages else _MONTH
        latest[time] = last = last if last - time <= reach < np.inf else time
    return times.map(latest)


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """A ``table`` in the package's units, the ``checks`` of its reading, and the ``units`` that it came in."""

    table: pd.DataFrame
    source: str
    checks: tuple[Check, ...]
    units: Mapping[str, Unit] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)} | {
            "table": self.table.to_dict("list"),
            "checks": [check.to_dict() for check in self.checks],
            "units": {name: asdict(unit) for name, unit in self.units.items()},
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        restored: dict[str, Any] = {
            "table": pd.DataFrame(saved["table"]),
            "checks": tuple(Check(**check) for check in saved["checks"]),
            "units": {name: Unit(**unit) for name, unit in saved.get("units", {}).items()},
        }
        return cls(**{**saved, **restored})

    def _repr_html_(self) -> str:
        return self.table._repr_html_()


def table_options(columns: Mapping[str, str] | None, aliases: Mapping[str, str], **options: Any) -> TableOptions:
    named = {aliases.get(role_name(role), role_name(role)): header for role, header in (columns or {}).items()}
    return TableOptions(columns=named, **options)


class Columns:
    """A table whose columns have been given their roles. ``role in columns`` says whether one was found."""

    def __init__(self, table: Table, roles: Sequence[Role], most_rows: int | None = None) -> None:
        if most_rows and len(table.rows) > most_rows:
            raise InputError(f"{table.name} has {len(table.rows):,} rows, past the limit of {most_rows:,}. Split it.")
        self.table, found, named = table, table.candidates(roles), table.options.columns
        used = {index for indices in found.values() for index in indices}
        for index, header in enumerate(table.headers):  # "Hours" says what it holds by its unit alone
            is_time = header.unit and header.unit.kind == "time" and header.words in ("", "t")
            if is_time and index not in used and "time" not in named and "time" in (role.name for role in roles):
                found.setdefault("time", [index])
        if "time" in found and TIME_OF_DAY.fullmatch(cells.fold(table.column(found["time"][0])[0])):
            del found["time"]
        if "time" in found and "date" in found:
            del found["time" if "date" in named and "time" not in named else "date"]
        self.found = {role: table.only(role, indices) for role, indices in found.items()}
        self.empty: list[str] = []
        for index, header in enumerate(table.headers):
            meant = [role.name for role in roles if role.rank(header) == 0 and role.name not in (*self.found, *named)]
            if meant and not any(cell is not None for cell in table.column(index)):
                self.empty.append(meant[0])
                self.warn("empty_column", f"Column {header.text!r} is empty, so there is no {meant[0]} for any row.")
        self._marks = table_marks(table, [index for role, index in self.found.items() if role not in _NOT_NUMBERS])

    def __contains__(self, role: str) -> bool:
        return role in self.found

    def header(self, role: str) -> str:
        return self.table.headers[self.found[role]].text

    def require(self, *roles: str) -> None:
        if not self.found.keys() & set(roles):
            headers = listing([repr(header.text) for header in self.table.headers if header.text])
            raise InputError(
                f"{self.table.name} has no {' or '.join(roles)} column with values among {headers}. "
                f"Rename one, or give --column {roles[0]}=HEADER."
            )

    def unused(self) -> list[int]:
        """The columns of numbers that have no role."""
        free = [index for index in range(len(self.table.headers)) if index not in self.found.values()]
        return [index for index in free if any(map(cells.looks_numeric, self.table.column(index)[:50]))]

    def rewrite(self, role: str, pattern: str, new: Callable[[re.Match[str]], cells.Cell]) -> Counter[str]:
        """Replace the cells that a trade writes in its own way, and count each as it was typed."""
        index, replaced = self.found[role], Counter[str]()
        matches = {cell: re.fullmatch(pattern, cells.fold(cell)) for cell in set(self.table.column(index)) - {None}}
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
        index, forced = self.found[role], None if unit is None else parse_unit(unit, kinds, flag or role)
        short = expected_unit(re.split(r"[ _(\[]", self.header(role).rstrip(")] "))[-1], kinds)
        if short is not None and short.label in ("seconds", "minutes"):
            options["fallback"] = short
        return read_measure(self.table, index, kinds, self._marks, flag=flag, forced=forced, **options)

    def numbers(self, role: str) -> np.ndarray:
        """As typed, whatever the unit."""
        found = self.table.numbers(self.found[role], self._marks)
        self.refuse(role, [bool(each and each.bound) for each in found], "'<' and '>' do not fit here. Give a number.")
        if len({each.unit for each in found if each and each.unit}) > 1:
            raise self.table.error(None, self.found[role], "the cells are in different units. Use one.")
        return np.array([each.value if each else np.nan for each in found])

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
        is_date = [
            isinstance(cell, datetime) or (len(re.findall(r"\d+|[^\W\d]+", text)) > 2 and dates.looks_like_date(cell))
            for cell, text in zip(filled, texts, strict=True)
        ]
        is_year = in_years and bool(texts) and all(re.fullmatch(r"(19|20)\d\d", text) for text in texts)
        is_serial = stated is None and unit is None and all(re.fullmatch(r"[2-5]\d{4}", text) for text in texts)
        return role == "date" or any(is_date) or is_year or (is_serial and "installed" in self)

    def dates(self, role: str) -> np.ndarray:
        dated = [name for name in self.found if name in (role, "date", "installed", "sound", "damaged")]
        texts = [cell for name in dated for cell in self.table.column(self.found[name])]
        return self.table.dates(self.found[role], self.table.options.date_order or dates.settle_order(texts))

    def ages(self, role: str, unit: str | None, installed: Installed, censored: bool = False) -> Measure:
        """Years in service, from a column of ages, or of dates and the date of installation."""
        if not self.holds_dates(role, unit):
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

    def checks(self) -> tuple[Check, ...]:
        read = ", ".join(f"{self.header(role)!r} as {role}" for role in sorted(self.found))
        headers = [self.table.headers[index] for index in self.unused()]
        if unused := [repr(header.text) for header in headers if not _LABEL.fullmatch(header.words)]:
            message = (
                f"These columns of numbers were not used: {listing(unused)}. If one matters, name it with --column."
            )
            self.warn("unused_columns", message)
        return (Check("columns", "ok", f"Read {read}."), *self.table.checks, self.table.dropped_check())
