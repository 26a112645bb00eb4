"""Tables as the sheets of an xlsx file."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font

_LONGEST_TEXT, _WIDEST = 32_767, 60
_DATES = ("next_date", "latest_date", "last_date")


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Text stays text, even where it starts as a formula does. A plan's own dates become real ones."""
    book = Workbook()
    book.remove(book.active)
    for name, table in tables.items():
        sheet = book.create_sheet(name.replace("_", " ").capitalize())
        for column, (header, values) in enumerate(table.items(), start=1):
            top = sheet.cell(1, column, _stored(header, False))
            top.font, top.data_type = Font(bold=True), "s"
            for row, value in enumerate(values, start=2):
                cell = sheet.cell(row, column, _stored(value, header in _DATES))
                if isinstance(cell.value, str):
                    cell.data_type = "s"
                elif isinstance(cell.value, float):
                    cell.number_format = "#,##0" if abs(cell.value) >= 1000 else "General"
            longest = max(len(each) for each in (header, *values) if isinstance(each, str))
            sheet.column_dimensions[top.column_letter].width = min(max(longest, 8) + 4, _WIDEST)
        sheet.freeze_panes, sheet.auto_filter.ref = "B2", sheet.dimensions
    book.save(path)


def _stored(value: Any, is_date: bool) -> Any:
    if pd.isna(value) or value == "":
        return None
    if is_date:
        return date.fromisoformat(value)
    if isinstance(value, str):
        return ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)[:_LONGEST_TEXT]
    return float(f"{value:.5g}") if isinstance(value, float) and abs(value) < 1000 else value
