"""Columns without a role. One that could change the answer stops the reading."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bayes_corrosion.core.phrases import listing
from bayes_corrosion.tables import cells, dates
from bayes_corrosion.tables.contents import counts_rows, loose_dates, loose_numbers, rough_dates
from bayes_corrosion.tables.headers import Header, Role
from bayes_corrosion.tables.measures import Measure
from bayes_corrosion.tables.simple.scope import Scope
from bayes_corrosion.tables.table import Table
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


def refuse_rival_readings(
    table: Table, spare: Sequence[int], scope: Scope, roles: Sequence[Role], measured: Mapping[str, Measure]
) -> None:
    """Numbers in the range of the readings may be readings too. Naming the readings' columns settles it."""
    read = [role for role in roles if role.name in scope.readings and role.name in measured]
    if any(role.name in table.options.columns for role in read):
        return
    rivals = [
        index
        for index in spare
        if not says(table.headers[index], _NOT_A_READING)
        and (says(table.headers[index], _ANOTHER_VISIT) or not says(table.headers[index], scope.others))
        and any(_is_rival(table, index, role, measured[role.name]) for role in read)
    ]
    if rivals:
        remedy = (
            "If they are readings too, give each a row of its own. To read one column alone, give "
            f"--column {read[0].name}=HEADER."
        )
        raise table.unclear(rivals, "numbers like the readings", remedy)


def _is_rival(table: Table, index: int, role: Role, readings: Measure) -> bool:
    header, known = table.headers[index], readings.values[~np.isnan(readings.values)]
    if readings.unit is None or not len(known):
        return False
    is_alike = header.unit is not None and header.unit.kind == readings.unit.kind
    # "Depth at 12 months" only looks as if it were in months.
    is_worded = role.rank(header) is not None or bool(re.search(r"\d", header.words))
    if header.unit and not is_alike and not (is_worded and header.unit.kind == "time"):
        return False
    if is_aside(header) and not is_alike and role.rank(header) is None:
        return False
    numbers = loose_numbers(table, index)
    is_constant = numbers.nunique() == 1 and len(numbers) >= len(known) and np.ptp(known) > 0
    if numbers.empty or is_constant or (not is_alike and counts_rows(numbers)):
        return False
    values = numbers * (header.unit if header.unit and is_alike else readings.unit).factor
    beside = readings.values[values.index]
    if np.allclose(values, beside, rtol=0.005):  # the readings again, in another unit
        return False
    if role.rank(header) is not None:
        return True
    low, high = np.quantile(known, [0.05, 0.95])
    return bool(values.between(min(low / 5, 2 * low), max(2 * high, high / 5)).mean() >= 0.5)


def refuse_other_times(table: Table, spare: Sequence[int], has_clock: bool) -> None:
    """Dates or ages that vary may mean several inspections, which must not be taken for one."""
    timed = []
    for index in spare:
        header = table.headers[index]
        if says(header, f"{PAPERWORK}|analy\\w*|lab") or LABEL.fullmatch(header.words):
            continue
        if header.unit is None:
            years = loose_dates(table, index)
            is_time = (
                len(years) > 1 and np.ptp(years) > dates.MONTH and not (is_aside(header) and (years % 1 == 0).all())
            )
        else:
            is_time = header.unit.kind == "time" and not has_clock and not is_aside(header)
            is_time = is_time and loose_numbers(table, index).nunique() > 1
        if is_time:
            timed.append(index)
    if timed:
        role = "time" if table.headers[timed[0]].unit else "date"
        remedy = f"If one says when the readings were taken, give --column {role}={table.flag_name(timed[0])}."
        raise table.unclear(timed, "dates or times", remedy)


def refuse_hidden_names(table: Table, spare: Sequence[int], keys: pd.DataFrame) -> None:
    """Where most ``keys`` repeat and a spare column tells the repeats apart, the table is of several things."""
    if not (repeats := keys.duplicated().sum()) or keys.duplicated(keep=False).mean() < 0.5:
        return
    for index in spare:
        names = pd.Series(table.column(index), dtype=object).ffill().map(cells.fold)[keys.index]
        is_few = 1 < names.nunique() <= min(len(keys) / 2, 2 * keys.value_counts(dropna=False).max())
        is_telling = is_few and keys.assign(name=names).duplicated().sum() <= repeats / 10
        if is_telling and not says(table.headers[index], _REPEAT):
            problem = (
                f"rows that differ only in this column ({listing(names.unique().tolist())}) would be taken as repeats "
                f"of one reading. Split the file, or give the column its role with --column ROLE="
                f"{table.flag_name(index)}. If they are repeats, give {table.ignoring([index])}."
            )
            raise table.error(None, index, problem)


def refuse_still_ages(table: Table, found: Mapping[str, int], date: int, ages: np.ndarray, scope: Scope) -> None:
    """An age beside a date may be the age today, which would put every visit at one time."""
    roles = ("site", "patch", "pit", "specimen", "core", "gauge", "installed")
    names = {role: pd.Series(table.column(found[role]), dtype=object) for role in roles if role in found}
    frame = pd.DataFrame({role: each.ffill().map(cells.fold) for role, each in names.items()} | {"age": ages}).ffill()
    is_named = bool(names.keys() - {"site", "installed"})
    if not (scope.is_one_thing or is_named or frame["age"].nunique() == 1):
        return  # different things may reach one age on different dates
    years = pd.Series(rough_dates(table, date))
    visits = years.groupby([frame[key] for key in frame])
    is_apart = years - visits.transform("min") > np.maximum(0.02 * frame["age"], 2 * dates.MONTH)
    for position in frame.index[is_apart][:1]:
        problem = (
            f"the date moves on while {table.headers[found['time']].text!r} does not, so several visits would fall "
            f"on one age. To go by the dates, give --column date={table.flag_name(date)}, and --installed if ages "
            f"are needed. To go by the ages, give {table.ignoring([date])}."
        )
        raise table.error(position, date, problem)
