"""Which column of a table of readings plays which part."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.units import Kind, Unit, find_unit
from bayes_corrosion.growth.read import reading_columns
from bayes_corrosion.growth.read.labels import MEASURED, Label, first_year_loss, read_label, read_labels, with_bare_ages
from bayes_corrosion.growth.read.visits import (
    Visit,
    by_shared_words,
    date_from_titles,
    date_of_report,
    find_clocks,
    pair,
)
from bayes_corrosion.tables import cells, contents
from bayes_corrosion.tables.columns import Columns
from bayes_corrosion.tables.header_rows import Head
from bayes_corrosion.tables.headers import Header, parse_header
from bayes_corrosion.tables.qualifiers import NAMED_POINT, is_point
from bayes_corrosion.tables.roles import BY_NAME, QUANTITIES, ROLES, best_role
from bayes_corrosion.tables.schema import Schema
from bayes_corrosion.tables.sheets import Row
from bayes_corrosion.tables.table import Table
from bayes_corrosion.tables.unit_columns import UNIT_HEADER, Units, read_units, unit_columns

SCHEMA = Schema(ROLES, MEASURED)
_DESCRIPTIVE = (
    *("location", "site", "material", "specimen", "nominal", "required", "installed", "replaced"),
    *("area", "unit", "point"),
)
_UNIT_KINDS: tuple[Kind, ...] = ("length", "mass per area")
_ROUND_THE_PIPE = re.compile(r"quadrant|quad|(o ?)?clock( pos(ition)?)?|orientation|direction|angle|side")
_PERHAPS_A_POINT = re.compile(
    r"((measurement|test|grid) )?(position|pos|point|spot|shot|reading|tml)( (no|nr|number|id))?"
)


@dataclass(eq=False, kw_only=True)
class Layout(Columns):
    """The columns of wall readings, of which each of the ``visits`` has its own times."""

    #: What each of the file's own headers says.
    labels: list[Label]
    visits: list[Visit]
    quantity: str | None
    unit: Unit | None
    is_calendar: bool
    #: A column of ages that stands beside the dates in use.
    age_beside_dates: int | None
    #: A column of dates that stands beside the ages in use.
    date_beside_ages: int | None

    @property
    def clocks(self) -> list[int]:
        return list(dict.fromkeys(visit.clock for visit in self.visits if visit.clock is not None))

    @property
    def is_first_year(self) -> bool:
        return _is_first_year(self.table, self.visits)

    @property
    def used(self) -> set[int]:
        beside = {index for index in (self.age_beside_dates, self.date_beside_ages) if index is not None}
        return {*super().used, *self.clocks, *beside}


def header_bonus(headers: list[Header]) -> int:
    """Two dates in a row make it as likely a header as two known names do, and so do points after a date."""
    labels = read_labels(headers[:50])
    if sum(label.is_dated and label.role in (*MEASURED, None) for label in labels) >= 2:
        return 2
    numbered = [header.rest for header in headers if cells.looks_numeric(header.text)]
    has_clock = any(label.role in ("date", "time") and not label.header.text.endswith(":") for label in labels)
    has_points = len(numbered) > 1 and len(set(numbered)) == len(numbered) and all(map(is_point, numbered))
    is_paired = len({label.moment for label in labels if label.role in MEASURED}) > 1
    return int((has_clock and has_points) or (is_paired and not numbered))


def sheet_kind(head: Head) -> object:
    """What a sheet's readings are of, how they are told apart and in what unit; or None if it has none."""
    labels = read_labels(head.headers)
    measured = [each for each in labels if each.role in (*QUANTITIES, "reading") and not each.other]
    dated = [each for each in labels if each.is_dated and each.role in (*MEASURED, None)]
    has_clock = any(
        each.role in ("date", "time") or (each.header.unit and each.header.unit.kind == "time") for each in labels
    )
    is_named_by_date = read_label(parse_header(head.sheet.title)).is_dated or any(
        read_label(parse_header(cells.as_text(cell).split(":")[0] or None)).role == "date"
        for _, row in head.above
        for cell in row
    )
    is_numeric = any(cells.is_number(cell) for _, row in head.body[:20] for cell in row[1:])
    has_readings = measured or any(each.point or each.role == "minimum" for each in labels) or _is_transposed(labels)
    if has_clock and any(each.role == "location" for each in labels):  # under a header that is not known
        has_readings = has_readings or any(_may_be_a_length(each) for each in labels)
    if not dated and not (has_readings and is_numeric and (has_clock or is_named_by_date)):
        return None
    quantity = next((role for role in QUANTITIES if any(each.role == role for each in measured)), "thickness")
    return quantity, bool(dated), _title_unit(head.above)


