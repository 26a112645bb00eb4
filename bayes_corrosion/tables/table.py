"""A sheet as a table: its header found, its columns given roles, and its cells read with located errors."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.tables import cells, dates
from bayes_corrosion.tables.body_rows import data_rows, headings, refuse_shifted_rows
from bayes_corrosion.tables.cells import Cell, CellError, Number, as_text, fold
from bayes_corrosion.tables.header_rows import Head, HeaderBonus, find_head, with_units_row
from bayes_corrosion.tables.headers import Header, Role, best_of, parse_header
from bayes_corrosion.tables.options import TableOptions
from bayes_corrosion.tables.sheets import Row, Sheet, Source, load_sheets
from bayes_corrosion.tables.stacking import Holds, SheetRow, sheets_to_read, stack

HEADING, SHEET = parse_header("Heading"), parse_header("Sheet")
_UNCALCULATED = (
    "this cell holds a formula that was never calculated. Open the workbook in a spreadsheet, recalculate and save it."
)
# What programs show for an empty date. Spreadsheets differ by a day or two in where they start to count.
_NO_DATE = re.compile(r"1899-12-3.|(1800|1900|1901|1904)-01-0.")
_NO_UNIX_DATE = re.compile("1969-12-31|1970-01-01")


@dataclass
class Table:
    """The body of a table. Rows that are left out are counted in ``dropped`` by their reason.

    ``added`` are the columns that were made from headings and sheets' names. ``titles`` has the rows above the
    header of each sheet, where there are several.
    """

    sheet: Sheet
    options: TableOptions
    headers: list[Header]
    rows: list[Row]
    above: list[Row]
    dropped: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    checks: list[Check] = field(default_factory=list)
    added: list[int] = field(default_factory=list)
    titles: dict[str, list[Row]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.sheet.name

    def column(self, index: int) -> list[Cell]:
        return [row[index] if index < len(row) else None for _, row in self.rows]

    def add(self, header: Header, column: Sequence[Cell]) -> int:
        index = len(self.headers)
        self.rows = [
            (number, [*row, *[None] * (index - len(row)), cell])
            for (number, row), cell in zip(self.rows, column, strict=True)
        ]
        self.headers.append(header)
        self.added.append(index)
        return index

    def ignore(self, index: int) -> None:
        """Leave the column as if it were blank."""
        self.headers[index] = parse_header(None)
        self.added = [other for other in self.added if other != index]
        for _, row in self.rows:
            if index < len(row):
                row[index] = None

    def error(self, position: int | None, index: int, problem: object) -> InputError:
        """An error at the ``position``-th row of the body, or about the whole column."""
        row = "" if position is None else f", row {self.rows[position][0]}"
        return InputError(f"{self.name}{row}, column {self.headers[index].text!r}: {problem}")

    def named(self, indices: Sequence[int]) -> str:
        """The columns, all of them, for a message."""
        return listing([repr(self.headers[index].text or f"column {index + 1}") for index in indices], len(indices))

    def flag_name(self, index: int) -> str:
        """The column as a flag can name it: by its header, or by its number if that is empty or shared."""
        text = self.headers[index].text
        is_plain = text and '"' not in text and sum(fold(other.text) == fold(text) for other in self.headers) == 1
        return f'"{text}"' if is_plain else str(index + 1)

    def ignoring(self, indices: Sequence[int]) -> str:
        return " ".join(f"--column ignore={self.flag_name(index)}" for index in indices)

    def unclear(self, indices: Sequence[int], what: str, remedy: str) -> InputError:
        """The refusal of columns that have no role."""
        return InputError(
            f"{self.name}: the {what} in {self.named(indices)} would not be used, and could change the answer. "
            f"{remedy} If they are of no use, give {self.ignoring(indices)}."
        )

    def find(self, header: str) -> int:
        """The column that the user means: by its header, with or without the unit, or by its number."""
        wanted = parse_header(cells.clean(header))
        for same in (
            lambda other: fold(other.text) == fold(wanted.text),
            lambda other: wanted.words and other.words == wanted.words,
        ):
            found = [index for index, other in enumerate(self.headers) if same(other)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"{self.name} has {len(found)} columns named {header!r}. "
                    f"Give the column's number instead: {listing([index + 1 for index in found])}."
                )
        if header.isdecimal() and 1 <= int(header) <= len(self.headers):
            return int(header) - 1
        raise unknown_choice(f"column of {self.name}:", header, [h.text for h in self.headers if h.text])

    def candidates(self, roles: Sequence[Role], skip: Sequence[int] = ()) -> dict[str, list[int]]:
        """For each role the columns that fit it best. The user's choices come first, and "none" clears a role."""
        names = [role.name for role in roles]
        chosen: dict[str, list[int]] = {}
        for name, header in self.options.columns.items():
            if name not in names:
                raise unknown_choice("column role", name, names)
            chosen[name] = [] if fold(header) in ("", "none") else [self.find(header)]
        taken = {*skip, *self.added, *(index for found in chosen.values() for index in found)}
        ranked: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for index, header_ in enumerate(self.headers):
            best = best_of(roles, header_)
            if best and index not in taken and any(cell is not None for cell in self.column(index)):
                ranked[best[0]].append((best[1], index))
        found = {name: [i for rank, i in pairs if rank == min(pairs)[0]] for name, pairs in ranked.items()}
        return {name: indices for name, indices in (found | chosen).items() if indices}

    def only(self, role: str, indices: Sequence[int]) -> int:
        if len(indices) > 1:
            is_repeated = len({self.headers[index].text for index in indices}) == 1
            stack = " If they are of tables side by side, put those under one another instead." if is_repeated else ""
            raise InputError(
                f"{self.name}: the columns {self.named(indices)} could each be the {role}. "
                f"Choose one with --column {role}={self.flag_name(indices[0])}.{stack}"
            )
        return indices[0]

    def numbers(self, index: int, marks: set[str]) -> list[Number | None]:
        """The column's numbers, None where empty. ``marks`` are the decimal marks seen in the table."""
        column = self.column(index)
        decimal = self.options.decimal or self._decimal_mark(cells.decimal_marks(column), marks, column)
        return self._parse(index, lambda cell: cells.parse_number(cell, decimal))

    def _decimal_mark(self, own: set[str], table: set[str], column: list[Cell]) -> str | None:
        marks = own or table
        has_point = any(isinstance(cell, str) and "." in cell for cell in column)
        has_comma = any(isinstance(cell, str) and "," in cell for cell in column)
        if not has_comma:  # 1.234 is a decimal number unless the table shows decimal commas
            return None if marks == {","} else "."
        if has_point and own:  # 1.234 beside 12,5 may be a thousand or a slip of the finger
            return "." if own == {"."} and self.sheet.separator == "," else None
        if len(marks) == 1:
            return next(iter(marks))
        return "," if not marks and not has_point and self.sheet.separator == ";" else None

    def dates(self, index: int, order: str | None) -> np.ndarray:
        """The column's dates as years, NaN where empty."""
        years = np.array(self._parse(index, lambda cell: dates.parse_date(cell, order)), dtype=float)
        known = np.unique(years[~np.isnan(years)])
        if len(known):
            position, earliest = int(np.nanargmin(years)), dates.to_date(known[0])
            gap = known[1] - known[0] if len(known) > 1 else 0.0
            is_year = known[0] == round(known[0])  # typed as a plain year
            is_blank = _NO_DATE.match(earliest) and (gap > 1.5 or (len(known) == 1 and not is_year))
            if is_blank or (_NO_UNIX_DATE.match(earliest) and gap > 25 and not is_year):
                problem = (
                    f"{earliest} is what programs write for a date that is missing. Fill in the true date or delete "
                    "the row; if the date is true, write a day later in that month."
                )
                raise self.error(position, index, problem)
        return years

    def refuse_uncalculated(self, index: int) -> None:
        if cells.UNCALCULATED in (column := self.column(index)):
            raise self.error(column.index(cells.UNCALCULATED), index, _UNCALCULATED)

    def _parse(self, index: int, parse: Callable[[Cell], object]) -> list:
        self.refuse_uncalculated(index)
        known: dict[Cell, object] = {}
        column = self.column(index)
        for position, cell in enumerate(column):
            if cell not in known:
                try:
                    known[cell] = None if cells.is_missing(cell) else parse(cell)
                except CellError as problem:
                    raise self.error(position, index, problem) from None
        return [known[cell] for cell in column]

    def labels(self, index: int) -> list[str | None]:
        """The column's names. Spellings that differ only in case or width become the commonest one."""
        self.refuse_uncalculated(index)
        column = [as_text(cell) for cell in self.column(index)]
        spellings: dict[str, list[str]] = defaultdict(list)
        for text, _ in Counter(filter(None, column)).most_common():
            spellings[fold(text)].append(text)
        if merged := [" = ".join(map(repr, texts)) for texts in spellings.values() if len(texts) > 1]:
            message = f"In column {self.headers[index].text!r} these were taken as one name: {listing(merged)}."
            self.checks.append(Check("names", "warning", message))
        usual = {text: texts[0] for texts in spellings.values() for text in texts}
        return [usual.get(text) for text in column]

    def dropped_check(self) -> Check:
        reasons = [f"{len(rows):,} {reason} ({row_listing(rows)})" for reason, rows in self.dropped.items() if rows]
        if not reasons:
            return Check("dropped_rows", "ok", "No row was dropped.")
        total = sum(map(len, self.dropped.values()))
        return Check("dropped_rows", "warning", f"Dropped {total:,}: {'; '.join(reasons)}.")


