"""A scan with a named column for each tube or strip, and the positions along them down the side."""

import re
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.core.units import Unit, find_unit
from bayes_corrosion.survey.read import grids
from bayes_corrosion.survey.read.spots import are_codes
from bayes_corrosion.tables import cells
from bayes_corrosion.tables.headers import Header, parse_header
from bayes_corrosion.tables.options import TableOptions
from bayes_corrosion.tables.sheets import Row, Sheet
from bayes_corrosion.tables.table import data_table

_NAMED = r"((wall|wt|thk|thickness) )*({})( (no|nr|wall|wt|thk|thickness))*"
_SEPARATE = re.compile(_NAMED.format("tube|strip|pipe|part|plate|panel|bar|rod|stave|specimen|rohr"))
#: These lie side by side, but without their spacing each can only be taken alone.
_LINES = re.compile(_NAMED.format("line|track|scan|ch|channel|probe|sensor|transducer"))
_ALONG = re.compile(r"\b(pos|position|distance|axial|elevation|height|length|offset|station|chainage|scan|[xyz])\b")
_SEARCHED_ROWS = 100


def _stem(header: Header) -> str:
    """Its words, less a number or a letter."""
    return re.sub(r"\s*\d+\w?|\s+[a-z]$", "", header.words).strip()


def _series(headers: list[Header], takes_lines: bool) -> list[int]:
    """The columns of the commonest name of a part."""
    stems = [_stem(header) for header in headers]
    named = [stem for stem in stems if _SEPARATE.fullmatch(stem) or (takes_lines and _LINES.fullmatch(stem))]
    found = [at for at, stem in enumerate(stems) if stem == max(set(named), key=named.count)] if named else []
    return found if len({headers[at].words for at in found}) == len(found) > 1 else []


def read_parts(sheet: Sheet, options: TableOptions, unit: Unit | None, step: float | None) -> grids.Grid | None:
    """None if the sheet is laid out otherwise. With a ``step``, only columns named as parts are separate."""
    for top, (number, row) in enumerate(sheet.rows[: min(_SEARCHED_ROWS, len(sheet.rows) - 1)]):
        if len(row) < 2 or any(map(cells.looks_numeric, row)):
            continue
        body, units = sheet.rows[top + 1 :], sheet.rows[top + 1][1]
        if all(find_unit(cells.as_text(cell).strip("()[]")) for cell in units if cell is not None):
            body, pairs = body[1:], zip_longest(row, units[: len(row)])
            row = [
                f"{name} ({str(own).strip('()[]')})" if own and not parse_header(name).unit else name
                for name, own in pairs
            ]
        headers = [parse_header(cell) for cell in row]
        if not (body and any(map(cells.looks_numeric, body[0][1])) and (parts := _series(headers, step is None))):
            continue
        others = [at for at in range(len(row)) if at not in parts]
        side = [at for at in others if _ALONG.search(cells.fold(row[at]).replace("_", " "))][:1]
        side = side or [0] * (0 in others and (step is not None or not cells.fold(row[0])))
        if (side or step is not None) and not grids.has_coordinates(sheet, options):
            _refuse_other_numbers(sheet, headers, body, set(others) - set(side))
            rows = [
                (at, [own[index] if index < len(own) else None for index in side + parts])
                for at, own in [(number, row), *body]
            ]
            kept = [each for each in rows if any(cell is not None for cell in each[1])]
            tidied = replace(sheet, rows=[*sheet.rows[:top], *kept])
            return _parts(tidied, options, top, [headers[at] for at in side + parts], len(side), unit, step)
    return None


def _refuse_other_numbers(sheet: Sheet, headers: list[Header], body: list[Row], others: set[int]) -> None:
    for at in sorted(others):
        if any(cells.looks_numeric(row[at]) for _, row in body if at < len(row)):
            raise InputError(
                f"{sheet.name}: {headers[at].text!r} holds numbers, but is neither the position nor named like the "
                "other parts. Rename it like them, or remove it."
            )


def _parts(
    sheet: Sheet,
    options: TableOptions,
    top: int,
    headers: list[Header],
    first: int,
    unit: Unit | None,
    step: float | None,
) -> grids.Grid:
    table = data_table(sheet, options, headers, sheet.rows[top + 1 :], sheet.rows[:top], [sheet.rows[top][1]])
    titles = [cell for _, row in table.above for cell in row]
    thickness, bounds, typed = grids.measures(table, range(first, len(headers)), [*titles, headers[-1].text], unit)
    if first and (step is None or headers[0].unit):
        y, length_unit = grids.side_coordinates(table)
        if len(np.unique(y)) < len(y):
            raise InputError(f"{table.name} has a position twice under {headers[0].text!r}. Keep one row for each.")
        length_unit = length_unit or (headers[0].unit if headers[0].unit and headers[0].unit.kind == "length" else None)
    else:
        y, length_unit = (step or 1.0) * (np.array(table.row_numbers) - table.row_numbers[0]), None
    names, is_reading = np.array([header.rest for header in headers[first:]]), thickness > 0
    is_reading[is_reading] = ~are_codes(thickness[is_reading], typed)
    is_read = is_reading.any(axis=0)
    if not is_read.any():
        raise InputError(f"{table.name} has no thickness above zero. Check that it holds the remaining wall.")
    message = (
        f"Read {counted(int(is_read.sum()), 'separate part')} ({listing(names[is_read].tolist(), 3)}), at {len(y):,} "
        "positions. x counts the parts, and y runs along each to its last entry."
    )
    checks = [Check("columns", "ok", message), *table.checks, table.dropped_check()]
    if not is_read.all():
        message = f"Nothing is known of {listing(names[~is_read].tolist())}, with no reading."
        checks.append(Check("unread_parts", "warning", message))
    x, kept = np.arange(1.0, is_read.sum() + 1), thickness[:, is_read]
    return grids.Grid(x, y, kept, bounds, typed, length_unit, table.name, checks, None, None, names[is_read].tolist())