def _may_be_a_length(label: Label) -> bool:
    unit = label.header.unit
    return label.role is None and unit is not None and unit.kind == "length" and not label.is_something_else


def _is_transposed(labels: list[Label]) -> bool:
    return labels[0].role in ("date", "time") and all(label.role is None for label in labels[1:])


def find_layout(
    table: Table, as_headed: list[Label], time_unit: Unit | None, named: Mapping[str, Sequence[str]]
) -> Layout:
    """``named`` has the headers that the user gave as readings, by their role."""
    labels = with_bare_ages(as_headed, table.headers, time_unit)
    visit_columns = [label.index for label in labels if label.is_dated and label.role in (*MEASURED, "date", None)]
    paired = {label.index: label for label in by_shared_words(labels)}
    labels = [paired.get(label.index, label) for label in labels]
    found = table.candidates(ROLES, [*visit_columns, *paired])
    given = _given(table, labels, named, found)
    columns = _descriptive(table, found, labels, {label.index for label in given})
    first = next((label.index for label in labels if label.header.text or not table.columns[label.index].is_blank), 0)
    is_wide = len(visit_columns) > 1 and first not in (*visit_columns, *columns.values(), *found.get("date", ()))
    if is_wide and "location" not in columns and "location" not in table.options.columns:
        columns["location"] = first
    taken = {*columns.values(), *(label.index for label in given)}
    chosen_clocks = [i for role in ("date", "time") if role in table.options.columns for i in found.get(role, ())]
    free = [
        each
        for each in labels
        if each.index not in taken and (each.index not in table.added or each.index in chosen_clocks)
    ]
    dated, aged = find_clocks(table, free, found)
    if "nominal" in columns and labels[columns["nominal"]].moment and any(each.moment == "first" for each in dated):
        free.append(labels[columns.pop("nominal")])  # an initial thickness with a date is a reading
    free = [label for label in free if label.index not in {each.index for each in (*dated, *aged)}]
    places = contents.groups(table, _place_columns(table, columns, labels))
    readings, quantity = reading_columns.choose(table, free, columns, places, given, bool(dated or aged))
    if readings and not (dated or aged or any(label.is_dated for label in readings)):
        dated = [label for label in [date_from_titles(table) or date_of_report(table, free)] if label]
    by_date = bool(dated) and (not aged or _prefers_dates(table, columns, dated, aged, quantity, places))
    visits = pair(table, sorted(readings, key=lambda label: label.index), dated if by_date else aged, places)
    if not visits and not any(label.role for label in readings):
        raise _missing(table, "the readings", "thickness=HEADER (or loss, depth, mass_loss, damage)")
    if not visits:
        raise _missing(table, "the date or age of each reading", "date=HEADER or --column time=HEADER")
    is_by_station = "site" in columns and not {"location", "material"} & columns.keys()
    if is_by_station and _is_first_year(table, visits) and not table.options.names("site", "location"):
        columns["location"] = columns.pop("site")
    kinds = {by_date if visit.clock is not None else visit.date is not None for visit in visits}
    if len(kinds) > 1:
        raise InputError(f"{table.name}: some readings have dates and some ages. Use one or the other.")
    is_calendar = kinds.pop()
    is_aged_too = by_date and len(aged) == 1 and "installed" not in columns and not chosen_clocks
    is_dated_too = not by_date and dated and visits[0].clock is not None
    quantity = quantity or _title_quantity(table.above)
    unit = next((visit.unit for visit in visits if _measures(visit.unit)), None) or _title_unit(table.above)
    if quantity in (None, "thickness") and (wall := _wall_like_readings(table, columns, visits[0])):
        quantity, unit = "thickness", unit or wall.unit
    layout = Layout(
        table,
        SCHEMA,
        columns,
        several=[visit.index for visit in visits],
        labels=as_headed,
        visits=visits,
        quantity=quantity,
        unit=unit,
        is_calendar=is_calendar,
        age_beside_dates=aged[0].index if is_aged_too else None,
        date_beside_ages=dated[0].index if is_dated_too else None,
    )
    layout.units = _units(layout)
    numeric = [columns[role] for role in ("nominal", "required", "area") if role in columns]
    layout.marks = table.decimal_marks([*numeric, *layout.several, *([] if is_calendar else layout.clocks)])
    return layout


