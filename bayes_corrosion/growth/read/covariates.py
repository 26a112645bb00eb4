"""Columns of numbers that describe a location's conditions, such as its temperature or its soil."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.growth.read.labels import MEASURED, Label, read_labels
from bayes_corrosion.tables import cells, slips
from bayes_corrosion.tables.headers import parse_header
from bayes_corrosion.tables.roles import best_role
from bayes_corrosion.tables.table import Table

#: Ends the warning about a covariate that never differs, which more locations may make untrue.
NO_CONTRAST = "so the readings cannot show its effect. Add locations where it differs, or leave it out."
# A wall or a year of installation may explain the rate, and is still needed as itself.
_KEPT_ROLES = ("location", "site", "nominal", "required", "installed", "area")
_LEDGER_NEGATIVE = re.compile(r"\([\d.,]+\)|[\d.,]+[-−]")
_MARKEDLY = 0.5  # a series' own standard deviation, over that between the series


@dataclass(frozen=True)
class Covariates:
    """The table as it was before they were taken out of it, and each one's column by its name."""

    table: Table
    columns: dict[str, int]

    def numbers(self, marks: set[str]) -> pd.DataFrame:
        """Each row's values as typed, NaN where empty. ``marks`` are the decimal marks of the readings."""
        marks = marks or self.table.decimal_marks(self.columns.values())
        found = {name: _numbers(self.table, index, marks) for name, index in self.columns.items()}
        return pd.DataFrame(found, range(len(self.table)), dtype=float)

    def lacking(self, position: int, location: str, name: str) -> InputError:
        problem = (
            f"location {location!r} has no value of this covariate, and none to take from its site. "
            "Fill it in on one row of the location or of its site, or leave the covariate out."
        )
        return self.table.error(position, self.columns[name], problem)


def labels_without(table: Table, headers: Sequence[str]) -> list[Label]:
    """What each header says, with the covariates' saying nothing."""
    labels = read_labels(table.headers)
    for header in headers:
        with suppress(InputError):  # in a transposed table it is a row
            index = table.find(header)
            labels[index] = Label(index, parse_header(None))
    return labels


def take_covariates(table: Table, headers: Sequence[str]) -> Covariates:
    """Take them out of the table, so that no rule can mistake one for a time or a reading."""
    whole = replace(table, headers=list(table.headers), columns=list(table.columns))
    given = {
        table.find(header): role
        for role, header in (table.options.columns.items() if headers else ())
        if cells.fold(header) not in ("", "none")
    }
    columns: dict[str, int] = {}
    for index in dict.fromkeys(map(whole.find, headers)):
        if given.get(index) in MEASURED:
            raise table.error(None, index, "the readings cannot be their own covariate. Name another column.")
        text = table.headers[index].text
        columns[text if text and text not in columns else f"{text or 'column'} ({index + 1})"] = index
        role, rank = best_role(table.headers[index]) or ("", 0)
        if index not in given and (role not in _KEPT_ROLES or rank or table.options.names(role)):
            table.ignore(index)
    return Covariates(whole, columns)


def _numbers(table: Table, index: int, marks: set[str]) -> np.ndarray:
    table.refuse_uncalculated(index)
    column = table.columns[index]
    if (position := column.first(lambda cell: _LEDGER_NEGATIVE.fullmatch(cells.as_text(cell)))) is not None:
        problem = f"{column[position]!r} may be negative or only doubtful. Write it plainly, with any minus in front."
        raise table.error(position, index, problem)
    if (position := column.first(lambda cell: not (cells.is_missing(cell) or cells.is_number(cell)))) is not None:
        problem = (
            f"{cells.as_text(column[position])!r} is not a number, as a covariate must be. Correct the cell; "
            "categories go in the site or material column."
        )
        raise table.error(position, index, problem)
    slips.empty_codes(table, index, is_signed=True)
    column, unit = table.columns[index], table.headers[index].unit
    numbers = {cell: number for cell, number in table.numbers(index, marks).items() if number}
    for cell, number in numbers.items():
        unit = unit or number.unit
        if number.bound:
            raise table.error(column.index(cell), index, "only a reading can have '<' or '>'. Give a plain number.")
        if number.unit not in (None, unit):
            problem = f"{cell!r} is in another unit, and covariates are not converted. Use one unit in this column."
            raise table.error(column.index(cell), index, problem)
    return column.map(lambda cell: numbers[cell].value if cell in numbers else np.nan, float)


def by_location(values: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """Each location's mean, or else its site's. ``places`` has the ``name`` and ``site`` of each row of ``values``."""
    means = values.groupby([places["name"], places["site"]]).mean()
    sites = means.groupby(level=1).mean().drop(index="", errors="ignore")
    own = values.groupby(places["name"]).mean()
    return own.fillna(sites.reindex(places.groupby("name")["site"].last()).set_axis(own.index))


def by_series(
    values: pd.DataFrame, places: pd.DataFrame, readings: pd.DataFrame, lacking: Callable[[int, str, str], InputError]
) -> tuple[pd.DataFrame, list[Check]]:
    """Each series' mean, or else its location's. ``readings`` has each one's ``series`` and row ``position``."""
    first = readings.groupby("series")["position"].min()
    if values.columns.empty:
        return pd.DataFrame(index=range(len(first))), []
    names = places["name"].iloc[first].reset_index(drop=True)
    rows = _rows_of_series(places["name"], names, readings)
    groups = values.iloc[rows["position"]].groupby(rows["series"].to_numpy())
    found = groups.mean().set_axis(names.index).fillna(by_location(values, places).loc[names].set_axis(names.index))
    for series, column in np.argwhere(found.isna().to_numpy())[:1]:
        raise lacking(first[series], names[series], found.columns[column])
    has_own = values.notna().groupby(places["name"]).any().all(axis=1)
    return found, _checks(found, groups.std().set_axis(names.index), names, names[~names.map(has_own)])


def _rows_of_series(row_names: pd.Series, names: pd.Series, readings: pd.DataFrame) -> pd.DataFrame:
    """A row without a reading counts too, where its location has had only one part."""
    only = names.drop_duplicates(keep=False)
    series = row_names.map(pd.Series(only.index, only)).dropna().astype(int)
    others = pd.DataFrame({"series": series, "position": series.index})
    return pd.concat([readings[["series", "position"]], others]).drop_duplicates()


def _checks(found: pd.DataFrame, within: pd.DataFrame, names: pd.Series, borrowing: pd.Series) -> list[Check]:
    rounding, checks = 1e-9 * found.abs().max(), []
    between = found.std().fillna(0)
    varies = within > np.maximum(_MARKEDLY * between, rounding)
    if said := [
        f"{name!r} at {listing(names[varies[name]].unique().tolist())}" for name in found if varies[name].any()
    ]:
        message = (
            f"A covariate varies markedly from row to row, and its mean is used: {'; '.join(said)}. "
            "Check for a slip of typing, or give different conditions different location names."
        )
        checks.append(Check("covariates", "warning", message))
    for name in found.columns[between <= rounding]:
        checks.append(Check("covariates", "warning", f"{name!r} is the same at every location read, {NO_CONTRAST}"))
    if len(borrowing):
        message = f"A covariate that is not given took its site's mean at {listing(borrowing.unique().tolist())}."
        checks.append(Check("filled_covariates", "ok", message))
    return checks
