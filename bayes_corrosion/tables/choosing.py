"""From a file to its `Columns`, where each role has one column, or one set side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.tables import cells, dates
from bayes_corrosion.tables.columns import Columns
from bayes_corrosion.tables.schema import Schema
from bayes_corrosion.tables.sheet_names import place_added
from bayes_corrosion.tables.sheets import Source
from bayes_corrosion.tables.side_by_side import choose_readings
from bayes_corrosion.tables.table import Table, open_table
from bayes_corrosion.tables.unit_columns import unit_columns

_NOT_NUMBERS = ("date", "installed", "site", "pit", "specimen", "patch", "core", "status", "unit", "basis", "plate")


def open_columns(source: Source, schema: Schema, columns: Mapping[str, Any] | None = None, **options: Any) -> Columns:
    """``columns`` and ``options`` are the user's, as in `TableOptions`."""
    table = open_table(source, schema.roles, schema.options(columns, **options), narrow=schema.narrow)
    return choose_columns(table, schema)


def choose_columns(table: Table, schema: Schema) -> Columns:
    named = table.options.columns
    read = Columns(table, schema, {})
    read.units = unit_columns(table, ("length", "time", "stress", "area"), read.spare())
    found = table.candidates(schema.roles, skip=list(read.units))
    cleared = [role for role in schema.roles if role.name in named and role.name not in found]
    read.settled = {at for at, header in enumerate(table.headers) if any(r.rank(header) is not None for r in cleared)}
    _choose_clock(read, found)
    for role in schema.roles:
        if schema.stem and role.name == schema.readings[0] and role.name not in named:
            read.several = choose_readings(table, found, role, schema.stem)
    read.found = {role: table.only(role, indices) for role, indices in found.items()}
    place_added(table, read.found, schema)
    _refuse_past_limit(read)
    _note_empty(read)
    numeric = [index for role, index in read.found.items() if role not in _NOT_NUMBERS]
    read.marks = table.decimal_marks([*numeric, *read.several])
    return read


def _choose_clock(read: Columns, found: dict[str, list[int]]) -> None:
    """Keep ages or dates, not both."""
    table, named = read.table, read.table.options.columns
    used = {index for indices in found.values() for index in indices}
    if "time" in read.schema and "time" not in named:
        for index in read.free():  # "Hours" says what it holds by its unit alone
            header = table.headers[index]
            if index not in used and header.unit and header.unit.kind == "time" and header.words in ("", "t"):
                found.setdefault("time", [index])
    if "time" in found and dates.TIME_OF_DAY.fullmatch(cells.fold(table.columns[found["time"][0]][0])):
        read.settled.update(found.pop("time"))
    if "time" in found and "date" in found:
        passed = found.pop("time" if "date" in named and "time" not in named else "date")
        read.settled.update(passed)
        if not table.options.names("time", "date"):
            read.spare_dates = passed


def _refuse_past_limit(read: Columns) -> None:
    """Rows that were numbered in advance and never filled in do not count."""
    table, most = read.table, read.schema.most_rows
    if most is None or len(table) <= most:
        return
    indices = [read.found[role] for role in read.schema.readings if role in read] or list(read.found.values())
    is_missing = [table.columns[index].map(cells.is_missing, bool) for index in (*indices, *read.several)]
    if (count := np.count_nonzero(~np.all(is_missing, axis=0))) > most:
        raise InputError(f"{table.name} has {count:,} rows, past the limit of {most:,}. Split it.")


def _note_empty(read: Columns) -> None:
    table = read.table
    lacking = [role for role in read.schema.roles if role.name not in read and not table.options.names(role.name)]
    for index in read.free():
        header = table.headers[index]
        meant = [role.name for role in lacking if role.rank(header) == 0]
        if meant and table.columns[index].is_blank:
            read.empty.append(meant[0])
            table.warn("empty_column", f"Column {header.text!r} is empty, so there is no {meant[0]} for any row.")