def row_listing(rows: Sequence[int]) -> str:
    names = list(dict.fromkeys(map(str, sorted(rows))))
    return f"{'row' if len(names) == 1 else 'rows'} {listing(names)}"


def open_table(source: Source, roles: Sequence[Role], options: TableOptions, **how: Any) -> Table:
    return find_table(load_sheets(source, options), roles, options, **how)


def find_table(
    sheets: list[Sheet],
    roles: Sequence[Role],
    options: TableOptions,
    bonus: HeaderBonus = lambda headers: 0,
    narrow: bool = False,
    holds: Holds | None = None,
) -> Table:
    """The table of all the sheets that have the same columns. See `find_head` and `sheets_to_read` for the rest."""
    heads = [find_head(sheet, roles, options, bonus, narrow) for sheet in sheets if sheet.rows]
    if not heads:
        name = sheets[0].name if sheets else "The workbook"
        raise InputError(f"{name} is empty. It needs a header row and at least one row of data.")
    heads, others = sheets_to_read(heads, roles, holds)
    tables = [_sheet_table(head, options) for head in heads]
    filled = [table for table in tables if table.rows]
    if not filled:
        raise InputError(f"{tables[0].name} has a header but no data under it. Add at least one row.")
    table = filled[0] if len(filled) == 1 else _stacked(filled, roles)
    if others:
        names = listing([repr(head.sheet.title) for head in others])
        message = f"Sheets with other columns were not read: {names}. Choose one with --sheet."
        table.checks.append(Check("sheet", "warning", message))
    for header in options.ignored:
        table.ignore(table.find(header))
    return table


