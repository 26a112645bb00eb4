"""A sheet as a table: its header found, its columns given roles, and its cells read with located errors."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.tables import cells, dates
from bayes_corrosion.tables.body_rows import data_rows, headings, refuse_shifted_rows
from bayes_corrosion.tables.cells import Cell, CellError, Column, Number, T, as_text, fold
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
    """The body of a table, by columns. Rows that are left out are counted in ``dropped`` by their reason.

    ``added`` are the columns that were made from headings and sheets' names. ``titles`` has the rows above the
    header of each sheet, where there are several.
    """

    sheet: Sheet
    options: TableOptions
    headers: list[Header]
    row_numbers: list[int]
    columns: list[Column[Cell]]
    above: list[Row]
    dropped: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    checks: list[Check] = field(default_factory=list)
    added: list[int] = field(default_factory=list)
    titles: dict[str, list[Row]] = field(default_factory=dict)

    @classmethod
    def of_rows(
        cls, sheet: Sheet, options: TableOptions, headers: list[Header], rows: list[Row], above: list[Row]
    ) -> Self:
        columns = [Column([row[at] if at < len(row) else None for _, row in rows]) for at in range(len(headers))]
        return cls(sheet, options, headers, [number for number, _ in rows], columns, above, checks=list(sheet.checks))

    def __len__(self) -> int:
        return len(self.row_numbers)

    @property
    def name(self) -> str:
        return self.sheet.name

    def add(self, header: Header, column: Iterable[Cell]) -> int:
        self.added.append(len(self.headers))
        self.headers.append(header)
        self.columns.append(Column(column))
        return self.added[-1]

    def ignore(self, index: int) -> None:
        """Leave the column as if it were blank."""
        self.headers[index] = parse_header(None)
        self.columns[index] = Column([None] * len(self))
        self.added = [other for other in self.added if other != index]

    def substitute(self, index: int, new: Mapping[Cell, Cell]) -> Counter[str]:
        """Replace these cells of a column, and count each as it was typed."""
        if not new:
            return Counter()
        typed = self.columns[index]
        self.columns[index] = Column(new.get(cell, cell) for cell in typed)
        return Counter(as_text(cell) for cell in typed if cell in new)

    def without_rows(self, positions: Iterable[int]) -> Self:
        kept = sorted(set(range(len(self))).difference(positions))
        columns = [Column(column[at] for at in kept) for column in self.columns]
        return replace(self, headers=list(self.headers), row_numbers=self.rows_at(kept), columns=columns)

    def unpivoted(self, names: Mapping[int, str], name: Header, value: Header) -> Self:
        """The columns in ``names`` put end to end under ``value``, with each one's name beside its cells."""
        kept = [index for index in range(len(self.headers)) if index not in names]
        columns = [Column(self.columns[index] * len(names)) for index in kept]
        columns.append(Column(text for text in names.values() for _ in self.row_numbers))
        columns.append(Column(cell for index in names for cell in self.columns[index]))
        return replace(
            self,
            headers=[*(self.headers[index] for index in kept), name, value],
            row_numbers=self.row_numbers * len(names),
            columns=columns,
            added=[kept.index(index) for index in self.added],
        )

    def rows_at(self, positions: Iterable[int]) -> list[int]:
        """The numbers under which the user sees these rows of the body."""
        return [self.row_numbers[position] for position in positions]

    def warn(self, name: str, message: str) -> None:
        self.checks.append(Check(name, "warning", message))

    def error(self, position: int | None, index: int, problem: object) -> InputError:
        """An error at the ``position``-th row of the body, or about the whole column."""
        row = "" if position is None else f", row {self.row_numbers[position]}"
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
            if best and index not in taken and not self.columns[index].is_blank:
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

    def numbers(self, index: int, marks: set[str]) -> dict[Cell, Number | None]:
        """The number in each of the column's cells, None if empty. ``marks`` are the table's decimal marks."""
        typed = self.columns[index].distinct
        decimal = self.options.decimal or self._decimal_mark(cells.decimal_marks(typed), marks, typed)
        return self._parse(index, lambda cell: cells.parse_number(cell, decimal))

    def decimal_marks(self, indices: Iterable[int]) -> set[str]:
        return cells.decimal_marks(cell for index in indices for cell in self.columns[index].distinct)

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
        parsed = self._parse(index, lambda cell: dates.parse_date(cell, order))
        years = self.columns[index].map(lambda cell: parsed[cell] or np.nan, float)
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
        if cells.UNCALCULATED in self.columns[index].distinct:
            raise self.error(self.columns[index].index(cells.UNCALCULATED), index, _UNCALCULATED)

    def _parse(self, index: int, parse: Callable[[Cell], T]) -> dict[Cell, T | None]:
        self.refuse_uncalculated(index)
        parsed = {}
        for cell in self.columns[index].distinct:
            try:
                parsed[cell] = None if cells.is_missing(cell) else parse(cell)
            except CellError as problem:
                raise self.error(self.columns[index].index(cell), index, problem) from None
        return parsed

    def labels(self, index: int) -> list[str | None]:
        """The column's names. Spellings that differ only in case or width become the commonest one."""
        self.refuse_uncalculated(index)
        column = self.columns[index].map(as_text).tolist()
        spellings: dict[str, list[str]] = defaultdict(list)
        for text, _ in Counter(filter(None, column)).most_common():
            spellings[fold(text)].append(text)
        if merged := [" = ".join(map(repr, texts)) for texts in spellings.values() if len(texts) > 1]:
            self.warn(
                "names", f"In column {self.headers[index].text!r} these were taken as one name: {listing(merged)}."
            )
        usual = {text: texts[0] for texts in spellings.values() for text in texts}
        return list(map(usual.get, column))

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
    filled = [table for table in tables if len(table)]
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
    header = [row for _, row in head.own]
    under = headings(head.body, header, head.above)
    body = [(number, row) for number, row in head.body if number in under] if under else head.body
    table = data_table(head.sheet, options, head.headers, body, head.above, header)
    if table.above:
        message = f"The header is in row {head.own[0][0]}, under {counted(len(table.above), 'title row')}."
        table.checks.append(Check("title_rows", "ok", message))
    if under:
        table.add(HEADING, [under[number] or None for number in table.row_numbers])
    return table


