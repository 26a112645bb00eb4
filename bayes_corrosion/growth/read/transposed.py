"""A table with its dates down the side and a column for each location."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from bayes_corrosion.growth.read.labels import DERIVED, MEASURED, Label
from bayes_corrosion.tables import cells, contents, dates
from bayes_corrosion.tables.headers import Header, parse_header
from bayes_corrosion.tables.qualifiers import NAMED_POINT, is_point
from bayes_corrosion.tables.roles import QUANTITIES, best_role
from bayes_corrosion.tables.table import Table
from bayes_corrosion.tables.vocabulary import LAYERS, is_in_degrees, says

_NUMBERED_PLACE = re.compile(r"((cml|tml|tmp|loc|location|point|pt|p) ?)?\d+\w?|[a-z]")
_NAMED_PLACE = re.compile(r"(cml|tml|tmp|loc|location|point) ?(\d.*|[a-z])")
_MEASURE_WORDS = re.compile(
    r"\b(wall thickness|reading|thickness|thk|wt|(metal |mass |wall )?loss|(pit )?depth)\b", re.I
)


def untransposed(table: Table, labels: list[Label], named: Mapping[str, Sequence[str]]) -> Table | None:
    """The table with a row for each reading, or None if it is not transposed. Rows such as "t-min" become columns.

    ``named`` has the headers that the user gave as readings, by their role.
    """
    side = _side(table, labels)
    given = {table.find(header): role for role, headers in named.items() for header in headers}
    if side is None or (len(given) < 2 and table.options.names(*MEASURED)) or len(named) > 1:
        return None
    others = [label for label in labels if label.index != side and label.index not in table.added]
    places = [label for label in others if _is_location(table, label)]
    plain = {label.index for label in places}
    places += [label for label in others if label.index not in plain and _reads_alike(table, label, places)]
    if given:
        places = [replace(label, role=given[label.index]) for label in others if label.index in given]
    is_named = "location" in table.options.columns or any(
        (role := best_role(label.header)) and role[0] in ("location", "specimen") for label in others
    )
    placed = {label.index for label in places}
    has_reading = any(label.role in MEASURED and label.index not in placed for label in others) and not given
    is_enough = len(places) > 1 or any(_NAMED_PLACE.fullmatch(label.header.words) for label in places)
    are_visits = any(label.is_dated or label.moment for label in places)
    if not is_enough or is_named or has_reading or are_visits or _are_points(places):
        return None
    turned = _turned(table, labels[side], places)
    unnamed = {role: header for role, header in table.options.columns.items() if role not in named}
    return replace(turned, options=replace(table.options, columns=unnamed))


def _turned(table: Table, side: Label, places: list[Label]) -> Table:
    about = {at: parse_header(cell) for at, cell in enumerate(table.columns[side.index]) if _is_a_heading(cell)}
    body, names = table.without_rows(about), {}
    if (side.role not in ("date", "time") and not side.header.unit) or side.role in MEASURED:
        body.headers[side.index] = parse_header("Date")
    for label in places:
        names[label.index] = _MEASURE_WORDS.sub("", label.header.rest).strip(" -_:") or label.header.rest
        if label.header.unit and label.header.unit.label:
            body.columns[label.index] = cells.all_with_unit(body.columns[label.index], label.header.unit)
    turned = body.unpivoted(names, parse_header("Location"), _reading_header([side, *places]))
    for position, header in about.items():
        turned.headers.append(header)
        turned.columns.append(cells.Column(table.columns[at][position] for at in names for _ in body.row_numbers))
    return turned


def _is_a_heading(cell: cells.Cell) -> bool:
    """Whether a cell among the dates says what its row holds instead, as "t-min" and "Component" do."""
    return isinstance(cell, str) and not cells.is_missing(cell) and not re.search(r"\d", parse_header(cell).rest)


def _side(table: Table, labels: list[Label]) -> int | None:
    """The column of dates or ages. Its header may name the row beside it instead, as "CML" does."""
    for label in labels:
        is_age = label.role is None and not label.other and label.header.unit and label.header.unit.kind == "time"
        if (label.role in ("date", "time") and not label.moment) or is_age:
            return label.index
    first = next((label.index for label in labels if contents.filled(table, label.index)), 0)
    is_wide = any(label.is_dated for label in labels)
    years = [cell for cell in contents.filled(table, first) if re.fullmatch(r"(19|20)\d\d", cells.as_text(cell))]
    is_dated = contents.holds_dates(table, first) or (len(years) > 1 and all(map(dates.looks_like_date, years)))
    return first if is_dated and not is_wide else None


def _is_location(table: Table, label: Label) -> bool:
    if not label.header.text or label.is_dated or label.moment or label.role not in (None, "reading", *QUANTITIES):
        return False
    if label.role and not label.other and not _NUMBERED_PLACE.fullmatch(label.point):
        return False  # "Thickness" and "Top thickness" name no location
    unit = label.header.unit
    is_other = label.is_something_else or (unit and unit.kind not in ("length", "mass per area", "unitless"))
    return (not is_other or bool(re.search(r"\d", label.header.rest))) and contents.holds_numbers(table, label.index)


def _reads_alike(table: Table, label: Label, places: list[Label]) -> bool:
    """A location may be named like something else, as "Discharge" and "Flow line" are."""
    header = label.header
    if (
        not places
        or not label.is_something_else
        or label.is_dated
        or label.moment
        or label.role not in (None, *QUANTITIES)
    ):
        return False
    if header.unit != places[0].header.unit or says(header, rf"{DERIVED}|{LAYERS}|ca|allowance|temp\w*|ambient|ph"):
        return False
    own, usual = (contents.rough_numbers(table, each.index) for each in (label, places[0]))
    is_gauged = contents.loose_numbers(table, label.index).nunique() > 1 and not contents.are_whole(table, label.index)
    return is_gauged and not is_in_degrees(header) and 0.25 < contents.typical_ratio(own, usual) < 4


def _are_points(places: list[Label]) -> bool:
    words = [label.header.words for label in places]
    return set(words) == set("nesw") or all(is_point(each, NAMED_POINT) for each in words)


def _reading_header(labels: list[Label]) -> Header:
    named = next((label for label in labels if label.role in QUANTITIES), None)
    if named is None:
        return parse_header("Reading")
    return replace(parse_header(str(named.role).replace("_", " ").capitalize()), unit=named.header.unit)
