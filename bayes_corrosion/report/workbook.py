"""Tables as the sheets of an xlsx file."""

from collections.abc import Collection, Mapping
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

_LONGEST_TEXT, _WIDEST = 32_767, 60


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path, dates: Collection[str]) -> None:
    """Text stays text, even where it starts as a formula does. The columns of ``dates`` become real ones."""
    book = Workbook(write_only=True)
    # Opened first, since sheets that are begun and never saved complain as they are collected.
    with path.open("wb") as file:
        for name, table in tables.items():
            _fill(book.create_sheet(name.replace("_", " ").capitalize()), table, dates)
        book.save(file)


def _fill(sheet: Any, table: pd.DataFrame, dates: Collection[str]) -> None:
    """Rows go to disk as they come, so the layout is set before the first."""
    for column, (header, values) in enumerate(table.items(), start=1):
        texts = () if pd.api.types.is_numeric_dtype(values) else values.tolist()
        longest = max(len(each) for each in (header, *texts) if isinstance(each, str))
        sheet.column_dimensions[get_column_letter(column)].width = min(max(longest, 8) + 4, _WIDEST)
    sheet.freeze_panes, sheet.auto_filter.ref = "B2", f"A1:{get_column_letter(table.shape[1])}{len(table) + 1}"
    tops = [_text_cell(sheet, _stored(header, False)) for header in table.columns]
    for top in tops:
        top.font = Font(bold=True)
    sheet.append(tops)
    are_dates = [header in dates for header in table.columns]
    for row in table.itertuples(index=False, name=None):
        sheet.append([_cell(sheet, value) for value in map(_stored, row, are_dates)])


def _cell(sheet: Any, value: Any) -> Any:
    """The bare value where that will do, which is much the faster."""
    if isinstance(value, str) and value.startswith(("=", "#")):  # it would be taken for a formula or an error
        return _text_cell(sheet, value)
    if isinstance(value, float) and abs(value) >= 1000:
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = "#,##0"
        return cell
    return value


def _text_cell(sheet: Any, text: str | None) -> Any:
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    return cell


def _stored(value: Any, is_date: bool) -> Any:
    if pd.isna(value) or value == "":
        return None
    if is_date:
        return date.fromisoformat(value)
    if isinstance(value, str):
        return ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)[:_LONGEST_TEXT]
    return float(f"{value:.5g}") if isinstance(value, float) and abs(value) < 1000 else value
