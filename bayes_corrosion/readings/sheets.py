"""A file or a DataFrame as sheets of cells, before any meaning is given to them."""

import io
import os
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from bayes_corrosion.checks import Check
from bayes_corrosion.errors import InputError, unknown_choice
from bayes_corrosion.readings import delimited
from bayes_corrosion.readings.cells import Cell, clean, fold
from bayes_corrosion.readings.options import MAX_BYTES, MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES, TableOptions

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Row = tuple[int, list[Cell]]
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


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
    if raw.startswith(b"PK\x03\x04"):
        return _from_workbook(raw, path.name, options.sheet)
    if raw.startswith(_OLD_EXCEL):
        raise InputError(f"{path.name} is an old (.xls) or password-protected workbook. Save it as plain xlsx or CSV.")
    if options.sheet is not None:
        raise InputError(f"{path.name} is a text file and has no sheets. Leave out --sheet.")
    text, inferred = delimited.decode(raw, path.name, options.encoding)
    rows, separator = delimited.split(text, path.name)
    note = f"The file is not UTF-8 and was read as {inferred}. If names look wrong, give --encoding."
    checks = (Check("encoding", "ok", note),) if inferred else ()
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
    for number, raw in rows:
        cells = [clean(cell) for cell in raw]
        total += len(cells)
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            kept.append((number, cells))
        _refuse_if_too_large(name, len(kept), total)
    return kept


def _refuse_if_too_large(name: str, rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"{name} is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Split it into several."
        )


def _from_frame(frame: pd.DataFrame) -> Sheet:
    name = "the DataFrame"
    _refuse_if_too_large(name, len(frame), frame.size)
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
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. "
                "Save the sheet that you need as a file of its own."
            )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and validation, not values
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            sheets = []
            for sheet in _choose(book.worksheets, choice, name):
                label = f"{name}, sheet {sheet.title!r}"
                sheets.append(Sheet(label, _filled(_workbook_rows(sheet), label), title=sheet.title))
            return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its zip and XML readers do
        raise InputError(
            f"{name} is damaged or is not an xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def _choose(sheets: list[Any], choice: str | int | None, name: str) -> list[Any]:
    if choice is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    named = [sheet for sheet in sheets if fold(clean(sheet.title)) == fold(clean(choice))]
    if named:
        return named[:1]
    if str(choice).isdecimal() and 1 <= int(choice) <= len(sheets):
        return [sheets[int(choice) - 1]]
    raise unknown_choice(f"sheet of {name}:", str(choice), [sheet.title for sheet in sheets])


def _workbook_rows(sheet: Any) -> Iterator[tuple[int, list[object]]]:
    sheet.reset_dimensions()  # some programs record a wrong size
    for number, row in enumerate(sheet.iter_rows(), start=1):
        yield number, [_shown_value(cell) for cell in row]


def _shown_value(cell: Any) -> object:
    if isinstance(cell.value, int | float) and cell.number_format.endswith("%"):
        return f"{cell.value * 100:.12e}%"
    return cell.value
