"""A sheet as a table: its header found, its columns given roles, and its cells read with located errors."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from bayes_corrosion.checks import Check
from bayes_corrosion.errors import InputError, unknown_choice
from bayes_corrosion.phrases import counted, listing
from bayes_corrosion.readings import cells, dates
from bayes_corrosion.readings.cells import Cell, CellError, Number, as_text, fold
from bayes_corrosion.readings.delimited import ALIGNED, SPACES
from bayes_corrosion.readings.headers import Header, Role, parse_header
from bayes_corrosion.readings.options import TableOptions
from bayes_corrosion.readings.sheets import Row, Sheet, Source, load_sheets
from bayes_corrosion.units import Unit, find_unit

_HEADER_SEARCH_ROWS = 100
_SUMMARY = re.compile(
    r"(grand |sub ?)?totals?|sum|summe|gesamt|average|avg|mean|median|min(imum)?|max(imum)?|count"
    r"|st(an)?d(ard)?\.? ?dev(iation)?|stdev|std|sd|variance"
)
_NOT_A_UNIT = re.compile(r"[-–—]+|text|date|id|[dmy]{1,4}([-/.][dmy]{1,4}){2}")
_UNCONVERTED = re.compile(r"px|pixels?|micro ?strain|[μu](ε|e|m/m|in/in)")

HeaderBonus = Callable[[list[Header]], int]


@dataclass
class Table:
    """The body of a table. Rows that are left out are counted in ``dropped`` by their reason."""

    sheet: Sheet
    options: TableOptions
    headers: list[Header]
    rows: list[Row]
    above: list[Row]
    dropped: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    checks: list[Check] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.sheet.name

    def column(self, index: int) -> list[Cell]:
        return [row[index] if index < len(row) else None for _, row in self.rows]

    def error(self, position: int | None, index: int, problem: object) -> InputError:
        """An error at the ``position``-th row of the body, or about the whole column."""
        row = "" if position is None else f", row {self.rows[position][0]}"
        return InputError(f"{self.name}{row}, column {self.headers[index].text!r}: {problem}")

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
        taken = {*skip, *(index for found in chosen.values() for index in found)}
        ranked: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for index, header_ in enumerate(self.headers):
            ranks = [(rank, order) for order, role in enumerate(roles) if (rank := role.rank(header_)) is not None]
            if ranks and index not in taken and any(cell is not None for cell in self.column(index)):
                rank, order = min(ranks)
                ranked[names[order]].append((rank, index))
        found = {name: [i for rank, i in pairs if rank == min(pairs)[0]] for name, pairs in ranked.items()}
        return {name: indices for name, indices in (found | chosen).items() if indices}

    def only(self, role: str, indices: Sequence[int]) -> int:
        if len(indices) > 1:
            headers = [self.headers[index].text for index in indices]
            example = f'"{headers[0]}"' if len(set(headers)) == len(headers) else indices[0] + 1
            raise InputError(
                f"{self.name}: the columns {listing([repr(h) for h in headers])} could each be the {role}. "
                f"Choose one with --column {role}={example}."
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
        return np.array(self._parse(index, lambda cell: dates.parse_date(cell, order)), dtype=float)

    def _parse(self, index: int, parse: Callable[[Cell], object]) -> list:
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
        reasons = [
            f"{len(rows):,} {reason} ({'row' if len(set(rows)) == 1 else 'rows'} {listing(sorted(set(rows)))})"
            for reason, rows in self.dropped.items()
            if rows
        ]
        if not reasons:
            return Check("dropped_rows", "ok", "No row was dropped.")
        total = sum(map(len, self.dropped.values()))
        return Check("dropped_rows", "warning", f"Dropped {total:,}: {'; '.join(reasons)}.")


def open_table(source: Source, roles: Sequence[Role], options: TableOptions, **how: Any) -> Table:
    return find_table(load_sheets(source, options), roles, options, **how)


def find_table(
    sheets: list[Sheet],
    roles: Sequence[Role],
    options: TableOptions,
    bonus: HeaderBonus = lambda headers: 0,
    narrow: bool = False,
) -> Table:
    """The header is the first row that names the most ``roles``. A ``narrow`` table may have a single column."""
    scored = [(*_find_header(sheet, roles, options, bonus, narrow), sheet) for sheet in sheets if sheet.rows]
    if not scored:
        name = sheets[0].name if sheets else "The workbook"
        raise InputError(f"{name} is empty. It needs a header row and at least one row of data.")
    usable = [entry for entry in scored if entry[0] >= 2] or [max(scored, key=lambda entry: entry[0])]
    _, position, headers, sheet = usable[0]
    table = Table(sheet, options, headers, sheet.rows[position + 1 :], sheet.rows[:position])
    table.checks.extend(sheet.checks)
    if others := [repr(entry[3].title) for entry in usable[1:]]:
        message = f"Read sheet {sheet.title!r} only, not {listing(others)}. Choose another with --sheet."
        table.checks.append(Check("sheet", "warning", message))
    if table.above:
        message = f"The header is in row {sheet.rows[position][0]}, under {counted(len(table.above), 'title row')}."
        table.checks.append(Check("title_rows", "ok", message))
    _take_units_row(table)
    drop_non_data(table, sheet.rows[position][1])
    if not table.rows:
        raise InputError(f"{table.name} has a header but no data under it. Add at least one row.")
    return table


def _find_header(
    sheet: Sheet, roles: Sequence[Role], options: TableOptions, bonus: HeaderBonus, narrow: bool
) -> tuple[int, int, list[Header]]:
    named = {parse_header(cells.clean(header)).words for header in options.columns.values()} - {""}
    rows = [row for _, row in sheet.rows[:_HEADER_SEARCH_ROWS]]

    def meaning(header: Header) -> str | None:
        names = (role.name for role in roles if role.rank(header) is not None)
        return header.words if header.words in named else next(names, header.unit.kind if header.unit else None)

    scored = []
    for position, row in enumerate(rows):
        # A cell merged over two header rows leaves its text in the upper one.
        upper = rows[position - 1] if position and len(rows[position - 1]) > 1 else []
        if any(cells.looks_numeric(cell) for cell in upper):
            upper = []
        headers = [parse_header(own if own is not None else over) for own, over in zip_longest(row, upper)]
        extra = bonus(headers)
        score = len({name for header in headers if (name := meaning(header))}) + extra
        is_data = position and not extra and any(map(cells.looks_numeric, row))
        if len(row) > 1 or not narrow:
            scored.append((0 if is_data or len(row) < 2 else score, len(row) > 1, -position, position, headers))
        elif not any(cells.looks_numeric(cell) for earlier in rows[1 : position + 1] for cell in earlier):
            # A title can name the quantity too, so of single cells the last is the header, unless it is just a unit.
            scored.append((score, False, position if headers[0].words else -position, position, headers))
    score, _, _, position, headers = max(scored, key=lambda entry: entry[:3])
    return score, position, headers


def _take_units_row(table: Table) -> None:
    if not table.rows:
        return
    texts = [fold(cell).strip("()[] ") for cell in table.rows[0][1]]
    units = [find_unit(text) if text not in ("", "-", "1") else None for text in texts]
    words = [text for text, unit in zip(texts, units, strict=True) if text and not unit]
    if not all(_NOT_A_UNIT.fullmatch(word) or _UNCONVERTED.fullmatch(word) for word in words):
        return
    if not any(units) and len(texts) < 2:  # in a single column, a dash is a missing reading
        return
    for index, (header, text, unit) in enumerate(zip(table.headers, texts, units, strict=False)):
        whole = f"{header.text} ({text})" if _UNCONVERTED.fullmatch(text) and text not in header.words else header.text
        table.headers[index] = replace(header, text=whole, unit=_agreed_unit(table, index, unit))
    table.rows = table.rows[1:]


def _agreed_unit(table: Table, index: int, below: Unit | None) -> Unit | None:
    """The unit of a column, from its header and the row of units under it."""
    header = table.headers[index]
    above = header.unit
    if above is None or below is None:
        return above or below
    if above == below or (below.label == "%" and above.label.startswith("%")):  # the header may say of what
        return above
    # "Loss at 12 months" and "Thickness in" only look as if they gave the column's unit.
    is_wording = (above.kind in ("time", "stress") and above.kind != below.kind) or fold(header.text).endswith(" in")
    if is_wording or (above.label == "%" and below.label.startswith("%")):
        return below
    raise table.error(0, index, f"this row of units says {below.label or 'none'}, unlike the header. Correct one.")


def drop_non_data(table: Table, header: list[Cell]) -> None:
    labels = [next(cell for cell in row if cell is not None) for _, row in table.rows]
    is_summary = [bool(_SUMMARY.fullmatch(fold(label).rstrip(":"))) for label in labels]
    is_lone = [sum(cell is not None for cell in row) == 1 for _, row in table.rows]
    last_data = max((i for i, pair in enumerate(zip(is_summary, is_lone, strict=True)) if not any(pair)), default=-1)
    kept = []
    for position, ((number, row), label) in enumerate(zip(table.rows, labels, strict=True)):
        is_text = isinstance(label, str) and not any(map(cells.looks_numeric, row))
        if is_text and all(re.fullmatch(r"[-=:_+ ]{3,}|```\w*|", as_text(cell)) for cell in row):
            continue
        if row == header:
            table.dropped["repeating the header"].append(number)
        # Among the data, a whole row that starts with "Max" or "Mean" is a location of that name.
        elif is_summary[position] and (0 <= last_data < position or None in row or len(row) < len(header)):
            table.dropped["holding a total or an average"].append(number)
        elif is_text and (as_text(label).startswith("#") or (is_lone[position] and _is_note(as_text(label)))):
            table.dropped["holding only a note"].append(number)
        else:
            kept.append((number, row))
    table.rows = kept
    if table.sheet.separator:
        _refuse_shifted_rows(table)


def _is_note(text: str) -> bool:
    return len(text.split()) > 3 or text.startswith("*") or ":" in text


def _refuse_shifted_rows(table: Table) -> None:
    """A stray separator, or a gap between spaces, moves every later cell into the wrong column."""
    for number, row in table.rows:
        if table.sheet.separator == SPACES and 1 < len(row) < len(table.headers):
            raise InputError(
                f"{table.name}, row {number}: {len(row)} cells, but the header has {len(table.headers)}, and spaces do "
                "not show which is empty. Save it as CSV, or line the columns up under their headers."
            )
        extra = row[len(table.headers) :]
        if extra and (table.sheet.separator in (SPACES, ALIGNED) or any(map(cells.looks_numeric, extra))):
            raise InputError(
                f"{table.name}, row {number}: {len(row)} cells, but the header has {len(table.headers)}. "
                "Give every column a header, and put quotes around a cell that holds the separator "
                "(such as a decimal comma)."
            )
