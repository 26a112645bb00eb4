"""Where each row's readings were taken."""

import pandas as pd

from bayes_corrosion.checks import Check
from bayes_corrosion.phrases import counted
from bayes_corrosion.readings.cells import as_text, fold
from bayes_corrosion.readings.layout import Layout
from bayes_corrosion.readings.roles import ROLES
from bayes_corrosion.readings.table import Table

UNNAMED = "all readings"


def read_places(table: Table, layout: Layout, has_reading: list[bool]) -> pd.DataFrame:
    """Each row's ``name``, ``site`` and ``material``. Empty text stands for none."""
    role = naming_role(table, layout)
    places = pd.DataFrame(index=range(len(table.rows)), columns=["name", "site", "material"], dtype=object)
    for column, source in (("name", role), ("site", "site"), ("material", "material")):
        if source in layout.columns:
            index = layout.columns[source]
            places[column] = _fill_down(table, index, has_reading, strict=column == "name")
    if role is None:
        described = (places["site"].fillna("") + " " + places["material"].fillna("")).str.strip()
        places["name"] = described.where(described != "", UNNAMED)
    places["name"] = places["name"].fillna("")
    # CML numbers often start again in every circuit.
    sites = places.groupby("name")["site"].transform("nunique")
    for position in places.index[(sites > 1) & places["site"].isna() & pd.Series(has_reading)][:1]:
        problem = f"empty, but several sites have a location {places['name'][position]!r}. Fill in the site."
        raise table.error(position, layout.columns["site"], problem)
    places["name"] = places["name"].where(sites <= 1, places["site"].fillna("") + " / " + places["name"])
    if role is not None:
        places["name"] = _told_apart(table, layout, places["name"])
    for column in ("site", "material"):
        places[column] = places[column].fillna(places.groupby("name")[column].transform("first")).fillna("")
    return places


def _told_apart(table: Table, layout: Layout, names: pd.Series) -> pd.Series:
    """Numbers also start again on every vessel or component, which may have a column that plays no role."""
    for index, header in enumerate(table.headers):
        if index in layout.columns.values():
            continue
        if any(role.rank(header) in range(3) for role in ROLES if role.name in ("location", "site")):
            labels = pd.Series([as_text(cell) or None for cell in table.column(index)], dtype=object).ffill().fillna("")
            is_shared = labels.map(fold).groupby(names).transform("nunique") > 1
            if is_shared.any() and "location" not in table.options.columns:
                message = (
                    f"Locations that share a name were told apart by column {header.text!r}. "
                    "If they are one, name the location column with --column location=HEADER."
                )
                table.checks.append(Check("names", "warning", message))
                names = names.where(~is_shared, labels + " / " + names)
    return names


def naming_role(table: Table, layout: Layout) -> str | None:
    """The role of the column that names locations. A specimen that was read more than once is a location."""
    if "location" in layout.columns:
        return "location"
    if "specimen" in layout.columns:
        names = [cell for cell in table.column(layout.columns["specimen"]) if cell is not None]
        is_replicate = table.headers[layout.columns["specimen"]].words.startswith("replicate")
        if (layout.visits or len(set(names)) < len(names)) and not is_replicate:
            return "specimen"
    return None


def _fill_down(table: Table, index: int, has_reading: list[bool], strict: bool) -> pd.Series:
    """Names typed once over a block of rows (or merged over it) hold for the whole block."""
    names = pd.Series(table.labels(index), dtype=object)
    gaps = names.isna() & pd.Series(has_reading)
    if not gaps.any():
        return names
    given = names.dropna()
    in_blocks = not (given == given.shift()).any() and given.index[0] < gaps.idxmax() and gaps.sum() >= len(given) / 2
    if in_blocks:
        header = table.headers[index].text
        message = f"{counted(int(gaps.sum()), 'empty cell')} in column {header!r} took the name from above."
        table.checks.append(Check("filled_names", "ok", message))
        return names.ffill()
    if strict:
        raise table.error(int(gaps.idxmax()), index, "the location is empty. Fill it in, or delete the row.")
    return names
