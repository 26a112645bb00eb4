"""Columns that give each row's unit."""

import re

from bayes_corrosion.core.units import Kind, Unit, find_unit
from bayes_corrosion.tables import cells
from bayes_corrosion.tables.table import Table

UNIT_HEADER = re.compile(r"(.*?) ?\b(units?|uom|u m|einheit)( of measure(ment)?)?( mm in| in mm)?")
_KINDS = ("length", "time", "stress", "area")


def unit_columns(table: Table) -> dict[int, list[Unit | None]]:
    """By their cells, since "Unit" may also head names, and "Units" a count."""
    found = {}
    for index, header in enumerate(table.headers):
        column = table.column(index)
        texts = {cell for cell in column[:5000] if isinstance(cell, str) and not cells.is_missing(cell)}
        if index in table.added or not 0 < len(texts) < 10 or any(isinstance(cell, float) for cell in column):
            continue
        # A lone letter is more often a name than a year or a day.
        spelt = [text for text in texts if _unit(text) and (len(text) > 1 or text in ("m", "h", '"'))]
        if not spelt or (len(spelt) < len(texts) and not UNIT_HEADER.fullmatch(header.words)):
            continue
        found[index] = read_units(table, index)
    return found


def read_units(table: Table, index: int) -> list[Unit | None]:
    column = table.column(index)
    known = {cell: find_unit(cells.as_text(cell)) for cell in dict.fromkeys(column) if not cells.is_missing(cell)}
    for cell in (cell for cell, unit in known.items() if unit is None):
        problem = f"{cells.as_text(cell)!r} is not a known unit. Correct it, or give {table.ignoring([index])}."
        raise table.error(column.index(cell), index, problem)
    return [known.get(cell) for cell in column]


def _unit(cell: cells.Cell) -> Unit | None:
    unit = find_unit(cells.as_text(cell))
    return unit if unit and unit.kind in _KINDS else None


def row_units(
    table: Table, columns: dict[int, list[Unit | None]], index: int, kinds: tuple[Kind, ...]
) -> tuple[int, list[Unit | None]] | None:
    """The column of units that holds for column ``index``: its own, as "Depth unit" is, or else the whole row's."""
    own, general = [], []
    for place, units in columns.items():
        if not any(unit and unit.kind in kinds for unit in units):
            continue
        match = UNIT_HEADER.fullmatch(table.headers[place].words)
        subject = set(match[1].split() if match else ())
        shared = {at: len(subject & set(other.words.split())) for at, other in enumerate(table.headers) if at != place}
        owners = [at for at, count in shared.items() if count and count == max(shared.values())]
        if index in owners:
            own.append(place)
        elif not owners:
            general.append(place)
    if not (places := own or general):
        return None
    place = min(places, key=lambda at: (at < index, abs(at - index)))  # of several, a unit follows its number
    return place, columns[place]


def refuse_contradiction(
    table: Table, index: int, place: int, units: list[Unit | None], stated: Unit, flag: str | None
) -> None:
    for position in [at for at, unit in enumerate(units) if unit and unit != stated][:1]:
        problem = (
            f"this row's unit is not the {stated.label} that {flag or 'the header'} gives for "
            f"{table.headers[index].text!r}. Give the unit in one place, or {table.ignoring([place])}."
        )
        raise table.error(position, place, problem)
