"""Numbers that are not what they seem: codes for no reading, and cells in another unit."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from bayes_corrosion.core.phrases import listing, number
from bayes_corrosion.tables import cells
from bayes_corrosion.tables.contents import loose_numbers
from bayes_corrosion.tables.table import Table

# Seldom a reading of anything.
_NINES = re.compile(r"-?(9{3,}([.,](0*|9+))?|99[.,]9+)")
_PERHAPS = re.compile(rf"{_NINES.pattern}|-?(9{{2,}}|7{{3,}}|8{{3,}})(\.[789]*)?|-?[09]\.9{{3,}}|9\.99|-1")
_DOUBTFUL, _CERTAIN = 3, 20  # times the largest reading
BEYOND_BELIEF = 8  # times the usual wall
_UNIT_STEPS = {25.4: "inches among mm", 1000 / 25.4: "mils among mm", 1000.0: "mils among inches or µm among mm"}
_USUAL_WALLS = 1.0, 100.0  # mm
_WRITE_THE_UNIT = "Write each such cell with its unit, as in '0.44 in' or '0.44 mm', or add a 'Unit' column."


def are_like_codes(typed: pd.Series) -> pd.Series:
    """Which thicknesses, in the unit that they were typed in, are what gauges and databases write for none."""
    rounded = typed.round(6)
    return rounded.isin([value for value in rounded.unique() if _PERHAPS.fullmatch(f"{value:.10g}")])


def _is_nines(cell: cells.Cell) -> bool:
    return bool(_NINES.fullmatch(cells.as_text(cell).replace("−", "-")))


def empty_codes(table: Table, index: int, is_signed: bool = False, may_drop: bool = True) -> None:
    """Empty cells such as 999 and -9999 that no reading comes near. Refuse one that might be the worst reading."""
    column = table.columns[index]
    is_code = column.map(_is_nines, bool)
    if not is_code.any():
        return
    numbers, emptied = loose_numbers(table, index), list[cells.Cell]()
    coded = numbers.index[is_code[numbers.index]]
    largest = numbers.drop(coded).abs().max()
    for position in coded:
        value, text = numbers[position], cells.as_text(column[position])
        is_impossible = value < 0 and not is_signed
        if may_drop and (is_impossible or abs(value) > _CERTAIN * largest):
            emptied.append(column[position])
        elif is_impossible or abs(value) > _DOUBTFUL * largest:
            problem = (
                f"{text} is far from the other values, and looks like a code for no reading. If it is one, empty the "
                "cell or write what it stands for. If it is a reading, change its last digit."
            )
            raise table.error(position, index, problem)
    report_codes(table, index, table.substitute(index, dict.fromkeys(emptied)))


def report_codes(table: Table, index: int, emptied: Counter[str]) -> None:
    if emptied:
        found = listing([f"{count:,} {code!r}" for code, count in emptied.most_common()])
        table.warn("codes", f"In column {table.headers[index].text!r} these were taken as no reading: {found}.")


def _two_sets(values: pd.Series) -> tuple[pd.Series, pd.Series] | None:
    """The values under and over their widest gap, in order, if no one kind of length would have such a gap."""
    ordered = values.sort_values()
    steps = (ordered / ordered.shift()).to_numpy()[1:]
    if not len(steps) or steps.max() < BEYOND_BELIEF:
        return None
    return ordered.iloc[: steps.argmax() + 1], ordered.iloc[steps.argmax() + 1 :]


def refuse_other_unit(table: Table, index: int, values: np.ndarray) -> None:
    """Stop if the lengths fall into two sets, as far apart as two units are."""
    column = table.columns[index]
    kept = pd.Series(values)[(values > 0) & ~column.map(_is_nines, bool)]
    if len(kept) < 4 or (sets := _two_sets(kept)) is None:
        return
    small, large = sets
    ratio, odd = large.median() / small.median(), sorted(min(sets, key=len).index)
    if not any(0.6 < ratio / factor < 1.6 for factor in _UNIT_STEPS):
        return
    if all(re.search(r"[^\d.,]$", cells.as_text(column[at])) for at in odd):  # each has its own unit
        return
    size = "smaller" if odd[0] in small.index else "larger"
    problem = (
        f"about {number(ratio, 2)} times {size} than the rest, as if in another unit: rows "
        f"{listing(table.rows_at(odd))}. {_WRITE_THE_UNIT}"
    )
    if len(odd) > 1 or size == "larger":
        raise table.error(odd[0], index, problem)
    # One small value may well be a pit.
    table.warn("mixed_units", f"Kept in column {table.headers[index].text!r}, but {problem}")


def refuse_other_unit_in_series(table: Table, found: pd.DataFrame) -> None:
    """Stop at a wall that stands a unit's step from the reading before it, or a location that does from the rest.

    ``found`` has a row for each reading, in order of time: the ``name`` of its location, its ``part``, its
    ``position`` and ``column`` in the table, its ``value`` and its unit's ``factor``, and whether it ``is_sure``.
    """
    before = found.groupby("part")[["value", "position", "column", "is_sure"]].shift()
    step = np.fmax(found["value"] / before["value"], before["value"] / found["value"])
    is_thinner = found["value"] < before["value"]
    is_sure = found["is_sure"].where(is_thinner, before["is_sure"]).eq(True)
    for factor, mix in _UNIT_STEPS.items():
        for at in found.index[step.between(0.6 * factor, 1.35 * factor) & ~is_sure][:1]:
            thin, thick = (found.loc[at], before.loc[at]) if is_thinner[at] else (before.loc[at], found.loc[at])
            shown = [number(each["value"] / found.at[at, "factor"]) for each in (thin, thick)]
            problem = (
                f"{shown[0]} stands beside {shown[1]} (row {table.row_numbers[int(thick['position'])]}) at one "
                f"location, which looks like {mix}. {_WRITE_THE_UNIT}"
            )
            raise table.error(int(thin["position"]), int(thin["column"]), problem)
    if (sets := _two_sets(found[~found["is_sure"]].groupby("name")["value"].median())) is None:
        return
    thin, thick = (each.median() for each in sets)
    if thick / thin > 12 and (thin < _USUAL_WALLS[0] or thick > _USUAL_WALLS[1]):
        odd, usual = sorted(sets, key=len)
        first = found[found["name"] == odd.index[0]].iloc[0]
        problem = (
            f"{odd.index[0]!r} reads {number(odd.iloc[0] / first['factor'])} where other locations read about "
            f"{number(usual.median() / first['factor'])}, which looks like another unit. {_WRITE_THE_UNIT}"
        )
        raise table.error(int(first["position"]), int(first["column"]), problem)
