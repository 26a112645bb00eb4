"""The head of a table: which row it is, a second row above or below it, and a row of units."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.units import Unit, find_unit
from bayes_corrosion.tables import cells, dates
from bayes_corrosion.tables.cells import Cell, as_text, fold
from bayes_corrosion.tables.headers import Header, Role, parse_header
from bayes_corrosion.tables.options import TableOptions
from bayes_corrosion.tables.qualifiers import is_point
from bayes_corrosion.tables.sheets import Row, Sheet

_SEARCHED_ROWS = 100
_NOT_A_UNIT = re.compile(r"[-–—]+|text|date|id|[dmy]{1,4}([-/.][dmy]{1,4}){2}")
_UNCONVERTED = re.compile(r"px|pixels?|micro ?strain|[μu](ε|e|m/m|in/in)")

HeaderBonus = Callable[[list[Header]], int]


class Head(NamedTuple):
    """A sheet cut into the rows ``above`` its header, the header's ``own`` rows, and the ``body``."""

    sheet: Sheet
    score: int
    headers: list[Header]
    above: list[Row]
    own: list[Row]
    body: list[Row]


def find_head(sheet: Sheet, roles: Sequence[Role], options: TableOptions, bonus: HeaderBonus, narrow: bool) -> Head:
    """The header is the first row that names the most ``roles``. A ``narrow`` table may have a single column."""
    named = {parse_header(cells.clean(header)).words for header in options.columns.values()} - {""}
    rows = [row for _, row in sheet.rows[:_SEARCHED_ROWS]]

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
        is_data = position and not extra and any(map(_is_datum, row))
        if len(row) > 1 or not narrow:
            scored.append((0 if is_data or len(row) < 2 else score, len(row) > 1, -position, position, headers))
        elif not any(cells.looks_numeric(cell) for earlier in rows[1 : position + 1] for cell in earlier):
            # A title can name the quantity too, so of single cells the last is the header, unless it is just a unit.
            scored.append((score, False, position if headers[0].words else -position, position, headers))
    score, _, _, top, headers = max(scored, key=lambda entry: entry[:3])
    bottom = top
    if top + 2 < len(rows) and _has_subheads(rows[top], rows[top + 1]):
        bottom, headers = top + 1, _under(rows[top], rows[top + 1], meaning)
    elif top and len(rows[top - 1]) > 1 and not any(as_text(cell).endswith(":") for cell in rows[top - 1]):
        joined = _under(rows[top - 1], rows[top], meaning)
        if any(len(new.text) > len(old.text) > 0 for new, old in zip(joined, headers, strict=False)):
            top, headers = top - 1, joined
    return Head(sheet, score, headers, sheet.rows[:top], sheet.rows[top : bottom + 1], sheet.rows[bottom + 1 :])


def _is_datum(cell: Cell) -> bool:
    """Headers may start with a digit too, as "6-P-101" and "2nd reading (mm)" do."""
    return cells.is_number(cell) or (cells.looks_numeric(cell) and dates.looks_like_date(cell))


def _has_subheads(upper: list[Cell], lower: list[Cell]) -> bool:
    """Whether the row under the header only divides those of its cells that span several columns."""
    pairs = list(zip_longest(upper, lower))
    first = next(index for index, cell in enumerate(upper) if cell is not None)
    spanned = {
        i for i, (over, own) in enumerate(pairs) if i > first and own is not None and over in (None, pairs[i - 1][0])
    }
    spanned |= {index - 1 for index in spanned}
    others = [own for i, (over, own) in enumerate(pairs) if i not in spanned and own not in (None, over)]
    has_readings = any(
        cells.is_number(lower[i]) and not is_point(as_text(lower[i])) and not dates.looks_like_date(lower[i])
        for i in spanned
        if i < len(lower)
    )
    is_keyed = first not in spanned or not any(map(cells.looks_numeric, lower))
    return (
        bool(spanned) and is_keyed and not has_readings and all(find_unit(fold(own).strip("()[] ")) for own in others)
    )


def _under(upper: list[Cell], lower: list[Cell], meaning: Callable[[Header], str | None]) -> list[Header]:
    """The lower row's headers, each joined to the cell that spans it unless it says enough alone."""
    counts, headers, over = Counter(lower), [], parse_header(None)
    for index, (top, cell) in enumerate(zip_longest(upper, lower)):
        own = parse_header(cell)
        # What stands in the first column of the upper row is a title, unless the columns under it are repeated.
        if top is not None and (index or counts[cell] > 1):
            over = parse_header(top)
        if cell is None or cell == top:
            headers.append(parse_header(top))
            continue
        is_part = is_point(own.rest) or dates.looks_like_date(cell) or not own.words
        is_headed = top is not None and meaning(own) is None and meaning(over) is not None
        if over.text and (counts[cell] > 1 or is_part or is_headed):
            both = (f"{first} {second}".strip() for first, second in zip(_texts(over), _texts(own), strict=True))
            own = Header(next(both), next(both), next(both), own.unit or over.unit, own)
        headers.append(own)
    return headers


def _texts(header: Header) -> tuple[str, str, str]:
    return header.text, header.rest, header.words


def with_units_row(head: Head) -> Head:
    """Move a row of units from the body to the headers."""
    if not head.body:
        return head
    number, row = head.body[0]
    texts = ["" if cell == over else fold(cell).strip("()[] ") for cell, over in zip_longest(row, head.own[-1][1])]
    units = [find_unit(text) if text not in ("", "-", "1") else None for text in texts]
    words = [text for text, unit in zip(texts, units, strict=True) if text and not unit]
    if not any(texts) or not all(_NOT_A_UNIT.fullmatch(word) or _UNCONVERTED.fullmatch(word) for word in words):
        return head
    if (not any(units) and len(row) < 2) or row == ["A"]:  # a missing reading in a single column, or a heading
        return head
    headers = list(head.headers)
    for index, (header, text, unit) in enumerate(zip(head.headers, texts, units, strict=False)):
        whole = f"{header.text} ({text})" if _UNCONVERTED.fullmatch(text) and text not in header.words else header.text
        where = f"{head.sheet.name}, row {number}, column {header.text!r}"
        headers[index] = replace(header, text=whole, unit=_agreed_unit(header, unit, where))
    return head._replace(headers=headers, own=[*head.own, head.body[0]], body=head.body[1:])


def _agreed_unit(header: Header, below: Unit | None, where: str) -> Unit | None:
    """The unit of a column, from its header and the row of units under it."""
    above = header.unit
    if above is None or below is None:
        return above or below
    if above == below or (below.label == "%" and above.label.startswith("%")):  # the header may say of what
        return above
    # "Loss at 12 months" and "Thickness in" only look as if they gave the column's unit.
    is_wording = (above.kind in ("time", "stress") and above.kind != below.kind) or fold(header.text).endswith(" in")
    if is_wording or (above.label == "%" and below.label.startswith("%")):
        return below
    raise InputError(f"{where}: this row of units says {below.label or 'none'}, unlike the header. Correct one.")