def _sheet_table(head: Head, options: TableOptions) -> Table:
    head = with_units_row(head)
    table = Table(head.sheet, options, list(head.headers), head.body, head.above, checks=list(head.sheet.checks))
    if table.above:
        message = f"The header is in row {head.own[0][0]}, under {counted(len(table.above), 'title row')}."
        table.checks.append(Check("title_rows", "ok", message))
    header = [row for _, row in head.own]
    if under := headings(table.rows, header, table.above):
        table.rows = [(number, row) for number, row in table.rows if number in under]
    drop_non_data(table, *header)
    # In a workbook, a column without a header may still hold readings.
    table.headers += [parse_header(None)] * (max((len(row) for _, row in table.rows), default=0) - len(table.headers))
    if under:
        table.add(HEADING, [under[number] or None for number, _ in table.rows])
    return table


def drop_non_data(table: Table, *header: list[Cell]) -> None:
    table.rows = data_rows(table.rows, header, table.dropped)
    if table.sheet.separator:
        refuse_shifted_rows(table.sheet, table.rows, len(table.headers))


def _stacked(tables: list[Table], roles: Sequence[Role]) -> Table:
    first = tables[0]
    headers, rows = stack([(each.sheet, each.headers, each.rows) for each in tables], roles)
    book = replace(first.sheet, name=first.name.rpartition(", sheet ")[0])
    table = Table(book, first.options, headers, rows, first.above, checks=list(first.checks))
    table.added = [index for index, header in enumerate(headers) if header is HEADING]
    table.titles = {str(each.sheet.title): each.above for each in tables}
    table.add(SHEET, [each.sheet.title for each in tables for _ in each.rows])
    for each in tables:
        for reason, numbers in each.dropped.items():
            table.dropped[reason] += [SheetRow(number, each.sheet) for number in numbers]
    names = listing([repr(each.sheet.title) for each in tables])
    table.checks.append(Check("sheet", "ok", f"Read the sheets {names} as one table. --sheet chooses one."))
    return table
