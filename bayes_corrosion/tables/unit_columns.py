"""Columns that give each row's unit."""

import re
from collections.abc import Iterable, Mapping

from bayes_corrosion.core.units import Kind, Unit, find_unit
from bayes_corrosion.tables import cells
from bayes_corrosion.tables.cells import Column
from bayes_corrosion.tables.contents import filled
from bayes_corrosion.tables.table import Table

UNIT_HEADER = re.compile(r"(.*?) ?\b(units?|uom|u m|einheit)( of measure(ment)?)?( mm in| in mm)?")
Units = Column[Unit | None]


def unit_columns(table: Table, kinds: tuple[Kind, ...], among: Iterable[int]) -> dict[int, Units]:
    """By their cells, since "Unit" may also head names, and "Units" a count."""
    found = {}
    for index in among:
        header, texts = table.headers[index], filled(table, index)
        if not 0 < len(texts) < 10 or not all(isinstance(cell, str) for cell in texts):
            continue
        spelt = [text for text in map(cells.as_text, texts) if _spells_a_unit(text, kinds)]
        if spelt and (len(spelt) == len(texts) or UNIT_HEADER.fullmatch(header.words)):
            found[index] = read_units(table, index)
    return found


def _spells_a_unit(text: str, kinds: tuple[Kind, ...]) -> bool:
    """A lone letter is more often a name than a year or a day."""
    unit = find_unit(text)
    return unit is not None and unit.kind in kinds and (len(text) > 1 or text in ("m", "h", '"'))


def read_units(table: Table, index: int) -> Units:
    column = table.columns[index]
    known = {cell: find_unit(cells.as_text(cell)) for cell in column.distinct if not cells.is_missing(cell)}
    for cell in (cell for cell, unit in known.items() if unit is None):
        problem = f"{cells.as_text(cell)!r} is not a known unit. Correct it, or give {table.ignoring([index])}."
        raise table.error(column.index(cell), index, problem)
    return Column(column.map(known.get))


def unit_column_of(table: Table, columns: Mapping[int, Units], index: int, kinds: tuple[Kind, ...]) -> int | None:
    """The column of units that holds for column ``index``: its own, as "Depth unit" is, or else the whole row's."""
    own, general = [], []
    for place, units in columns.items():
        if not any(unit and unit.kind in kinds for unit in units.distinct):
            continue
        match = UNIT_HEADER.fullmatch(table.headers[place].words)
        subject = set(match[1].split() if match else ())
        shared = {at: len(subject & set(other.words.split())) for at, other in enumerate(table.headers) if at != place}
        owners = [at for at, count in shared.items() if count and count == max(shared.values())]
        if index in owners:
            own.append(place)
        elif not owners:
            general.append(place)
    # Of several, a unit follows its number.
    return min(own or general, key=lambda at: (at < index, abs(at - index)), default=None)


def refuse_contradiction(table: Table, index: int, place: int, units: Units, stated: Unit, flag: str | None) -> None:
    if (position := units.first(lambda unit: unit and unit != stated)) is not None:
        problem = (
            f"this row's unit is not the {stated.label} that {flag or 'the header'} gives for "
            f"{table.headers[index].text!r}. Give the unit in one place, or {table.ignoring([place])}."
        )
        raise table.error(position, place, problem)
