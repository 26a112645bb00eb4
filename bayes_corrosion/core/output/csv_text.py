"""A table as CSV, a few thousand rows at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")
_CELLS_AT_ONCE = 100_000
_EMPTY = '""'


def csv_parts(table: pd.DataFrame) -> Iterator[str]:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe.

    All text is quoted, so that a semicolon in a name cannot start a new cell where that is the separator.
    """
    yield ",".join(map(_cell, table.columns)) + "\n"
    step = max(_CELLS_AT_ONCE // max(table.shape[1], 1), 1)
    for start in range(0, len(table), step):
        columns = [_column(values) for _, values in table.iloc[start : start + step].items()]
        yield "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"


def _column(column: pd.Series) -> list[str]:
    """Long tables repeat their names and times, so each distinct value is formatted once."""
    if column.dtype.kind == "f":
        # By their bits, under which NaN is a value like any other.
        places, bits = pd.factorize(column.to_numpy(float, na_value=np.nan).view(np.int64))
        return _numbers(bits.view(float))[places].tolist()
    if column.dtype.kind == "M":
        column = column.astype(str).where(column.notna())
    cells = column.to_numpy(object).tolist()
    if set(map(type, cells)) not in ({str}, {int}, {bool}):  # of mixed kinds, 1 and True would count as one
        return list(map(_cell, cells))
    texts = {cell: _cell(cell) for cell in set(cells)}
    return list(map(texts.__getitem__, cells))


def _numbers(values: np.ndarray) -> np.ndarray:
    """As `_cell` gives them. One format serves all but the large, the missing and those that round to whole."""
    texts = np.array(("%.6g " * len(values) % tuple(values.tolist())).split(), object)
    is_small = np.abs(values) < 1000
    small = np.where(is_small, values, 0)
    is_special = ~is_small | (np.abs(small - np.rint(small)) <= 1e-5 * np.abs(small))
    texts[is_special] = list(map(_cell, values[is_special].tolist()))
    return texts


def _cell(cell: Any) -> str:
    if isinstance(cell, float | np.floating):
        if (value := float(cell)) != value:
            return _EMPTY
        return repr(round(value, 3) if abs(value) >= 1000 else float(f"{value:.6g}"))  # coordinates may be large
    if isinstance(cell, int | np.integer | np.bool_):
        return str(cell)
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return _EMPTY
    text = f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else str(cell)
    return '"' + text.replace('"', '""') + '"'
