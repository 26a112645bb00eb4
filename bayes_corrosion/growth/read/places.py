"""Where each row's readings were taken."""

import re

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.growth.read.layout import Layout
from bayes_corrosion.tables import contents, dates
from bayes_corrosion.tables.body_rows import PART_OF_A_PLANT
from bayes_corrosion.tables.cells import as_text, fold, is_missing
from bayes_corrosion.tables.headers import parse_header
from bayes_corrosion.tables.named_times import VISIT, split_time
from bayes_corrosion.tables.roles import best_role
from bayes_corrosion.tables.table import Table
from bayes_corrosion.tables.vocabulary import PEOPLE

UNNAMED = "all readings"
_A_PART = re.compile(
    r"(line|spool|iso|isometric|drawing|dwg|nozzle|tube|course|section|segment|part|equip|equipment|pipe|piping|joint"
    r"|fitting|header|bundle|train|area|elevation)( (id|no|nr|num|number|name|tag|ref))?"
)
_PERHAPS_OF_A_VISIT = re.compile(r"id|name|item( no)?|(probe|sensor|drawing|dwg)( \w+)?")
_OF_A_VISIT = re.compile(
    rf"\b({PEOPLE}|gauge|instrument|method|technique|notes?|remarks?|comments?|status"
    r"|events?|actions?|report|order|time|shift|contractor|company|sheet|heading)\b"
)
_A_VISIT = re.compile(
    rf"({VISIT}|sheet|tabelle|feuil|hoja|page|table|data|readings?|part|round|run"
    r"|ta|shutdown|outage|year)\W*\d*|baseline|old|new|previous|current|latest|history|archive"
)


def read_places(table: Table, layout: Layout, times: np.ndarray) -> pd.DataFrame:
    """Each row's ``name``, ``site`` and ``material``. Empty text stands for none."""
    typed = pd.DataFrame({at: table.column(visit.index) for at, visit in enumerate(layout.visits)}, dtype=object)
    is_read = ~typed.isin([cell for cell in pd.unique(typed.to_numpy().ravel()) if is_missing(cell)]) & typed.notna()
    readings = pd.Series([tuple(row[kept]) for row, kept in zip(typed.to_numpy(), is_read.to_numpy(), strict=True)])
    has_reading = is_read.any(axis=1).tolist()
    when = pd.DataFrame(times).where(is_read).max(axis=1)
    parts = _give_roles_to_added(table, layout, when, readings)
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
    places["name"] = _told_apart(table, layout, places["name"], when, parts, role is not None)
    for column in ("site", "material"):
        places[column] = places[column].fillna(places.groupby("name")[column].transform("first")).fillna("")
    return places


def _give_roles_to_added(table: Table, layout: Layout, when: pd.Series, readings: pd.Series) -> list[int]:
    """Headings and sheets that name places become the location or the site. Returns those that have no role left."""
    parts = []
    for index in table.added:
        if index in layout.used or not _names_places(table, layout, index, when, readings):
            continue
        if "location" not in layout.columns and "specimen" not in layout.columns:
            layout.columns["location"] = index
        elif "site" not in layout.columns and "site" not in table.options.columns:
            layout.columns["site"] = index
        else:
            parts.append(index)
    return parts


def _names_places(table: Table, layout: Layout, index: int, when: pd.Series, readings: pd.Series) -> bool:
    """Whether sheets or headings part the plant, rather than the years."""
    labels = pd.Series([as_text(cell) for cell in table.column(index)])
    texts = [fold(text) for text in labels.unique()]
    if any(PART_OF_A_PLANT.search(text) for text in texts) and not _are_dated(labels, when, alone=True):
        return True
    if _are_dated(labels, when, alone=False):
        return False
    names = contents.groups(
        table, [layout.columns[role] for role in ("site", "location", "point") if role in layout.columns]
    )
    rows = pd.DataFrame({"label": labels, "name": names, "when": when, "readings": readings})[readings.map(bool)]
    shared = rows.groupby(["name", "when"]).agg(labels=("label", "nunique"), readings=("readings", "nunique"))
    shared = shared[shared["labels"] > 1]
    if len(shared):
        return bool((shared["readings"] > 1).mean() > 0.5)
    if all(_A_VISIT.fullmatch(text) for text in texts):
        return False
    if (rows.groupby("name")["label"].nunique() == 1).all():
        return True
    spans = rows.groupby(["name", "label"])["when"].agg(["min", "max"]).sort_values("min")
    if (spans["min"] < spans.groupby("name")["max"].shift()).any():  # inspections do not overlap in time
        return True
    header = table.headers[index].text
    raise InputError(
        f"{table.name}: one location's name stands under more than one {header.lower()}, such as {labels.iloc[0]!r} "
        f"and {labels.iloc[-1]!r}. If those are different places give --column site={header}, and if they are "
        f"inspections of the same places --column ignore={header}."
    )


