"""`read_readings`: from a table as someone saved it to `Readings`."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.core.units import parse_quantity, parse_unit
from bayes_corrosion.growth.read import design
from bayes_corrosion.growth.read.clock import Clock, read_clock, with_other_clock
from bayes_corrosion.growth.read.covariates import Covariates, by_series, labels_without, take_covariates
from bayes_corrosion.growth.read.exclusions import excluding, noting, take_exclusions
from bayes_corrosion.growth.read.governing import governing
from bayes_corrosion.growth.read.labels import MEASURED, read_labels
from bayes_corrosion.growth.read.layout import Layout, find_layout, header_bonus, sheet_kind
from bayes_corrosion.growth.read.places import naming_role, read_details, read_places
from bayes_corrosion.growth.read.record import QUANTITY_LABELS, Readings
from bayes_corrosion.growth.read.series import build_series, origin_check
from bayes_corrosion.growth.read.spares import refuse_spares
from bayes_corrosion.growth.read.transposed import untransposed
from bayes_corrosion.growth.read.unread import find_unread, unread_checks
from bayes_corrosion.growth.read.values import KINDS, Values, read_values, read_wall
from bayes_corrosion.tables.cells import Column, as_text, fold
from bayes_corrosion.tables.dates import Installed
from bayes_corrosion.tables.options import TableOptions, header_list
from bayes_corrosion.tables.roles import QUANTITIES, ROLES, role_name
from bayes_corrosion.tables.sheets import Source
from bayes_corrosion.tables.table import Table, open_table


def read_readings(
    source: Source,
    *,
    sheet: str | int | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    quantity: str | None = None,
    unit: str | None = None,
    time_unit: str | None = None,
    installed: Installed = None,
    density: str | None = None,
    destructive: bool | None = None,
    exclude: Mapping[str, str] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Readings:
    """Read wall readings or coupon losses from a text file, an xlsx, xls or ods workbook, or a DataFrame.

    Each keyword does what the command-line flag of the same name does; see ``docs/readings.md``.

    Parameters
    ----------
    sheet
        A worksheet's name, or its number counted from 1.
    columns
        Headers by role, such as ``{"thickness": "UT", "location": "Tag"}``. The readings, ``covariate`` and
        ``ignore`` may have a list of them.
    quantity
        ``thickness``, ``loss``, ``depth``, ``mass_loss`` or ``damage``, where no header says.
    unit, time_unit
        The units of the readings and of their ages. They override the headers'.
    installed
        The installation date of every location. It overrides a column of them.
    density
        For mass loss, such as ``"8960 kg/m3"``. The default is steel's.
    destructive
        True if each reading is of a different specimen, False for repeats on one spot.
    exclude
        Visits to set aside, each with its reason, such as ``{"P-12 2020-05-01": "wrong spot"}``.
    date_order, decimal, encoding
        ``dmy``, ``mdy`` or ``ymd``; ``point`` or ``comma``; a codec's name. For what the file cannot settle.

    Raises
    ------
    InputError
        Naming the file, row and column, and the remedy.

    Examples
    --------
    >>> frame = pd.DataFrame({"Year": [2005, 2020, 2025], "WT (mm)": [12.0, 10.8, 10.0]})
    >>> read_readings(frame).to_pandas()["time"].tolist()
    [0.0, 15.0, 20.0]
    """
    if quantity is not None and (quantity := role_name(quantity)) not in QUANTITIES:
        raise unknown_choice("--quantity", quantity, QUANTITIES)
    value_unit = None if unit is None else parse_unit(unit, KINDS[None], "--unit")
    age_unit = None if time_unit is None else parse_unit(time_unit, ("time",), "--time-unit")
    mass_density = None if density is None else parse_quantity(density, ("density",), "--density")[0]
    if mass_density is not None and not 500 <= mass_density <= 25_000:
        raise InputError(f'--density {density!r} is not that of a metal. Steel is "7850 kg/m3".')
    given = {role_name(role): header_list(headers) for role, headers in (columns or {}).items()}
    asked = [header for header in given.pop("covariate", ()) if fold(header) not in ("", "none")]
    of_design = {role: given.pop(role) for role in design.NAMES if role in given}
    marked = given.pop("exclude", ())
    named = {role: own for role, own in given.items() if role in MEASURED and own and fold(own[0]) not in ("", "none")}
    chosen = given | {role: headers[:1] for role, headers in named.items()}
    options = TableOptions(sheet, chosen, date_order, decimal, encoding)
    table = open_table(source, ROLES, options, bonus=header_bonus, holds=sheet_kind)
    if (turned := untransposed(table, labels_without(table, asked), named)) is not None:
        table, named = turned, {}
    taken = take_covariates(table, asked)
    layout = find_layout(table, read_labels(table.headers), age_unit, named)
    clock = read_clock(layout, age_unit, installed)
    rows = read_places(layout, clock.times)
    clock = with_other_clock(layout, clock, rows["name"], age_unit, installed)
    excluded = take_exclusions(layout, marked, rows["name"], clock)
    values = read_values(layout, quantity, value_unit, mass_density, rows["name"], clock)
    rows = rows.assign(installed=clock.installed, replaced=clock.replaced)
    for role in ("nominal", "required"):
        rows[role] = read_wall(layout, role, values, rows["name"])
    design_at = design.design_columns(layout, of_design)
    refuse_spares(layout, values, clock.times, rows, design_at.values())

    conditions, is_read = taken.numbers(layout.marks), ~np.isnan(values.values).all(axis=1)
    unread, unread_covariates, unread_origin = find_unread(rows, conditions, is_read, clock.times, layout.is_calendar)
    is_noted = rows["name"].isin(unread["name"]) | np.isin(table.row_numbers, excluded["row"]) & ~is_read
    found = _collect(layout, values, clock, rows, is_noted.to_numpy()).join(rows, on="position")
    if lacking := sorted(set(excluded["name"]) - set(found["name"])):
        table.warn("unread_locations", f"Every reading is excluded, so there is no answer, for {listing(lacking)}.")
    is_destructive, sampled = _design(layout, values, found, destructive)
    if not is_destructive:
        found = _drop_duplicates(table, found)
    readings, series, details = build_series(table, found, rows, read_details(layout, rows["name"]), layout.is_calendar)
    covariates, of_covariates = by_series(conditions, rows, readings, taken.lacking)
    readings = readings.drop(columns="position")
    if is_destructive:
        readings["point"] = ""
    else:
        sign = -1 if values.quantity == "thickness" else 1
        readings, said = governing(readings, series["name"], sign, keep_repeats=destructive is False)
        table.checks.extend(said)
    described = _describe_columns(layout, values, clock, installed is not None, list(details), taken, design_at)
    summary = "; ".join(f"{entry['header']!r} as {entry['meaning']}" for entry in described if entry["role"])
    unused = [repr(entry["header"]) for entry in described if not entry["role"]]
    summary += f". Not used: {listing(unused, len(unused))}." if unused else "."
    checks = [Check("columns", "ok", f"Read {summary}"), sampled, origin_check(series), table.dropped_check()]
    if censored := int(np.count_nonzero(readings["bound"])):
        checks.append(Check("censored", "ok", f"Censored by '<' or '>': {counted(censored, 'reading')}."))
    checks += [*_one_per_kind(table.checks), *of_covariates, *unread_checks(unread)]
    design_data = design.read_design(layout, design_at, rows["name"], np.fmax.reduce(clock.times, axis=1))
    whole = Readings(
        readings, series, values.quantity, values.unit, is_destructive, values.density, table.name,
        tuple(described), tuple(checks), details, covariates, unread, unread_covariates, unread_origin, design_data,
    )  # fmt: skip
    return excluding(noting(whole, excluded), exclude or {})


def _collect(layout: Layout, values: Values, clock: Clock, rows: pd.DataFrame, is_kept: np.ndarray) -> pd.DataFrame:
    """A row per reading. Cells without a value are counted, unless their row ``is_kept`` in another way."""
    table, empty = layout.table, np.isnan(values.values)
    if len(layout.clocks) > 1:  # a database fills an earlier visit that never was with 0
        empty |= (values.values == 0) & np.isnan(clock.times) & ~np.isnan(clock.times).all(axis=1, keepdims=True)
    is_wide = any(visit.clock is None for visit in layout.visits) and not table.titles
    unread = np.nonzero(empty)[0] if is_wide else np.flatnonzero(empty.all(axis=1) & np.isnan(clock.replaced))
    table.dropped["empty cells" if is_wide else "without a reading"] += table.rows_at(unread[~is_kept[unread]])
    time_columns = [visit.index if visit.clock is None else visit.clock for visit in layout.visits]
    for position, visit in np.argwhere(~empty & np.isnan(clock.times))[:1]:
        problem = "this reading has no date or age. Fill it in, or delete the row."
        raise table.error(position, time_columns[visit], problem)
    if empty.all():
        raise table.error(None, layout.several[0], "no cell holds a reading. Fill them in, or name another column.")
    positions, visits = np.nonzero(~empty)
    if lacking := sorted(set(rows["name"][~is_kept].unique()) - set(rows["name"].iloc[positions].unique()) - {""}):
        table.warn("unread_locations", f"No readings, so no answer, for {listing(lacking)}.")
    return pd.DataFrame(
        {
            "position": positions,
            "column": np.array(time_columns)[visits],
            "when": clock.times[~empty],
            "value": values.values[~empty],
            "bound": values.typed.bounds[~empty],
            "point": _points(layout)[~empty],
        }
    )


def _points(layout: Layout) -> np.ndarray:
    """The name of each cell's point, from its header where a visit has several columns, and from its row."""
    times = [(visit.clock, visit.date, visit.age) for visit in layout.visits]
    across = [visit.point if times.count(time) > 1 else "" for visit, time in zip(layout.visits, times, strict=True)]
    down = layout.column("point") if "point" in layout else Column([None] * len(layout.table))
    texts = Column(down.map(lambda cell: re.sub(r"^0?(\d+:\d\d):00$", r"\1", as_text(cell))))
    names = np.array([[f"{text} {header}".strip() for header in across] for text in texts.distinct], dtype=object)
    return names[texts.codes]


