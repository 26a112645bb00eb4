"""The sheets of xlsx, xls and ods workbooks, with each cell as the spreadsheet shows it."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple
from xml.etree import ElementTree

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.tables.cells import UNCALCULATED
from bayes_corrosion.tables.number_formats import dressed, shown
from bayes_corrosion.tables.options import MAX_UNPACKED_BYTES

ZIPPED, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)
_MOST_COLUMNS = 16_384

#: A merged cell's column counted from 0, and its first and last row counted from 1.
Merged = tuple[int, int, int]
Rows = Iterator[tuple[int, list[object]]]


class Page(NamedTuple):
    """A sheet that has not been read yet."""

    title: str
    visible: bool
    read: Callable[[], tuple[Rows, Iterable[Merged]]]


def open_pages(raw: bytes, name: str) -> list[Page]:
    if raw.startswith(OLD_EXCEL):
        return _xls_pages(raw)
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. "
            "Save the sheet that you need as a file of its own."
        )
    return _ods_pages(archive) if "content.xml" in archive.namelist() else _xlsx_pages(raw, archive)


def _xlsx_pages(raw: bytes, archive: zipfile.ZipFile) -> list[Page]:
    from openpyxl.utils import range_boundaries

    # Reading row by row, openpyxl tells neither of merged cells nor of stale results.
    index = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.attrib["Id"]: "xl/" + link.attrib["Target"].lstrip("/").removeprefix("xl/") for link in links}
    paths = {
        sheet.get("name"): parts.get(next(value for key, value in sheet.items() if key.endswith("}id")), "")
        for sheet in index.iterfind(".//{*}sheet")
    }
    # Some programs save 0 for every formula, and ask the spreadsheet to calculate on opening.
    is_stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in index.iterfind("{*}calcPr"))

    def read(sheet: Any) -> tuple[Rows, list[Merged]]:
        xml = archive.read(paths[sheet.title])
        ranges = [range_boundaries(ref.decode()) for ref in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml)]
        formulas = _xlsx_book(raw, results=False)[sheet.title] if re.search(rb"<(\w+:)?f[ >/]", xml) else None
        return _xlsx_rows(sheet, formulas, is_stale), [(left - 1, top, bottom) for left, top, _, bottom in ranges]

    sheets = _xlsx_book(raw, results=True).worksheets
    return [Page(sheet.title, sheet.sheet_state == "visible", partial(read, sheet)) for sheet in sheets]


def _xlsx_book(raw: bytes, results: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles, not values
        return openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=results)


def _xlsx_cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs record a wrong size
    return sheet.iter_rows()


def _xlsx_rows(sheet: Any, formulas: Any, is_stale: bool) -> Rows:
    typed = None if formulas is None else _xlsx_cells(formulas)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about validation, not values
        for number, row in enumerate(_xlsx_cells(sheet), start=1):
            values = [shown(c.value, c.number_format) if type(c.value) in (int, float) else c.value for c in row]
            for at, source in enumerate(() if typed is None else next(typed)):
                is_unsaved = row[at].value is None and row[at].data_type == "n"
                if source.data_type == "f" and (is_unsaved or (is_stale and row[at].value == 0)):
                    values[at] = UNCALCULATED
            yield number, values


def _xls_pages(raw: bytes) -> list[Page]:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return shown(cell.value, (number_format and number_format.format_str) or "")
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if 0 <= cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def read(sheet: Any) -> tuple[Rows, list[Merged]]:
        rows = ((number, [value(cell) for cell in row]) for number, row in enumerate(sheet.get_rows(), start=1))
        return rows, [(left, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells]

    return [Page(sheet.name, not sheet.visibility, partial(read, sheet)) for sheet in book.sheets()]


def _ods_pages(archive: zipfile.ZipFile) -> list[Page]:
    """Read from the XML, since the libraries for ods give 0.05 for a cell that shows 5%, and nothing for an error."""
    root = ElementTree.fromstring(archive.read("content.xml"))
    hidden = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if any(each.get(f"{_TABLE}display") == "false" for each in style)
    }

    def read(sheet: ElementTree.Element) -> tuple[Rows, list[Merged]]:
        merged: list[Merged] = []
        return _ods_rows(sheet, merged), merged

    return [
        Page(sheet.get(f"{_TABLE}name", ""), sheet.get(f"{_TABLE}style-name") not in hidden, partial(read, sheet))
        for sheet in root.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table")
    ]


def _ods_rows(sheet: ElementTree.Element, merged: list[Merged]) -> Rows:
    number = 1
    for row in sheet.iter(f"{_TABLE}table-row"):
        values: list[object] = []
        column = 0
        for cell in row:
            repeats = min(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), _MOST_COLUMNS - column)
            if cell.tag == f"{_TABLE}table-cell" and (value := _ods_value(cell)) != "":
                values += [None] * (column - len(values)) + [value] * repeats
                if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    merged.append((column, number, number + span - 1))
            column += repeats
        repeats = int(row.get(f"{_TABLE}number-rows-repeated", 1))
        if values:
            yield from ((each, values) for each in range(number, number + repeats))
        number += repeats


def _ods_value(cell: ElementTree.Element) -> object:
    for space in cell.iter():
        if space.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
            space.text = " "
    kind = cell.get(f"{_OFFICE}value-type")
    text = " ".join("".join(line.itertext()) for line in cell.iterfind(f"{_TEXT}p"))
    if kind == "date":
        return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if kind == "time" and (clock := re.match(r"PT(\d+)H(\d+)M(\d+)", cell.get(f"{_OFFICE}time-value", ""))):
        return ":".join(part.zfill(2) for part in clock.groups())
    if kind in ("float", "currency", "percentage"):
        number = float(cell.attrib[f"{_OFFICE}value"])
        before, after = (
            re.split(r"[-−]?[\d.,]*\d(?:[eE][-+]\d+)?", text, maxsplit=1) if re.search(r"\d", text) else ("", "")
        )
        if kind == "percentage":
            return dressed(100 * number, before, "%")
        return text if re.fullmatch(r"0\d+|[^\W\d]\D*\d+", text) else dressed(number, before, after)
    if kind is None and not text and cell.get(f"{_TABLE}formula") and cell.find(f"{_TEXT}p") is None:
        return UNCALCULATED
    return text or cell.get(f"{_OFFICE}string-value", "")