def _is_first_year(table: Table, visits: list[Visit]) -> bool:
    return any(first_year_loss(table.headers[visit.index]) for visit in visits)


def _units(layout: Layout) -> dict[int, Units]:
    """Each row's unit, by the column that gives it. Its header must say so, since a part may be named IN."""
    table = layout.table
    units = {layout.found["unit"]: read_units(table, layout.found["unit"])} if "unit" in layout else {}
    if table.options.names("unit"):
        return units
    labels = [layout.labels[index] for index in layout.spare()]
    headed = [each.index for each in labels if UNIT_HEADER.fullmatch(each.header.words) and each.role != "location"]
    return units | unit_columns(table, (*_UNIT_KINDS, "time"), headed)


def _wall_like_readings(table: Table, columns: dict[str, int], visit: Visit) -> Header | None:
    """The header of a nominal or required thickness that is near the readings as typed, so that they are walls too."""
    for role, low, high in (("nominal", 0.6, 1.3), ("required", 1, 5)):
        if role in columns:
            unit = table.headers[columns[role]].unit or visit.unit
            readings, wall = (contents.rough_numbers(table, index, unit) for index in (visit.index, columns[role]))
            if low < contents.typical_ratio(readings, wall) < high:
                return table.headers[columns[role]]
    return None


def _given(
    table: Table, labels: list[Label], named: Mapping[str, Sequence[str]], found: dict[str, list[int]]
) -> list[Label]:
    roles = [role for role in MEASURED if role in named]
    if len(roles) > 1:
        raise InputError(f"--column names both a {roles[0]} and a {roles[1]} column. Give only one of them.")
    for index in found.get("previous", ()):
        labels[index] = Label(index, table.headers[index], moment="previous", role="reading")
    return [
        replace(labels[table.find(header)], role="thickness" if role == "minimum" else role, other="")
        for role in roles
        for header in named[role]
    ]


def _place_columns(table: Table, columns: dict[str, int], labels: list[Label]) -> list[int]:
    named = [columns[role] for role in ("site", "location", "point") if role in columns]
    roles = ("site", "location", "specimen") if any(label.is_dated for label in labels) else ("site", "location")
    parts = [label.index for label in labels if label.role in roles and not label.is_dated]
    undated = [i for i in table.added if not read_label(parse_header(table.columns[i][-1])).is_dated]
    return list(dict.fromkeys([*named, *parts, *undated]))


def _prefers_dates(
    table: Table,
    columns: dict[str, int],
    dated: list[Label],
    aged: list[Label],
    quantity: str | None,
    places: pd.Series,
) -> bool:
    """Beside dates, ages are used only if they tell the same visits apart. A database may give the age today."""
    if "installed" in columns or len(dated) > len(aged):
        return True
    if quantity != "thickness" and not re.search(r"\b(age|alter|service)\b", aged[0].header.words):
        return False  # coupons go in and come out on days of their own
    days, ages = (contents.groups(table, [each[0].index]).groupby(places).nunique() for each in (dated, aged))
    return bool((days > ages).any())