def _design(layout: Layout, values: Values, found: pd.DataFrame, given: bool | None) -> tuple[bool, Check]:
    """Whether the readings are destructive, and a record of why."""
    table, role = layout.table, naming_role(layout)
    has_replicates = (
        found.drop_duplicates(["name", "when", "point", "value"]).duplicated(["name", "when", "point"]).any()
    )
    words = " ".join(table.headers[index].words for index in layout.used)
    if given is not None:
        destructive, reason = given, "as asked"
    elif values.quantity == "mass_loss":
        destructive, reason = True, "since they are mass losses"
    elif layout.is_first_year:
        destructive, reason = True, "since they are losses in a first year"
    elif "specimen" in layout and role != "specimen":
        destructive, reason = True, "since each has its own specimen"
    elif values.quantity in ("loss", "depth") and re.search("exposure|exposed|immersion|coupon", words):
        destructive, reason = True, "since the headers speak of exposure or coupons"
    elif values.quantity in ("loss", "depth") and has_replicates and not layout.is_calendar:
        destructive, reason = True, "since several share one age"
    else:
        destructive, reason = False, "since nothing points to coupons"
    if role is None and has_replicates and not destructive and given is None:
        raise InputError(
            f"{table.name}: several readings share one time, and no column names their locations. Name it with "
            "--column location=HEADER, or give --repeats (all on one spot) or --destructive (separate specimens)."
        )
    if role is None and (unnamed := [repr(table.headers[at].text) for at in layout.spare() if _has_names(table, at)]):
        message = (
            f"No column names the locations, so rows were not told apart by {listing(unnamed)}. "
            "If one of those names them, give --column location=HEADER."
        )
        table.warn("locations", message)
    kind, other = ("separate specimens", "--repeats") if destructive else ("repeats on one spot", "--destructive")
    remedy = "" if given is not None else f" If not, give {other}."
    return destructive, Check("design", "ok", f"Each location's readings count as {kind}, {reason}.{remedy}")


