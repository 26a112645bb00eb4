"""Which column of a table of readings plays which part, and whether the table is long or wide."""

import re
from dataclasses import dataclass

import numpy as np

from bayes_corrosion.errors import InputError
from bayes_corrosion.phrases import listing
from bayes_corrosion.readings import cells, dates
from bayes_corrosion.readings.headers import Header, parse_header
from bayes_corrosion.readings.roles import QUANTITIES, ROLES
from bayes_corrosion.readings.table import Table
from bayes_corrosion.units import Unit, find_unit

_TIME_WORDS = r"hours?|hrs?|h|days?|d|weeks?|months?|mo|years?|yrs?|y"
_AGE = re.compile(rf"(?<![\w./-])(\d+(?:[.,]\d+)?) ?({_TIME_WORDS})\b|\b(year|month|week|day) (\d{{1,3}})\b", re.I)
_MAX_HEADER_WORDS = 12


@dataclass(frozen=True)
class Visit:
    """A column of a wide table: one inspection, at a ``date`` or an ``age``."""

    index: int
    date: str | None
    age: float | None
    label: Header


@dataclass(frozen=True)
class Layout:
    """``columns`` maps roles to columns; the readings are in ``columns["reading"]`` or in ``visits``."""

    columns: dict[str, int]
    visits: list[Visit]
    quantity: str | None
    unit: Unit | None


def wide_bonus(headers: list[Header]) -> int:
    """Two dates in a row make it as likely a header as two known names do."""
    return 2 if sum(_as_visit(0, header, None) is not None for header in headers[:50]) >= 2 else 0


def find_layout(table: Table, time_unit: Unit | None) -> Layout:
    found = _with_units_as_names(table, table.candidates(ROLES))
    visits = [visit for i, header in enumerate(table.headers) if (visit := _as_visit(i, header, time_unit))]
    is_long = ("date" in found or "time" in found) and len(visits) < 2
    if visits and not is_long and not {"date", "time"} & set(table.options.columns):
        named = {table.find(header) for header in table.options.columns.values() if header.lower() != "none"}
        return _wide(table, [visit for visit in visits if visit.index not in named])
    return _long(table, found)


def _with_units_as_names(table: Table, found: dict[str, list[int]]) -> dict[str, list[int]]:
    """Headers such as "hours" or "t (mm)" say what they hold by their unit alone."""
    used = {index for indices in found.values() for index in indices}
    for index, header in enumerate(table.headers):
        if index in used or header.unit is None:
            continue
        if header.unit.kind == "time" and header.words in ("", "t", "in service", "exposed"):
            found.setdefault("time", [index])
        elif header.unit.kind == "length" and header.words == "t":
            found.setdefault("thickness", [index])
    # "Inspection year" and "Install year" have lost their last word to the unit.
    for role in ("installed", "date"):
        pattern = next(candidate for candidate in ROLES if candidate.name == role)
        for index, header in enumerate(table.headers):
            whole = Header(header.text, header.text, cells.fold(header.text).replace("_", " "), None)
            if index not in used and header.unit and pattern.rank(whole) == 0:
                found.setdefault(role, [index])
    return found


def _long(table: Table, found: dict[str, list[int]]) -> Layout:
    columns = _descriptive(table, found)
    chosen = [role for role in (*QUANTITIES, "reading", "minimum") if role in table.options.columns and role in found]
    if len(chosen) > 1:
        raise InputError(f"--column names both a {chosen[0]} and a {chosen[1]} column. Give only one of them.")
    if "minimum" in found and "minimum" not in chosen:
        _place_minimum(table, found, columns)
    if not chosen and "thickness" in found:
        _place_wall(table, found, columns)
    role = next((role for role in (*chosen, *QUANTITIES, "reading") if role in found), None)
    if role is None:
        raise _missing(table, "the readings", "thickness=HEADER (or loss, depth, mass_loss, damage)")
    columns["reading"] = table.only(role, found[role])
    if "time" in found:
        found = _place_time(table, found)
    for clock in ("date", "time"):
        if clock in found:
            columns[clock] = table.only(clock, found[clock])
    if "date" in columns and "time" in columns:
        named = table.options.columns
        by_date = "time" not in named and ("date" in named or "installed" in columns)
        del columns["time" if by_date else "date"]
    if "date" not in columns and "time" not in columns:
        raise _missing(table, "the date or age of each reading", "date=HEADER or --column time=HEADER")
    quantity = {"reading": None, "minimum": "thickness"}.get(role, role)
    return Layout(columns, [], quantity, table.headers[columns["reading"]].unit)