def _descriptive(table: Table, found: dict[str, list[int]], labels: list[Label], given: set[int]) -> dict[str, int]:
    """The columns that describe a location rather than a reading."""
    named = table.options.columns
    used = {index for indices in found.values() for index in indices}
    for index, header in enumerate(table.headers):
        if header.words == "unit" and _gives_units(table, index):
            found["location"] = [other for other in found.get("location", []) if other != index]
            found.setdefault("unit", [index])
        # "Install year" has lost its last word to the unit.
        whole = Header(header.text, header.text, cells.fold(header.text).replace("_", " "), None)
        is_years = index not in used and header.unit and "installed" not in named
        if is_years and BY_NAME["installed"].rank(whole) == 0 and contents.holds_dates(table, index, plain=True):
            found.setdefault("installed", [index])
    if "area" in found and "area" not in named:
        unit = table.headers[found["area"][0]].unit
        if unit is None or unit.kind != "area":  # a plant area, not a surface
            found.setdefault("site", found["area"])
            del found["area"]
    if "point" not in named:
        _find_point(table, found)
    for role in ("nominal", "required"):
        if role in found and role not in named:
            found[role] = [index for index in found[role] if index not in given]
    if len(found.get("nominal", ())) > 1:  # an initial thickness beside a nominal one
        found["nominal"] = [index for index in found["nominal"] if not labels[index].moment] or found["nominal"]
    return {role: table.only(role, found[role]) for role in _DESCRIPTIVE if found.get(role)}


def _gives_units(table: Table, index: int) -> bool:
    """A "Unit" is a specimen in one file and "mm" in the next."""
    units = [find_unit(cells.as_text(cell)) for cell in contents.filled(table, index)]
    return bool(units) and all(unit and unit.kind in _UNIT_KINDS for unit in units)


def _find_point(table: Table, found: dict[str, list[int]]) -> None:
    """A column that says where round a location each row was read."""
    names = found.get("location", [])
    for index, header in enumerate(table.headers):
        if not set(names) - {index} and (index in names or not _ROUND_THE_PIPE.fullmatch(header.words)):
            continue
        texts = [cells.as_text(cell) for cell in contents.filled(table, index)]
        if texts and (
            _ROUND_THE_PIPE.fullmatch(header.words)
            or (_PERHAPS_A_POINT.fullmatch(header.words) and not header.unit and _are_points(header, texts))
            or (header.words == "location" and all(is_point(text, NAMED_POINT) for text in texts))
        ):
            found["point"], found["location"] = [index], [other for other in names if other != index]
            return


def _are_points(header: Header, texts: list[str]) -> bool:
    return header.words != "reading" and len(texts) <= 24 and all(map(is_point, texts))


def _measures(unit: Unit | None) -> bool:
    return unit is not None and unit.kind in ("length", "mass per area", "unitless")


def _titles(above: list[Row]) -> list[Header]:
    return [parse_header(cell) for _, row in above[::-1] for cell in row if isinstance(cell, str)]


def _title_quantity(above: list[Row]) -> str | None:
    roles = (best_role(title) for title in _titles(above))
    return next((role[0] for role in roles if role and role[0] in QUANTITIES), None)


def _title_unit(above: list[Row]) -> Unit | None:
    """The unit in a title such as "Readings in mm", but not in "Line 12 in"."""
    titles = (title for title in _titles(above) if _measures(title.unit))
    return next((title.unit for title in titles if not re.search(r"\d$", title.rest) or "(" in title.text), None)


def _missing(table: Table, what: str, remedy: str) -> InputError:
    headers = table.named([index for index, header in enumerate(table.headers) if header.text][:100])
    return InputError(
        f"{table.name}: no column holds {what}; the columns are {headers}. Name it with --column {remedy}."
    )