def _has_names(table: Table, index: int) -> bool:
    return 1 < len(set(table.columns[index].distinct) - {None}) < len(table)


def _drop_duplicates(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """A row pasted twice would pass for a gauge that repeats itself perfectly."""
    same = ["name", "when", "value", "bound", "point"]
    twice = found.duplicated(same)
    pasted = found.duplicated([*same, "column"])  # one row's previous reading is rightly another's current one
    table.dropped["repeating an earlier reading"] += table.rows_at(found["position"][pasted])
    return found[~twice]


def _describe_columns(
    layout: Layout,
    values: Values,
    clock: Clock,
    installed_given: bool,
    details: list[str],
    taken: Covariates,
    design_at: dict[str, int],
) -> list[dict[str, str]]:
    table = layout.table
    roles = {index: role for role, index in layout.found.items() if not (role == "installed" and installed_given)}
    roles |= dict.fromkeys(layout.clocks, "date" if layout.is_calendar else "time")
    roles |= dict.fromkeys(layout.units, "unit")
    roles |= dict.fromkeys(layout.several, values.quantity)
    roles |= {
        index: "detail" for index, header in enumerate(table.headers) if header.text in details and index not in roles
    }
    roles |= dict.fromkeys(layout.settled, "exclude")
    if layout.age_beside_dates is not None and not installed_given:
        roles[layout.age_beside_dates] = "age"
    unit = f" in {values.typed_unit.label}" if values.typed_unit.label else ""
    meanings = {
        values.quantity: f"mass loss{unit} at {values.density:g} kg/m3"
        if values.density
        else QUANTITY_LABELS[values.quantity] + unit,
        "time": f"age in {clock.unit.label}" if clock.unit else "age",
        "installed": "installation date",
        "replaced": "replacement marks",
        "age": "age at the latest reading",
        "detail": "a description",
        "exclude": "reasons to exclude a reading",
    }
    described, covariates = [], {index: name for name, index in taken.columns.items()}
    for index, header in enumerate(table.headers):
        role = roles.get(index, "")
        meaning = meanings.get(role, role or "not used")
        if index in layout.several and layout.is_first_year and not layout.clocks and len(layout.several) == 1:
            meaning += " after 1 year"
        if role in ("", "detail") and (uses := [name for name, at in design_at.items() if at == index]):
            role, meaning = "detail", f"a description, and the {uses[0].replace('_', ' ')} where that is needed"
        if role in ("nominal", "required"):
            meaning = f"{role} thickness in {(header.unit or values.unit).label or 'no unit'}"
        if index in covariates and role in ("", "detail"):
            described.append({"header": covariates[index], "role": "covariate", "meaning": "a covariate"})
        elif index in covariates:
            described.append({"header": header.text, "role": role, "meaning": f"{meaning}, and a covariate"})
        elif role or (header.text and index not in table.added):
            described.append({"header": header.text, "role": role, "meaning": meaning})
    return described


def _one_per_kind(checks: list[Check]) -> list[Check]:
    """Many records of one kind become the first and a count."""
    groups: dict[tuple[str, str], list[Check]] = {}
    for check in checks:
        groups.setdefault((check.name, check.status), []).append(check)
    return [
        Check(
            group[0].name,
            group[0].status,
            " ".join(check.message for check in group[:3])
            + (f" ({len(group) - 3:,} more like this.)" if len(group) > 3 else ""),
        )
        for group in groups.values()
    ]
