"""A workbook's sheets as one table, as when there is a sheet for each year or each line."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Self

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.tables import cells
from bayes_corrosion.tables.cells import Cell, Column
from bayes_corrosion.tables.header_rows import Head
from bayes_corrosion.tables.headers import Header, Role, best_of
from bayes_corrosion.tables.sheets import Sheet

#: What a sheet holds, in words that are equal for sheets that belong together; or None if it holds no data.
Holds = Callable[[Head], object]
_Key = tuple[str, int]


class SheetRow(int):
    """A row's number, which names its sheet in a message."""

    title: str | None

    def __new__(cls, number: int, sheet: Sheet) -> Self:
        row = super().__new__(cls, number)
        row.title = sheet.title
        return row

    def __str__(self) -> str:
        return f"{int(self)} of sheet {self.title!r}"


def sheets_to_read(heads: list[Head], roles: Sequence[Role], holds: Holds | None) -> tuple[list[Head], list[Head]]:
    """The sheets that hold the data, and the other sheets that have a table."""
    tables = [head for head in heads if head.score >= 2]
    if not tables:
        best = max(heads, key=lambda head: head.score)
        return [head for head in heads if head is best or (best.score and head.headers == best.headers)], []
    if len(tables) == 1:
        return tables, []
    kinds = [holds(head) for head in tables] if holds else _by_roles(tables, roles)
    if not any(kinds):
        return tables[:1], tables[1:]
    # A sheet headed as the others holds data too, though its name may not say when.
    words = [frozenset(header.words for header in head.headers) for head in tables]
    known = {own: kind for own, kind in zip(words, kinds, strict=True) if kind}
    kinds = [kind or known.get(own) for own, kind in zip(words, kinds, strict=True)]
    chosen = [head for head, kind in zip(tables, kinds, strict=True) if kind]
    if len(set(filter(None, kinds))) > 1:
        book = chosen[0].sheet.name.rpartition(", sheet ")[0]
        names = listing([repr(head.sheet.title) for head in chosen], len(chosen))
        raise InputError(
            f"{book}: the sheets {names} could each hold the data, but their columns or units differ. "
            "Give them the same headers to read them together, or choose one with --sheet."
        )
    return chosen, [head for head, kind in zip(tables, kinds, strict=True) if not kind]


def _by_roles(heads: list[Head], roles: Sequence[Role]) -> list[object]:
    """A sheet that names less than the first is some other table."""
    named = [frozenset(filter(None, (_role(header, roles) for header in head.headers))) for head in heads]
    return [own if 2 * len(own & named[0]) > len(named[0]) or len(own) > len(named[0]) else None for own in named]


def _role(header: Header, roles: Sequence[Role]) -> str | None:
    return best[0] if (best := best_of(roles, header)) else None


def stack(
    parts: list[tuple[list[Header], list[Column[Cell]]]], roles: Sequence[Role]
) -> tuple[list[Header], list[Column[Cell]]]:
    """The columns of all the parts joined end to end, whatever their order and spelling."""
    spellings: dict[str, set[str]] = {}
    crowded = set()
    for own, _ in parts:
        counts = Counter(_role(header, roles) for header in own)
        crowded |= {role for role, count in counts.items() if count > 1}
        for header in own:
            spellings.setdefault(_role(header, roles) or "", set()).add(header.words)

    def name(header: Header) -> str:
        role = _role(header, roles)
        # "CML" and "Line" have different roles, "WT 2015" and "WT 2020" different dates.
        if role and role not in crowded and not any(re.search(r"\d", words) for words in spellings[role]):
            return f"role {role}"
        return header.text if re.search(r"\d", header.text) else header.words or header.text

    headers: dict[_Key, Header] = {}
    joined: dict[_Key, list[Cell]] = {}
    length = 0
    for own, columns in parts:
        seen = Counter[str]()
        for header, column in zip(own, columns, strict=True):
            seen[word := name(header)] += 1
            key = word, seen[word]
            if header.unit != headers.setdefault(key, header).unit and header.unit:
                column = cells.all_with_unit(column, header.unit)
            joined.setdefault(key, [None] * length).extend(column)
        length += len(columns[0])
        for stacked in joined.values():
            stacked.extend([None] * (length - len(stacked)))
    return list(headers.values()), [Column(stacked) for stacked in joined.values()]
