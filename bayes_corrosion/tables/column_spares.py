"""Columns without a role. One that could change the answer stops the reading."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import islice

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.tables import cells, dates
from bayes_corrosion.tables.column_scope import Scope
from bayes_corrosion.tables.headers import Header, Role
from bayes_corrosion.tables.measures import Measure
from bayes_corrosion.tables.table import Table

LABEL = re.compile(r"(.* )?(id|no|nr|num|number|tag|index|point|row|cml|tml|ref|slice)( number)?|unnamed \d+|nominal.*")
PEOPLE = "inspector|operator|technician|tech|analyst|engineer|by|initials|prufer"
_CIRCUMSTANCES = (
    rf"{PEOPLE}|temp\w*|humidity|rh|ph|salinity|conductivity|resistivity|potential|voltage|battery|pressure|flow"
    r"|discharge|rain\w*|precip\w*|wind|gain|db|velocity|speed|frequency|amplitude|signal|probe|instrument|serial"
    r"|batch|lot|heat|item|line|seq\w*|order|page|report|drawing|photo|cycles?|step|frame|material|grade|alloy"
    r"|method|cost|price|lat\w*|lon|longitude|remarks?|notes?|comments?|description|weather|wetness|shift"
)
_NOT_A_READING = (
    r"nom|nominal|design|required|req|reqd|t ?min|retire\w*|limit|threshold|critical|allow\w*|tolerance|error|sd|std"
    r"|stdev|deviation|uncertainty|accuracy|resolution|rate|ratio|coating|paint|insulation"
)
_ANOTHER_VISIT = r"prev|previous|prior|last|earlier|current|latest|(19|20)\d\d"
_PAPERWORK = (
    r"calib\w*|due|next|report\w*|print\w*|created|entered|modified|updated|export\w*|approved|issued|analy\w*|lab"
)
_VERDICT = re.compile(
    r"((reading|part|plate|spool|gauge|sensor) )?(invalid|not valid|reject(ed)?|void|bad|suspect|faulty|exclude[d]?"
    r"|discard(ed)?|do not use|outlier|replaced|renewed|repaired|perforated|holed|through[ -]?wall|[<>≤≥]=?)"
)
_VERDICT_HEADER = re.compile(
    r"(is )?((in)?valid|reject(ed)?|(ex|in)cluded?|use|outlier|replaced|renewed|repaired|perforated|holed|censored"
    r"|through wall)( (flag|date|on|reading))?"
)
_REPEAT = rf"{PEOPLE}|rep|repeat|replicate|trial|reading|shot|sample|probe|instrument|time|remarks?|notes?|comments?"
_MONTH, _SAMPLE = 1 / 12, 500


def says(header: Header, words: str) -> bool:
    return bool(words and re.search(rf"\b({words})\b", header.words))


def is_aside(header: Header) -> bool:
    """Whether the header names a label, a circumstance of the reading, or a figure from the design."""
    is_degrees = bool(re.search(r"° ?[cf]|deg ?[cf]\b", header.text, re.I))
    return is_degrees or bool(LABEL.fullmatch(header.words)) or says(header, f"{_CIRCUMSTANCES}|{_NOT_A_READING}")


def ignoring(table: Table, indices: Sequence[int]) -> str:
    return " ".join(f"--column ignore={flag_name(table, index)}" for index in indices)


def flag_name(table: Table, index: int) -> str:
    """The column as a flag can name it: by its header, or by its number if that is empty or shared."""
    text = table.headers[index].text
    is_plain = text and '"' not in text and sum(cells.fold(h.text) == cells.fold(text) for h in table.headers) == 1
    return f'"{text}"' if is_plain else str(index + 1)


def named(table: Table, indices: Sequence[int]) -> str:
    return listing([repr(table.headers[index].text or f"column {index + 1}") for index in indices], len(indices))


def _sample(column: list[cells.Cell]) -> Iterator[cells.Cell]:
    return islice((cell for cell in column if not cells.is_missing(cell)), _SAMPLE)


def loose_numbers(table: Table, index: int) -> pd.Series:
    """The column's numbers as typed, by row. It is empty if the column is mostly something else."""
    column, known = table.column(index), {}
    if not any(map(cells.looks_numeric, _sample(column))):
        return pd.Series(dtype=float)
    decimal = table.options.decimal or ("," if "," in cells.decimal_marks(column) else ".")
    filled = {cell for cell in set(column) if not cells.is_missing(cell)}
    for cell in filled:
        with suppress(cells.CellError):
            known[cell] = cells.parse_number(cell, decimal).value
    numbers = pd.Series([known.get(cell) for cell in column], dtype=float).dropna()
    return numbers if 2 * len(known) >= len(filled) else numbers[:0]