def _place_time(table: Table, found: dict[str, list[int]]) -> dict[str, list[int]]:
    """A column named "Year" or "Time" may hold dates or clock times instead of ages."""
    ages = []
    for index in found["time"]:
        header = table.headers[index]
        filled = [cell for cell in table.column(index) if not cells.is_missing(cell)]
        texts = [cells.as_text(cell) for cell in filled]
        if all(re.fullmatch(r"\d{1,2}:\d\d(:\d\d)?( ?[ap]m)?", text, re.I) for text in texts):
            continue
        in_years = header.unit.factor == 1 if header.unit else "year" in header.words
        is_year = in_years and all(re.fullmatch(r"(18|19|20|21)\d\d([.,]\d+)?", text) for text in texts)
        is_date = not re.fullmatch(r"[\d., ]+", texts[0]) and dates.looks_like_date(filled[0])
        if is_year or is_date:
            found["date"] = [index] if "time" in table.options.columns else found.get("date", [index])
        else:
            ages.append(index)
    return {role: indices for role, indices in (found | {"time": ages}).items() if indices}


def _is_steady(table: Table, index: int, columns: dict[str, int]) -> bool:
    """Whether a column never changes at a location."""
    keys = [table.column(columns[role]) for role in ("site", "location") if role in columns]
    seen = {row for row in zip(table.column(index), *keys, strict=True) if row[0] is not None}
    return len(seen) == len({row[1:] for row in seen})


def _place_wall(table: Table, found: dict[str, list[int]], columns: dict[str, int]) -> None:
    """Beside a depth or a changing loss, a thickness that never changes is the pipe's wall and not the reading."""
    wall = found["thickness"][0]
    changes = any(not _is_steady(table, found[role][0], columns) for role in ("loss", "mass_loss") if role in found)
    if ("depth" in found or changes) and _is_steady(table, wall, columns):
        columns.setdefault("nominal", wall)
        del found["thickness"]
    elif "depth" in found:
        first, second = (table.headers[found[role][0]].text for role in ("thickness", "depth"))
        raise InputError(
            f"{table.name} has both {first!r} and {second!r}. Choose the one to assess with "
            f'--column thickness="{first}" or --column depth="{second}".'
        )


def _place_minimum(table: Table, found: dict[str, list[int]], columns: dict[str, int]) -> None:
    """A "min thickness" is a requirement if it never changes at a location and there is another reading."""
    index = found["minimum"][0]
    if not any(role in found for role in (*QUANTITIES, "reading")):
        found["thickness"] = found["minimum"]
    elif _is_steady(table, index, columns) and "required" not in columns:
        columns["required"] = index
    elif "thickness" in found and "thickness" not in table.options.columns:
        found["thickness"] = [*found["thickness"], index]


def _descriptive(table: Table, found: dict[str, list[int]]) -> dict[str, int]:
    """The columns that describe a location rather than a reading."""
    for index, header in enumerate(table.headers):  # "Unit" is a specimen in one file and "mm" in the next
        texts = {cells.as_text(cell) for cell in table.column(index)} - {""} if header.words == "unit" else ()
        if texts and all(map(_is_length_unit, texts)):
            found["location"] = [other for other in found.get("location", []) if other != index]
            found.setdefault("unit", [index])
    if "area" in found and "area" not in table.options.columns:
        unit = table.headers[found["area"][0]].unit
        if unit is None or unit.kind != "area":  # a plant area, not a surface
            found.setdefault("site", found["area"])
            del found["area"]
    if "replaced" in found:
        found["replaced"] = found["replaced"][:1]
    roles = (
        "location",
        "site",
        "material",
        "specimen",
        "nominal",
        "required",
        "installed",
        "replaced",
        "area",
        "unit",
    )
    return {role: table.only(role, found[role]) for role in roles if found.get(role)}


