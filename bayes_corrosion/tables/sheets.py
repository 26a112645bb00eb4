"""A file or a DataFrame as sheets of cells, before any meaning is given to them."""

import os
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.tables import delimited, workbooks
from bayes_corrosion.tables.cells import Cell, clean, fold
from bayes_corrosion.tables.options import MAX_BYTES, MAX_CELLS, MAX_ROWS, TableOptions

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Row = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Sheet:
    """The rows that hold anything, each with the number under which the user sees it."""

    name: str
    rows: list[Row]
    title: str | None = None
    separator: str | None = None
    checks: tuple[Check, ...] = ()


def load_sheets(source: Source, options: TableOptions) -> list[Sheet]:
    """Every sheet of the source, or just the chosen one."""
    if isinstance(source, pd.DataFrame):
        return [_from_frame(source)]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Expected a file name or a pandas DataFrame, but got a {type(source).__name__}.")
    path = Path(source)
    raw = _read_bytes(path)
    if raw.startswith((workbooks.ZIPPED, workbooks.OLD_EXCEL)):
        return _from_workbook(raw, path.name, options.sheet)
    if options.sheet is not None:
        raise InputError(f"{path.name} is a text file and has no sheets. Leave out --sheet.")
    text, encoding = delimited.decode(raw, path.name, options.encoding)
    if re.match(r"\s*<(\?xml|!doctype|html|table|head|meta)", text[:200], re.I):
        raise InputError(
            f"{path.name} is a web page or XML, whatever its name. "
            "Open it in a spreadsheet, and save it as xlsx or CSV."
        )
    rows, separator = delimited.split(text, path.name)
    is_guess = options.encoding is None and not encoding.startswith(("ascii", "utf"))
    note = f"The file is not UTF-8 and was read as {encoding}. If names look wrong, give --encoding."
    checks = (Check("encoding", "ok", note),) if is_guess else ()
    return [Sheet(path.name, _filled(rows, path.name), separator=separator, checks=checks)]


def _read_bytes(path: Path) -> bytes:
    too_large = InputError(
        f"{path.name} is larger than the limit of {MAX_BYTES // 10**6} MB. Split it into several files."
    )
    try:
        if path.stat().st_size > MAX_BYTES:
            raise too_large
        with path.open("rb") as stream:
            raw = stream.read(MAX_BYTES + 1)  # a pipe has no size to ask for
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the file's name and folder.") from error
    if len(raw) > MAX_BYTES:
        raise too_large
    return raw


def _filled(rows: Iterable[tuple[int, Iterable[object]]], name: str) -> list[Row]:
    kept, total = [], 0
    clean_text = lru_cache(maxsize=2**16)(clean)  # rows then share one copy of a text, which saves most of the memory
    for number, raw in rows:
        cells = [clean_text(cell) if type(cell) is str else clean(cell) for cell in raw]
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            kept.append((number, cells))
            total += len(cells)
        _refuse_if_too_large(name, len(kept), total)
    return kept


def _refuse_if_too_large(name: str, rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"{name} is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Split it into several."
        )


def _from_frame(frame: pd.DataFrame) -> Sheet:
    name = "the DataFrame"
    is_filled = frame.notna()
    rows = int(is_filled.any(axis=1).sum())
    _refuse_if_too_large(name, rows, rows * int(is_filled.any().sum()))
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        names = [level or "location" for level in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    frame = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if pd.api.types.is_timedelta64_dtype(dtype):
            days = frame.iloc[:, position] / pd.Timedelta(days=1)
            frame.isetitem(position, days.map(lambda value: f"{value!r} days", na_action="ignore"))
    levels = [list(frame.columns.get_level_values(level)) for level in range(frame.columns.nlevels)]
    body = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Sheet(name, _filled([*((0, level) for level in levels), *enumerate(body, start=1)], name))


def _from_workbook(raw: bytes, name: str, choice: str | int | None) -> list[Sheet]:
    try:
        pages = workbooks.open_pages(raw, name)
        chosen = _choose(pages, choice, name)
        hidden = [repr(page.title) for page in pages if page not in chosen and choice is None]
        note = f"Hidden sheets were not read: {listing(hidden)}. If one holds readings, unhide it."
        checks = (Check("hidden_sheets", "warning", note),) if hidden else ()
        sheets = []
        for page in chosen:
            label = f"{name}, sheet {page.title!r}"
            rows, merged = page.read()
            sheets.append(Sheet(label, _unmerged(_filled(rows, label), merged), page.title, checks=checks))
        return sheets
    except InputError:
        raise
    except Exception as error:  # the libraries raise whatever their zip and XML readers do
        raise InputError(
            f"{name} is damaged, password-protected or not a workbook ({error}). Save it as plain xlsx or CSV."
        ) from error


def _choose(pages: list[workbooks.Page], choice: str | int | None, name: str) -> list[workbooks.Page]:
    if choice is None:
        return [page for page in pages if page.visible] or pages
    named = [page for page in pages if fold(clean(page.title)) == fold(clean(choice))]
    if named:
        return named[:1]
    if str(choice).isdecimal() and 1 <= int(choice) <= len(pages):
        return [pages[int(choice) - 1]]
    raise unknown_choice(f"sheet of {name}:", str(choice), [page.title for page in pages])


def _unmerged(rows: list[Row], merged: Iterable[workbooks.Merged]) -> list[Row]:
    """A cell merged over several rows shows its value in each."""
    numbers = [number for number, _ in rows]
    for column, top, bottom in merged:
        block = rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if block and block[0][0] == top and column < len(block[0][1]) and block[0][1][column] is not None:
            for _, row in block[1:]:
                row.extend([None] * (column + 1 - len(row)))
                row[column] = block[0][1][column]
    return rows