def _are_dated(labels: pd.Series, when: pd.Series, alone: bool) -> bool:
    """Whether each label has the date of its latest reading in it; if ``alone``, and differs in nothing else."""
    found = {text: split_time(parse_header(text or None)) for text in labels.unique()}
    if alone and len({label.rest.words for label in found.values()}) > 1:
        return False
    latest = when.groupby(labels).max()
    return all(
        label.age is not None
        or (label.date and not abs(int((re.findall(r"\d{4}", label.date) or [0])[0]) - latest[text]) > 2)
        or (label.date and not re.search(r"\d{4}", label.date) and dates.looks_like_date(label.date))
        for text, label in found.items()
    )


def _told_apart(
    table: Table, layout: Layout, names: pd.Series, when: pd.Series, parts: list[int], is_named: bool
) -> pd.Series:
    """Numbers also start again on every vessel or component, which may have a column that plays no role."""
    points = contents.groups(table, [layout.columns["point"]] if "point" in layout.columns else [])
    for index, header in enumerate(table.headers):
        if index in layout.used or (index not in parts and (not is_named or "location" in table.options.columns)):
            continue
        role = best_role(header)
        is_part = index in parts or (role and role[0] in ("location", "site")) or _A_PART.fullmatch(header.words)
        is_text = header.text and not contents.holds_numbers(table, index) and not contents.holds_dates(table, index)
        if not is_part and (not is_text or role or _OF_A_VISIT.search(header.words)):
            continue
        labels = pd.Series([as_text(cell) or None for cell in table.column(index)], dtype=object).ffill().fillna("")
        folded = labels.map({label: fold(label) for label in labels.unique()})
        if is_part and not _PERHAPS_OF_A_VISIT.fullmatch(header.words):
            is_shared = folded.groupby(names).transform("nunique") > 1
        else:  # a column of unknown meaning parts only rows that would otherwise be one visit
            is_parting = folded.groupby([names, when, points]).transform("nunique") > 1
            is_shared = is_parting.groupby(names).transform("any") & (folded.nunique() < len(folded) or not is_part)
        if is_shared.any():
            message = (
                f"Locations that share a name were told apart by column {header.text!r}. "
                f"If they are one, give {table.ignoring([index])}."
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
        if (layout.visits[0].clock is None or len(set(names)) < len(names)) and not is_replicate:
            return "specimen"
    return None


def _fill_down(table: Table, index: int, has_reading: list[bool], strict: bool) -> pd.Series:
    """Names typed once over a block of rows (or merged over it) hold for the whole block."""
    names = pd.Series(table.labels(index), dtype=object)
    gaps = names.isna() & pd.Series(has_reading)
    if not gaps.any():
        return names
    given = names.dropna()
    is_repeated = (given == given.shift()).any()  # once for each visit, it may stand over that visit's points
    in_blocks = gaps.shift(-1)[given.index].eq(True).all() if is_repeated else gaps.sum() >= len(given) / 2
    if in_blocks and len(given) and given.index[0] < gaps.idxmax():
        header = table.headers[index].text
        message = f"{counted(int(gaps.sum()), 'empty cell')} in column {header!r} took the name from above."
        table.checks.append(Check("filled_names", "ok", message))
        return names.ffill()
    if strict:
        raise table.error(int(gaps.idxmax()), index, "the location is empty. Fill it in, or delete the row.")
    return names
