"""The part that the names of sheets and of heading rows play."""

import re

import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.tables import cells
from bayes_corrosion.tables.contents import folded_names
from bayes_corrosion.tables.named_times import as_time
from bayes_corrosion.tables.schema import Schema
from bayes_corrosion.tables.table import Table

_UNNAMED = re.compile(r"(sheet|tabelle|feuille?|hoja|page|table) ?\d+|.*\(\d\)|.*\bcopy\b.*")


def place_added(table: Table, found: dict[str, int], schema: Schema) -> None:
    """Give each added column a role in ``found``, unless the table's own columns already say as much."""
    roles = [role.name for role in schema.roles]
    for index in table.added:
        names = pd.Series(table.columns[index].map(cells.as_text))
        distinct = [name for name in names.unique() if name]
        times = {name: time for name in distinct if (time := as_time(name))}
        clocks = {role for role, _ in times.values()} if len(times) == len(distinct) else set()
        is_dated = bool(found.keys() & {"time", "date"})
        if index not in found.values():
            if len(distinct) < 2 or (clocks and is_dated and _times_differ(table, found, names)):
                continue
            if any(_is_within(table, found[role], names) for role in schema.groups if role in found):
                continue
            has_names = not times and not any(_UNNAMED.fullmatch(cells.fold(name)) for name in distinct)
            wanted = schema.groups if has_names else clocks if len(clocks) == 1 and not is_dated else ()
            free = [role for role in wanted if role in roles and role not in (*found, *table.options.columns)]
            if not free:
                raise _unplaced(table, index, distinct, [role for role in roles if role not in found])
            found[free[0]] = index
            header = table.headers[index].text
            message = f"Each {header.lower()}'s name was taken as its {free[0]}: {listing(distinct)}."
            table.warn("sheet", f"{message} If not, give --column ignore={header}.")
        if clocks and index in (found.get("date"), found.get("time")):
            table.substitute(index, {name: cell for name, (_, cell) in times.items()})


def _is_within(table: Table, index: int, names: pd.Series) -> bool:
    """Whether each value of the column lies under one name only."""
    return bool(names.groupby(folded_names(table, index)).nunique().max() == 1)


def _times_differ(table: Table, found: dict[str, int], names: pd.Series) -> bool:
    """Whether the rows' own times tell the sheets apart, but for an odd row where two periods meet."""
    times = folded_names(table, found["time" if "time" in found else "date"])
    return bool((names.groupby(times).transform("nunique") > 1).mean() < 0.1)


def _unplaced(table: Table, index: int, names: list[str], free: list[str]) -> InputError:
    header = table.headers[index].text
    roles = [role for role in free if role in ("site", "patch", "core", "pit", "specimen", "part", "date", "time")]
    remedies = [
        "Choose one with --sheet." if header == "Sheet" else "Keep one of them in the file.",
        f"Or say what the names are, with --column ROLE={header} ({listing(roles)})." if roles else "",
        f"If the rows do belong together, give --column ignore={header}.",
    ]
    return InputError(
        f"{table.name} has rows under the {header.lower()}s {listing([repr(name) for name in names], len(names))}, "
        f"which may be of different things. {' '.join(filter(None, remedies))}"
    )
