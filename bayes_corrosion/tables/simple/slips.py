"""Numbers that are not what they seem: codes for no reading, rows in another unit, and years in another century."""

import re
from collections import Counter

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import listing, number
from bayes_corrosion.tables import cells, dates
from bayes_corrosion.tables.codes import BEYOND_BELIEF, NINES, UNIT_STEPS
from bayes_corrosion.tables.contents import loose_numbers
from bayes_corrosion.tables.table import Table

_DOUBTFUL, _CERTAIN = 3, 20  # times the largest reading


def empty_codes(table: Table, index: int, is_signed: bool, may_drop: bool = True) -> None:
    """Empty cells such as 999 and -9999 that no reading comes near. Refuse one that might be the worst reading."""
    column = table.column(index)
    codes = {cell for cell in set(column) if NINES.fullmatch(cells.as_text(cell).replace("−", "-"))}
    if not codes:
        return
    numbers, emptied = loose_numbers(table, index), Counter[str]()
    coded = [position for position in numbers.index if column[position] in codes]
    largest = numbers.drop(coded).abs().max()
    for position in coded:
        value, text = numbers[position], cells.as_text(column[position])
        is_impossible = value < 0 and not is_signed
        if may_drop and (is_impossible or abs(value) > _CERTAIN * largest):
            emptied[text] += 1
            table.rows[position][1][index] = None
        elif is_impossible or abs(value) > _DOUBTFUL * largest:
            problem = (
                f"{text} is far from the other values, and looks like a code for no reading. If it is one, empty the "
                "cell or write what it stands for. If it is a reading, change its last digit."
            )
            raise table.error(position, index, problem)
    if emptied:
        found = listing([f"{count:,} {code!r}" for code, count in emptied.most_common()])
        message = f"In column {table.headers[index].text!r} these were taken as no reading: {found}."
        table.checks.append(Check("codes", "warning", message))


def refuse_other_unit(table: Table, index: int, values: np.ndarray) -> None:
    """Stop if the lengths fall into two sets, as far apart as two units are."""
    column = table.column(index)
    kept = [at for at in np.flatnonzero(values > 0) if not NINES.fullmatch(cells.as_text(column[at]))]
    if len(kept) < 4:
        return
    order = np.array(kept)[np.argsort(values[kept])]
    steps = values[order[1:]] / values[order[:-1]]
    small, large = np.split(order, [steps.argmax() + 1])
    ratio, odd = np.median(values[large]) / np.median(values[small]), np.sort(min(small, large, key=len))
    if steps.max() < BEYOND_BELIEF or not any(0.6 < ratio / factor < 1.6 for factor in UNIT_STEPS):
        return
    if all(re.search(r"[^\d.,]$", cells.as_text(column[at])) for at in odd):  # each has its own unit
        return
    rows, size = listing([table.rows[at][0] for at in odd]), "smaller" if odd[0] in small else "larger"
    problem = (
        f"about {number(ratio, 2)} times {size} than the rest, as if in another unit: rows {rows}. Write the unit in "
        "each of those cells, as in '0.39 in' or '0.39 mm'."
    )
    if len(odd) > 1 or size == "larger":
        raise table.error(odd[0], index, problem)
    # One small value may well be a pit.
    table.checks.append(Check("mixed_units", "warning", f"Kept in column {table.headers[index].text!r}, but {problem}"))


def in_their_century(table: Table, index: int, years: np.ndarray) -> np.ndarray:
    if (moved := dates.in_one_run(years)) is not None:
        message = (
            f"The years in {table.headers[index].text!r} leap by a century, as two digits do. By the rows' order they "
            f"were read as {dates.to_date(np.nanmin(moved))} to {dates.to_date(np.nanmax(moved))}."
        )
        if (check := Check("century", "warning", message)) not in table.checks:
            table.checks.append(check)
        return moved
    short = np.unique(years[list(map(dates.has_short_year, table.column(index)))])
    short = short[~np.isnan(short)]
    # They would lie closer together in other centuries.
    if len(short) > 1 and np.ptp(short) > 90 and np.diff(short).max() > 101 - np.ptp(short):
        raise table.error(None, index, "the years have two digits, and their century is not clear. Write all four.")
    return years