def _is_length_unit(text: str) -> bool:
    unit = find_unit(text)
    return unit is not None and unit.kind in ("length", "mass per area")


def _wide(table: Table, visits: list[Visit]) -> Layout:
    skip = [visit.index for visit in visits]
    found = table.candidates(ROLES, skip)
    if "minimum" in found:
        found.setdefault("required", found["minimum"])
    columns = _descriptive(table, found)
    if "location" not in columns and 0 not in (*skip, *columns.values()):
        columns["location"] = 0
    # Beside dated readings there may be dated losses or rates that were worked out from them.
    labelled = {quantity: [v for v in visits if _quantity(v.label) == quantity] for quantity in QUANTITIES}
    unlabelled = [v for v in visits if _quantity(v.label) is None and not re.search("rate|life", v.label.words)]
    quantity = next((quantity for quantity, group in labelled.items() if group), None)
    visits = sorted([*labelled.get(quantity or "", []), *unlabelled], key=lambda visit: visit.index)
    if not visits:
        raise _missing(table, "the readings", "thickness=HEADER")
    if len({visit.date is None for visit in visits}) > 1:
        raise InputError(f"{table.name}: some columns are headed by dates and some by ages. Use one or the other.")
    titles = [parse_header(cell) for _, row in table.above[::-1] for cell in row if isinstance(cell, str)]
    hints = [*(visit.label for visit in visits), *titles]
    quantity = quantity or next(filter(None, map(_quantity, hints)), None)
    unit = next((h.unit for h in hints if h.unit and h.unit.kind in ("length", "mass per area", "unitless")), None)
    return Layout(columns, visits, quantity, unit)


def _quantity(header: Header) -> str | None:
    return next((r.name for r in ROLES if r.name in QUANTITIES and r.rank(header) is not None), None)


def _as_visit(index: int, header: Header, time_unit: Unit | None) -> Visit | None:
    """The date or age in a header such as "2015-06-01", "WT 2015 (mm)" or "Loss at 12 months"."""
    if not re.search(r"\d", header.text):
        return None
    if time_unit and re.fullmatch(r"\d+([.,]\d+)?", header.rest) and not header.unit:
        return Visit(index, None, float(header.rest.replace(",", ".")) * time_unit.factor, parse_header(None))
    if age := _AGE.search(spaced := header.text.replace("_", " ")):
        unit = find_unit(age[2] or age[3])
        years = float((age[1] or age[4]).replace(",", ".")) * (unit.factor if unit else np.nan)
        return Visit(index, None, years, parse_header(spaced.replace(age[0], " ").strip()))
    words = re.sub(r"[_()\[\]]|(?<=^[A-Za-z])(?=\d{4}$)|(?<=WT)(?=\d)", " ", header.rest).split()[:_MAX_HEADER_WORDS]
    for length in range(len(words), 0, -1):
        for start in range(len(words) - length + 1):
            text = " ".join(words[start : start + length])
            # Day numbers are accepted only alone, or every part number would be a date.
            is_bare_number = re.fullmatch(r"\d{5}([.,]\d+)?", text) and length < len(words)
            if not is_bare_number and dates.looks_like_date(text):
                label = parse_header(" ".join(words[:start] + words[start + length :]))
                if any(r.name in ("nominal", "required", "installed") and r.rank(label) is not None for r in ROLES):
                    return None
                return Visit(index, text, None, Header(label.text, label.rest, label.words, header.unit or label.unit))
    return None


def _missing(table: Table, what: str, remedy: str) -> InputError:
    headers = listing([repr(header.text) for header in table.headers if header.text], most=12)
    return InputError(
        f"{table.name}: no column holds {what}; the columns are {headers}. Name it with --column {remedy}."
    )
