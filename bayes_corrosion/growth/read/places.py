"""Where each row's readings were taken, and what the table says of that place."""

import re
from itertools import compress

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.growth.read.labels import DERIVED
from bayes_corrosion.growth.read.layout import Layout
from bayes_corrosion.tables import contents, dates
from bayes_corrosion.tables.body_rows import PART_OF_A_PLANT
from bayes_corrosion.tables.cells import UNCALCULATED, as_text, fold, is_missing
from bayes_corrosion.tables.headers import parse_header
from bayes_corrosion.tables.named_times import VISIT, split_time
from bayes_corrosion.tables.roles import best_role
from bayes_corrosion.tables.table import Table
from bayes_corrosion.tables.vocabulary import PEOPLE, says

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


def read_places(layout: Layout, times: np.ndarray) -> pd.DataFrame:
    """Each row's ``name``, ``site`` and ``material``. Empty text stands for none."""
    table = layout.table
    is_read = ~np.column_stack([table.columns[visit.index].map(is_missing, bool) for visit in layout.visits])
    has_reading = pd.Series(is_read.any(axis=1))
    when = pd.Series(np.fmax.reduce(np.where(is_read, times, np.nan), axis=1))
    parts = _give_roles_to_added(layout, when, is_read)
    role = naming_role(layout)
    places = pd.DataFrame(index=range(len(table)), columns=["name", "site", "material"], dtype=object)
    for column, source in (("name", role), ("site", "site"), ("material", "material")):
        if source and source in layout:
            index = layout.found[source]
            places[column] = _fill_down(table, index, has_reading, strict=column == "name")
    if role is None:
        described = (places["site"].fillna("") + " " + places["material"].fillna("")).str.strip()
        places["name"] = described.where(described != "", UNNAMED)
    places["name"] = places["name"].fillna("")
    # CML numbers often start again in every circuit.
    sites = places.groupby("name")["site"].transform("nunique")
    for position in places.index[(sites > 1) & places["site"].isna() & has_reading][:1]:
        problem = f"empty, but several sites have a location {places['name'][position]!r}. Fill in the site."
        raise table.error(position, layout.found["site"], problem)
    places["name"] = places["name"].where(sites <= 1, places["site"].fillna("") + " / " + places["name"])
    places["name"] = _told_apart(layout, places["name"], when, parts, role is not None)
    for column in ("site", "material"):
        places[column] = places[column].fillna(places.groupby("name")[column].transform("first")).fillna("")
    return places


def _give_roles_to_added(layout: Layout, when: pd.Series, is_read: np.ndarray) -> list[int]:
    """Headings and sheets that name places become the location or the site. Returns those that have no role left."""
    table, parts = layout.table, []
    for index in table.added:
        if index in layout.used or not _names_places(layout, index, when, is_read):
            continue
        if "location" not in layout and "specimen" not in layout:
            layout.found["location"] = index
        elif "site" not in layout and "site" not in table.options.columns:
            layout.found["site"] = index
        else:
            parts.append(index)
    return parts


def _names_places(layout: Layout, index: int, when: pd.Series, is_read: np.ndarray) -> bool:
    """Whether sheets or headings part the plant, rather than the years."""
    table = layout.table
    labels = pd.Series(table.columns[index].map(as_text))
    texts = [fold(text) for text in labels.unique()]
    if any(PART_OF_A_PLANT.search(text) for text in texts) and not _are_dated(labels, when, alone=True):
        return True
    if _are_dated(labels, when, alone=False):
        return False
    names = contents.groups(table, [layout.found[role] for role in ("site", "location", "point") if role in layout])
    typed = zip(*(table.columns[visit.index] for visit in layout.visits), strict=True)
    readings = [tuple(compress(row, kept)) for row, kept in zip(typed, is_read.tolist(), strict=True)]
    rows = pd.DataFrame({"label": labels, "name": names, "when": when, "readings": readings})[is_read.any(axis=1)]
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


def _told_apart(layout: Layout, names: pd.Series, when: pd.Series, parts: list[int], is_named: bool) -> pd.Series:
    """Numbers also start again on every vessel or component, which may have a column that plays no role."""
    table = layout.table
    points = contents.groups(table, [layout.found["point"]] if "point" in layout else [])
    for index, header in enumerate(table.headers):
        if index in layout.used or (index not in parts and (not is_named or "location" in table.options.columns)):
            continue
        role = best_role(header)
        is_part = index in parts or (role and role[0] in ("location", "site")) or _A_PART.fullmatch(header.words)
        is_text = header.text and contents.holds_text(table, index)
        if not is_part and (not is_text or role or _OF_A_VISIT.search(header.words)):
            continue
        folded = contents.folded_names(table, index)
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
            table.warn("names", message)
            labels = pd.Series(table.columns[index].map(lambda cell: as_text(cell) or None), dtype=object)
            labels = labels.ffill().fillna("")
            names = names.where(~is_shared, labels + " / " + names)
    return names


def read_details(layout: Layout, names: pd.Series) -> pd.DataFrame:
    """Each row's text in the columns that describe its location, by header."""
    table, found = layout.table, dict[str, np.ndarray]()
    for index in layout.spare():
        header = table.headers[index]
        if not header.text or not contents.filled(table, index) or says(header, DERIVED):
            continue
        if contents.holds_text(table, index) or not contents.changing_share(table, index, names) > 0:
            texts = table.columns[index].map(lambda cell: as_text(cell).replace(UNCALCULATED, ""))
            found[header.text if header.text not in found else f"{header.text} ({index + 1})"] = texts
    return pd.DataFrame(found, range(len(table)))


def naming_role(layout: Layout) -> str | None:
    """The role of the column that names locations. A specimen that was read more than once is a location."""
    if "location" in layout:
        return "location"
    if "specimen" in layout:
        names = [cell for cell in layout.column("specimen") if cell is not None]
        is_replicate = layout.table.headers[layout.found["specimen"]].words.startswith("replicate")
        if (layout.visits[0].clock is None or len(set(names)) < len(names)) and not is_replicate:
            return "specimen"
    return None


def _fill_down(table: Table, index: int, has_reading: pd.Series, strict: bool) -> pd.Series:
    """Names typed once over a block of rows (or merged over it) hold for the whole block."""
    names = pd.Series(table.labels(index), dtype=object)
    gaps = names.isna() & has_reading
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
