"""Clock positions and angles as the labels of a grid."""

import re
from dataclasses import replace

import numpy as np

from bayes_corrosion.tables import cells
from bayes_corrosion.tables.cells import Cell
from bayes_corrosion.tables.sheets import Sheet

# A spreadsheet may keep a time of day as a moment of its first day.
CLOCK = re.compile(
    r"(?:(?:1899-12-3[01]|1900-01-01) )?(\d\d?)(?::(\d\d)(?::00)?(?: ?[ap]m)?(?: ?o['’ ]?clock)?| ?o['’ ]?clock| ?uhr)"
)
_DEGREES = re.compile(r"(-?\d+(?:[.,]\d+)?) ?(?:°|deg(?:rees)?)")
_SEARCHED_ROWS = 100


def hours(clock: re.Match[str]) -> float:
    return int(clock[1]) + int(clock[2] or 0) / 60


def _degrees(label: Cell, is_clock: bool) -> float | None:
    text = cells.fold(label)
    if clock := CLOCK.fullmatch(text):
        return hours(clock) % 12 * 30
    if angle := _DEGREES.fullmatch(text):
        return float(angle[1].replace(",", "."))
    return float(text) % 12 * 30 if is_clock and re.fullmatch(r"1[0-2]|\d", text) else None


def _unwound(labels: list[Cell], is_clock: bool) -> list[Cell] | None:
    """The labels as degrees that run on in one direction past the top, or None if they are not angles."""
    angles = [angle for label in labels if (angle := _degrees(label, is_clock)) is not None]
    if len(angles) < max(len(labels), 2):
        return None
    forward, backward = (np.cumsum([0, *(sign * np.diff(angles) % 360)]) for sign in (1, -1))
    turned = forward if forward[-1] <= backward[-1] else -backward
    return [float(angles[0] + each) for each in turned] if np.diff(turned).all() else None


def in_degrees(sheet: Sheet) -> tuple[Sheet, str | None]:
    """The sheet with its angles as plain degrees, and their axis: x along the top, or y down the side."""
    rows, is_clock = sheet.rows, False
    for top, (number, row) in enumerate(rows[:_SEARCHED_ROWS]):
        is_clock = is_clock or "clock" in cells.fold(row[0])
        if len(row) < 3 or not cells.looks_numeric(row[1]):
            continue
        is_clock = is_clock or (not cells.looks_numeric(row[0]) and _is_dial(row[1:]))
        # Of plain numbers, only those that pass 12 and start again are beyond doubt the clock's.
        for plain in (False, True) if is_clock else (False,):
            if (across := _unwound(row[1:], plain)) and (not plain or _restarts(row[1:])):
                return replace(sheet, rows=[*rows[:top], (number, [row[0], *across]), *rows[top + 1 :]]), "x"
            body = [at for at in range(top + 1, len(rows)) if cells.looks_numeric(rows[at][1][0])]
            side = [rows[at][1][0] for at in body]
            if (down := _unwound(side, plain)) and (not plain or _restarts(side)):
                new = {at: (rows[at][0], [angle, *rows[at][1][1:]]) for at, angle in zip(body, down, strict=True)}
                return replace(sheet, rows=[new.get(at, old) for at, old in enumerate(rows)]), "y"
        break
    return sheet, None


def _is_dial(labels: list[Cell]) -> bool:
    """Whether these go evenly once round the clock, as 12, 3, 6, 9 do."""
    dial = [f"{hour or 12:g}" for hour in np.arange(len(labels)) * 12 / len(labels)]
    return len(labels) > 3 and list(map(cells.fold, labels)) == dial


def _restarts(labels: list[Cell]) -> bool:
    steps = np.diff([float(cells.fold(label)) for label in labels])
    return bool(steps.min() < 0 < steps.max())
