"""Columns of numbers with their units, converted to the package's own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.units import EXAMPLES, Kind, Unit
from bayes_corrosion.tables import cells
from bayes_corrosion.tables.table import Table


@dataclass(frozen=True)
class Measure:
    """A column's values (NaN where empty), their censoring, and the unit that most of them came in.

    ``units`` has each cell's, and ``has_own_unit`` whether the cell or its row stated that.
    """

    values: np.ndarray
    bounds: np.ndarray
    unit: Unit | None
    units: Sequence[Unit | None] = ()
    has_own_unit: Sequence[bool] = ()


def table_marks(table: Table, indices: list[int]) -> set[str]:
    return cells.decimal_marks(cell for index in indices for cell in table.column(index))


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
        table.checks.append(Check("unit_override", "warning", message))
    numbers = table.numbers(index, marks)
    own = [number and (number.unit or (by_row[i] if by_row else None)) for i, number in enumerate(numbers)]
    typed = {unit for unit in own if unit}
    default = forced or stated or (typed.pop() if len(typed) == 1 else fallback)
    values, bounds = np.full(len(numbers), np.nan), np.zeros(len(numbers), dtype=int)
    main = None
    for position, number in enumerate(numbers):
        if number is None:
            continue
        unit = own[position] or default
        if unit is None or unit.kind not in kinds or (main and unit.kind != main.kind):
            cause = "no unit is given" if unit is None else f"{unit.label or 'no unit'} does not fit here"
            choices = "; ".join(EXAMPLES[kind] for kind in kinds)
            remedy = f"Put the unit in the header{f' or give {flag}' if flag else ''}: {choices}."
            raise table.error(position if own[position] else None, index, f"{cause}. {remedy}")
        if number.bound and not censored:
            raise table.error(position, index, "only a reading can have '<' or '>'. Give a plain number.")
        main = main or (default if default and default.kind == unit.kind else unit)
        values[position], bounds[position] = number.value * unit.factor, number.bound
    units = [None if number is None else unit or default for number, unit in zip(numbers, own, strict=True)]
    return Measure(values, bounds, main, units, [unit is not None for unit in own])


def refuse_negative(table: Table, index: int, values: np.ndarray, what: str) -> None:
    for position in np.flatnonzero(values < 0)[:1]:
        text = cells.as_text(table.column(index)[position])
        raise table.error(
            position, index, f"{what} cannot be negative ({text}). Correct the cell, or empty it if unknown."
        )
