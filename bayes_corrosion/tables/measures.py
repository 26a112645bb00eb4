"""Columns of numbers with their units, converted to the package's own."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bayes_corrosion.core.units import EXAMPLES, Kind, Unit
from bayes_corrosion.tables import cells
from bayes_corrosion.tables.cells import Column
from bayes_corrosion.tables.table import Table


@dataclass(frozen=True)
class Measure:
    """A column's values (NaN where empty), their censoring, and the unit that most of them came in.

    ``units`` has each cell's, and ``has_own_unit`` whether the cell or its row stated that.
    """

    values: np.ndarray
    bounds: np.ndarray
    unit: Unit | None
    units: Column[Unit | None] = field(default_factory=Column)
    has_own_unit: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))


def read_measure(
    table: Table,
    index: int,
    kinds: tuple[Kind, ...],
    marks: set[str],
    *,
    flag: str | None = None,
    forced: Unit | None = None,
    fallback: Unit | None = None,
    by_row: Sequence[Unit | None] | None = None,
    censored: bool = False,
) -> Measure:
    """Read one column. A cell's own unit comes first, then ``forced`` by the flag, the header's and ``fallback``."""
    stated = table.headers[index].unit
    stated = stated if stated and (stated.kind not in ("time", "stress") or stated.kind in kinds) else None
    if forced and stated and forced != stated:
        message = f"Column {table.headers[index].text!r} was read in {forced.label or 'no unit'}, as {flag} says."
        table.warn("unit_override", message)
    numbers = table.numbers(index, marks)
    # Rows that agree in cell and unit are worked out once.
    rows = Column(zip(table.columns[index], by_row or [None] * len(table), strict=True))
    found = [numbers[cell] for cell, _ in rows.distinct]
    own = [(number.unit or unit) if number else None for number, (_, unit) in zip(found, rows.distinct, strict=True)]
    typed = {unit for unit in own if unit}
    default = forced or stated or (typed.pop() if len(typed) == 1 else fallback)
    values, bounds = np.full(len(found), np.nan), np.zeros(len(found), dtype=int)
    units, main = np.full(len(found), None), None
    for at, number in enumerate(found):
        if number is None:
            continue
        unit = units[at] = own[at] or default
        if unit is None or unit.kind not in kinds or (main and unit.kind != main.kind):
            cause = "no unit is given" if unit is None else f"{unit.label or 'no unit'} does not fit here"
            choices = "; ".join(EXAMPLES[kind] for kind in kinds)
            remedy = f"Put the unit in the header{f' or give {flag}' if flag else ''}: {choices}."
            raise table.error(rows.index(rows.distinct[at]) if own[at] else None, index, f"{cause}. {remedy}")
        if number.bound and not censored:
            problem = "only a reading can have '<' or '>'. Give a plain number."
            raise table.error(rows.index(rows.distinct[at]), index, problem)
        main = main or (default if default and default.kind == unit.kind else unit)
        values[at], bounds[at] = number.value * unit.factor, number.bound
    has_own_unit = np.array([unit is not None for unit in own], dtype=bool)
    return Measure(values[rows.codes], bounds[rows.codes], main, Column(units[rows.codes]), has_own_unit[rows.codes])


def refuse_negative(table: Table, index: int, values: np.ndarray, what: str) -> None:
    for position in np.flatnonzero(values < 0)[:1]:
        text = cells.as_text(table.columns[index][position])
        raise table.error(
            position, index, f"{what} cannot be negative ({text}). Correct the cell, or empty it if unknown."
        )
