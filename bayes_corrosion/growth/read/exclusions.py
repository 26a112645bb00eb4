"""Readings that the user has set aside, each with a reason."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.growth.read.clock import Clock
from bayes_corrosion.growth.read.layout import Layout
from bayes_corrosion.growth.read.record import Readings, excluded_table
from bayes_corrosion.tables import cells, contents, dates
from bayes_corrosion.tables.verdicts import NO, YES

_MARK = re.compile(r"(is |reading )?excluded?( (flag|y n|yes no|reading))?")
_REASON = re.compile(
    r"(exclusion|excluded?) (reason|note|comment)|reason (for )?(exclusion|excluded)|why excluded|exclusion"
)
_OTHER_REASON = re.compile(r"reason|justification")
_DAY = 1 / dates.DAYS_PER_YEAR


def take_exclusions(layout: Layout, named: Sequence[str], names: pd.Series, clock: Clock) -> pd.DataFrame:
    """Empties the readings of each marked row before they are judged, since they may be beyond belief."""
    table = layout.table

    def headed(pattern: re.Pattern[str]) -> list[int]:
        return [index for index in layout.free() if pattern.fullmatch(table.headers[index].words)]

    marks = [table.find(header) for header in named if cells.fold(header) != "none"] if named else headed(_MARK)
    explained = [index for index in headed(_REASON) if index not in marks and (marks or not named)]
    explained += headed(_OTHER_REASON) if marks else []
    if not (marks := marks or explained):
        return excluded_table({})
    layout.settled |= {*marks, *explained}
    column, found = table.columns[marks[0]], []
    is_marked = column.map(lambda cell: not (cells.is_missing(cell) or re.fullmatch(NO, cells.fold(cell))), bool)
    for position in np.flatnonzero(is_marked).tolist():
        texts = (cells.as_text(table.columns[index][position]) for index in (*marks, *explained))
        reason = next((text for text in texts if text and not re.fullmatch(f"{YES}|excluded?", cells.fold(text))), "")
        times = np.unique(clock.times[position][~np.isnan(clock.times[position])])
        if not reason or len(times) != 1:
            problem = (
                'it is not clear which visit is excluded. Empty this cell, and give --exclude "LOCATION DATE=REASON".'
                if reason
                else "an excluded reading needs its reason. Write that in this cell, or in a column named 'Exclusion "
                f"reason'. To use the rows as they are, give {table.ignoring(marks[:1])}."
            )
            raise table.error(position, marks[0], problem)
        start = clock.installed[position]
        year, age = (times[0], times[0] - start) if layout.is_calendar else (start + times[0], times[0])
        found.append((position, names[position], year, age, reason))
    rows = []
    for visit in layout.visits:
        values, typed = (
            contents.rough_numbers(table, visit.index, visit.unit or layout.unit),
            table.columns[visit.index],
        )
        rows += [
            (name, year, age, values[at], cells.as_text(typed[at]), int(table.row_numbers[at]), reason)
            for at, name, year, age, reason in found
            if not cells.is_missing(typed[at])
        ]
        table.columns[visit.index] = cells.Column(np.where(is_marked, None, np.array(typed, object)))  # type: ignore[call-overload]
    return excluded_table(dict(zip(excluded_table({}), zip(*rows, strict=True), strict=True)) if rows else {})


def excluding(readings: Readings, asked: Mapping[str, str]) -> Readings:
    """``asked`` maps a location and the date or age of one of its visits, as in "P-12 2020-05-01", to a reason."""
    if not asked:
        return readings
    table, about, found = readings.table, readings.series.iloc[readings.table["series"]].reset_index(), []
    names = about["name"].str.replace(r" \(until [^()]+\)$", "", regex=True).where(about["retired"], about["name"])
    years, ages = about["origin"] + table["time"], about["restart"] + table["time"]
    is_out = pd.Series(False, table.index)
    for visit, reason in asked.items():
        name, _, when = visit.strip().rpartition(" ")
        if not (name and reason.strip()):
            raise InputError(
                f'--exclude {visit}: give a location, a date and a reason, as in "P-12 2020-05-01=wrong spot".'
            )
        if not (is_there := names.map(cells.fold) == cells.fold(name)).any():
            raise unknown_choice("location to exclude at", name, names.unique()[:50].tolist())
        is_meant = is_there & _are_at(when, years, ages)
        if ages[is_meant].nunique() != 1:
            known = listing(list(dict.fromkeys(map(moment, years[is_there], ages[is_there]))), 12)
            raise InputError(f"--exclude {visit}: that is not one visit to {name}. Its visits are {known}.")
        shown = (table["value"] / readings.unit.factor).map("{:.6g}".format)
        columns = {"name": names, "year": years, "age": ages, "value": table["value"], "reading": shown}
        found.append(pd.DataFrame(columns | {"row": table["row"], "reason": reason.strip()})[is_meant & ~is_out])
        is_out |= is_meant
    if emptied := about["name"][is_out.groupby(table["series"]).transform("all")].unique().tolist():
        raise InputError(
            f"--exclude would leave {listing(emptied)} with no reading. Mark its rows in the file instead."
        )
    return noting(readings.without(is_out.to_numpy()), pd.concat([readings.excluded, *found], ignore_index=True))


def _are_at(when: str, years: pd.Series, ages: pd.Series) -> pd.Series:
    if re.fullmatch(r"\d{4}(-\d\d){0,2}", when) and years.notna().any():
        return years.map(lambda year: not np.isnan(year) and dates.to_date(round(year, 8)).startswith(when))
    return (ages - pd.to_numeric(when, errors="coerce")).abs() < _DAY


def moment(year: float, age: float) -> str:
    return f"{age:g}" if np.isnan(year) else dates.to_date(round(year, 8))


def are_excluded(rows: pd.DataFrame, excluded: pd.DataFrame, is_calendar: bool) -> np.ndarray:
    """Of rows with a ``name``, a ``when`` and a ``value``. A corrected value on the same day is not."""
    pairs = rows[["name", "when", "value"]].assign(at=range(len(rows))).merge(excluded, on="name")
    is_same = (pairs["when"] - pairs["year" if is_calendar else "age"]).abs() < _DAY
    return np.isin(range(len(rows)), pairs["at"][is_same & np.isclose(pairs["value_x"], pairs["value_y"])])


def noting(readings: Readings, excluded: pd.DataFrame) -> Readings:
    """With these as all of its exclusions."""
    is_repeated = excluded[["name", "year", "reading"]].assign(age=excluded["age"].where(excluded["year"].isna()))
    excluded = excluded[~is_repeated.round(3).duplicated(keep="last")].reset_index(drop=True)
    checks = [check for check in readings.checks if check.name != "excluded"]
    if len(excluded):
        each = [f"{row.name} at {moment(row.year, row.age)} ({row.reason})" for row in excluded.itertuples()]
        checks.append(Check("excluded", "warning", f"Excluded {counted(len(each), 'reading')}: {listing(each, 5)}."))
    return replace(readings, excluded=excluded, checks=tuple(checks))


def shown(readings: Readings) -> pd.DataFrame:
    table = readings.excluded.rename(columns={"name": "location"})
    return table.assign(when=list(map(moment, table["year"], table["age"])))[
        ["location", "when", "reading", "row", "reason"]
    ]