def data_table(
    sheet: Sheet,
    options: TableOptions,
    headers: list[Header],
    body: list[Row],
    above: list[Row],
    header_rows: Sequence[list[Cell]],
) -> Table:
    """The table of those rows of the ``body`` that hold data."""
    dropped: dict[str, list[int]] = defaultdict(list)
    rows = data_rows(body, header_rows, dropped)
    if sheet.separator:
        refuse_shifted_rows(sheet, rows, len(headers))
    # In a workbook, a column without a header may still hold readings.
    unnamed = [parse_header(None)] * (max((len(row) for _, row in rows), default=0) - len(headers))
    return replace(Table.of_rows(sheet, options, [*headers, *unnamed], rows, above), dropped=dropped)


def _stacked(tables: list[Table], roles: Sequence[Role]) -> Table:
    first = tables[0]
    headers, columns = stack([(each.headers, each.columns) for each in tables], roles)
    rows: list[int] = [SheetRow(number, each.sheet) for each in tables for number in each.row_numbers]
    book = replace(first.sheet, name=first.name.rpartition(", sheet ")[0])
    table = Table(book, first.options, headers, rows, columns, first.above, checks=list(first.checks))
    table.added = [index for index, header in enumerate(headers) if header is HEADING]
    table.titles = {str(each.sheet.title): each.above for each in tables}
    table.add(SHEET, [each.sheet.title for each in tables for _ in each.row_numbers])
    for each in tables:
        for reason, numbers in each.dropped.items():
            table.dropped[reason] += [SheetRow(number, each.sheet) for number in numbers]
    names = listing([repr(each.sheet.title) for each in tables])
    table.checks.append(Check("sheet", "ok", f"Read the sheets {names} as one table. --sheet chooses one."))
    return table