def counts_rows(numbers: pd.Series) -> bool:
    return len(numbers) > 1 and bool((numbers % 1 == 0).all() and (numbers.diff().iloc[1:] == 1).all())


def loose_dates(table: Table, index: int, is_known: bool = False) -> pd.Series:
    """The column's dates as years, by row. It is empty if the column is mostly something else."""
    column, this_year = table.column(index), datetime.now().year
    if not any(map(dates.looks_like_date, _sample(column))):
        return pd.Series(dtype=float)
    filled = {cell for cell in set(column) if not cells.is_missing(cell)}
    order, known = table.options.date_order or dates.settle_order(filled) or "dmy", {}
    for cell in filled:
        text = cells.as_text(cell)
        is_year = bool(re.fullmatch(r"\d{4}", text)) and 1950 <= int(text) <= this_year
        is_spelt = isinstance(cell, str) and bool(re.search(r"\d[-/.]\d+[-/.]\d|[^\W\d]{3}.*\d\d|\d{4}[-/]\d", text))
        if is_known or is_year or is_spelt or isinstance(cell, datetime):
            with suppress(cells.CellError):
                known[cell] = dates.parse_date(cell, order)
    years = pd.Series([known.get(cell) for cell in column], dtype=float).dropna()
    return years if len(known) > 0.8 * len(filled) else years[:0]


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
        role = read[0].name
        raise InputError(
            f"{table.name}: the numbers in {named(table, rivals)} are in the range of the readings, and would not be "
            f"used. If they are readings too, give each a row of its own. To read one column alone, give --column "
            f"{role}=HEADER. If they are of no use, give {ignoring(table, rivals)}."
        )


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
        if says(header, _PAPERWORK) or LABEL.fullmatch(header.words):
            continue
        if header.unit is None:
            years = loose_dates(table, index)
            is_time = len(years) > 1 and np.ptp(years) > _MONTH and not (is_aside(header) and (years % 1 == 0).all())
        else:
            is_time = header.unit.kind == "time" and not has_clock and not is_aside(header)
            is_time = is_time and loose_numbers(table, index).nunique() > 1
        if is_time:
            timed.append(index)
    if timed:
        role = "time" if table.headers[timed[0]].unit else "date"
        raise InputError(
            f"{table.name}: the dates or times in {named(table, timed)} would not be used. If one says when the "
            f"readings were taken, give --column {role}={flag_name(table, timed[0])}. If they are of no use, give "
            f"{ignoring(table, timed)}."
        )


def refuse_verdicts(table: Table, spare: Sequence[int]) -> None:
    """A column may rule a reading out, or say that it is only a bound."""
    for index in spare:
        column = table.column(index)
        marks = {cell for cell in set(column) if isinstance(cell, str) and _VERDICT.fullmatch(cell.lower())}
        marked = [position for position, cell in enumerate(column) if cell in marks]
        is_flag = _VERDICT_HEADER.fullmatch(table.headers[index].words) and len(set(map(cells.fold, column))) > 1
        if marked or is_flag:
            problem = (
                "this marks some readings apart, and would not be used. Delete the rows that it rules out, and write "
                f"a bound in the reading's own cell, as in '>5'. Then give {ignoring(table, [index])}."
            )
            raise table.error(marked[0] if marked else None, index, problem)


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
                f"{flag_name(table, index)}. If they are repeats, give {ignoring(table, [index])}."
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
    years = loose_dates(table, date, is_known=True).reindex(frame.index)
    visits = years.groupby([frame[key] for key in frame])
    is_apart = years - visits.transform("min") > np.maximum(0.02 * frame["age"], 2 * _MONTH)
    for position in frame.index[is_apart][:1]:
        problem = (
            f"the date moves on while {table.headers[found['time']].text!r} does not, so several visits would fall "
            f"on one age. To go by the dates, give --column date={flag_name(table, date)}, and --installed if ages "
            f"are needed. To go by the ages, give {ignoring(table, [date])}."
        )
        raise table.error(position, date, problem)
