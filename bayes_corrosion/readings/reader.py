"""`read_readings`: from a table as someone saved it to `Readings`."""

import re
from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from bayes_corrosion.checks import Check
from bayes_corrosion.errors import InputError, unknown_choice
from bayes_corrosion.phrases import counted, listing
from bayes_corrosion.readings.clock import Clock, read_clock
from bayes_corrosion.readings.layout import Layout, find_layout, wide_bonus
from bayes_corrosion.readings.measures import read_measure, refuse_negative, table_marks
from bayes_corrosion.readings.options import TableOptions
from bayes_corrosion.readings.places import naming_role, read_places
from bayes_corrosion.readings.record import QUANTITY_LABELS, Readings
from bayes_corrosion.readings.roles import QUANTITIES, ROLES, role_name
from bayes_corrosion.readings.series import build_series, origin_check
from bayes_corrosion.readings.sheets import Source
from bayes_corrosion.readings.table import Table, open_table
from bayes_corrosion.readings.values import KINDS, Values, read_values
from bayes_corrosion.units import parse_quantity, parse_unit


def read_readings(
    source: Source,
    *,
    sheet: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    quantity: str | None = None,
    unit: str | None = None,
    time_unit: str | None = None,
    installed: str | int | date | None = None,
    density: str | None = None,
    destructive: bool | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Readings:
    """Read wall readings or coupon losses from a CSV, TSV, text or xlsx file, or a DataFrame.

    Each keyword does what the command-line flag of the same name does; see ``docs/readings.md``.

    Parameters
    ----------
    sheet
        A worksheet's name, or its number counted from 1.
    columns
        Headers by role, such as ``{"thickness": "UT", "location": "Tag"}``.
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
    chosen = {role_name(role): str(header) for role, header in (columns or {}).items()}
    table = open_table(source, ROLES, TableOptions(sheet, chosen, date_order, decimal, encoding), bonus=wide_bonus)
    layout = find_layout(table, age_unit)
    numeric = [
        layout.columns[role] for role in ("reading", "time", "nominal", "required", "area") if role in layout.columns
    ]
    marks = table_marks(table, numeric + [visit.index for visit in layout.visits])
    values = read_values(table, layout, marks, quantity, value_unit, mass_density)
    clock = read_clock(table, layout, marks, age_unit, installed)

    rows = read_places(table, layout, (~np.isnan(values.values)).any(axis=1).tolist())
    rows = rows.assign(installed=clock.installed, replaced=clock.replaced)
    for role in ("nominal", "required"):
        rows[role] = _read_thickness(table, layout, role, marks, values)
    found = _collect(table, layout, values, clock, rows)
    is_destructive, design = _design(table, layout, values, clock, found.join(rows, on="position"), destructive)
    if not is_destructive:
        found = _drop_duplicates(table, found, rows)
    readings, series = build_series(table, found, rows, clock.is_calendar)
    described = _describe_columns(table, layout, values, clock, installed is not None)
    summary = "; ".join(f"{entry['header']!r} as {entry['meaning']}" for entry in described if entry["role"])
    unused = [repr(entry["header"]) for entry in described if not entry["role"]]
    summary += f". Not used: {listing(unused)}." if unused else "."
    checks = [Check("columns", "ok", f"Read {summary}"), design, origin_check(series), table.dropped_check()]
    if censored := int(np.count_nonzero(readings["bound"])):
        checks.append(Check("censored", "ok", f"Censored by '<' or '>': {counted(censored, 'reading')}."))
    return Readings(
        readings, series, values.quantity, values.unit, is_destructive, values.density, table.name,
        tuple(described), (*checks, *_one_per_kind(table.checks)),
    )  # fmt: skip


def _read_thickness(table: Table, layout: Layout, role: str, marks: set[str], values: Values) -> np.ndarray:
    if role not in layout.columns:
        return np.full(len(table.rows), np.nan)
    index = layout.columns[role]
    stated = table.headers[index].unit
    if stated and (stated.kind == "unitless") != (values.unit.kind == "unitless"):
        del layout.columns[role]  # a thickness in mm says nothing about a loss in percent
        return np.full(len(table.rows), np.nan)
    fallback = None if values.density else values.unit
    measure = read_measure(table, index, (values.unit.kind,), marks, fallback=fallback)
    refuse_negative(table, index, measure.values, "a thickness")
    return np.where((measure.values == 0) & (role == "nominal"), np.nan, measure.values)


def _collect(table: Table, layout: Layout, values: Values, clock: Clock, rows: pd.DataFrame) -> pd.DataFrame:
    """A row per reading. Cells without a value are counted; a value without a time is an error."""
    empty = np.isnan(values.values)
    for position in np.nonzero(empty)[0]:
        if layout.visits or np.isnan(clock.replaced[position]):
            table.dropped["empty cells" if layout.visits else "without a reading"].append(table.rows[position][0])
    time_columns = values.indices if layout.visits else [layout.columns["date" if clock.is_calendar else "time"]]
    for position in np.nonzero(~empty & np.isnan(clock.times))[0][:1]:
        raise table.error(position, time_columns[0], "this reading has no date or age. Fill it in, or delete the row.")
    positions, visits = np.nonzero(~empty)
    if unread := sorted(set(rows["name"]) - set(rows["name"].iloc[positions]) - {""}):
        table.checks.append(Check("unread_locations", "warning", f"No readings, so no answer, for {listing(unread)}."))
    return pd.DataFrame(
        {
            "position": positions,
            "column": np.array(time_columns)[visits],
            "when": clock.times[~empty],
            "value": values.values[~empty],
            "bound": values.bounds[~empty],
        }
    )


def _design(
    table: Table, layout: Layout, values: Values, clock: Clock, found: pd.DataFrame, given: bool | None
) -> tuple[bool, Check]:
    """Whether the readings are destructive, and a record of why."""
    role = naming_role(table, layout)
    has_replicates = found.drop_duplicates(["name", "when", "value"]).duplicated(["name", "when"]).any()
    words = " ".join(table.headers[index].words for index in (*layout.columns.values(), *values.indices))
    if given is not None:
        destructive, reason = given, "as asked"
    elif values.quantity == "mass_loss":
        destructive, reason = True, "since they are mass losses"
    elif "specimen" in layout.columns and role != "specimen":
        destructive, reason = True, "since each has its own specimen"
    elif values.quantity in ("loss", "depth") and re.search("exposure|exposed|immersion|coupon", words):
        destructive, reason = True, "since the headers speak of exposure or coupons"
    elif values.quantity in ("loss", "depth") and has_replicates and not clock.is_calendar:
        destructive, reason = True, "since several share one age"
    else:
        destructive, reason = False, "since nothing points to coupons"
    if role is None and has_replicates and not destructive and given is None:
        raise InputError(
            f"{table.name}: several readings share one time, and no column names their locations. Name it with "
            "--column location=HEADER, or give --repeats (all on one spot) or --destructive (separate specimens)."
        )
    unnamed = [
        repr(h.text) for i, h in enumerate(table.headers) if i not in layout.columns.values() and _has_names(table, i)
    ]
    if role is None and unnamed:
        message = (
            f"No column names the locations, so rows were not told apart by {listing(unnamed)}. "
            "If one of those names them, give --column location=HEADER."
        )
        table.checks.append(Check("locations", "warning", message))
    kind, other = ("separate specimens", "--repeats") if destructive else ("repeats on one spot", "--destructive")
    remedy = "" if given is not None else f" If not, give {other}."
    return destructive, Check("design", "ok", f"Each location's readings count as {kind}, {reason}.{remedy}")


def _has_names(table: Table, index: int) -> bool:
    return 1 < len(set(table.column(index)) - {None}) < len(table.rows)


def _drop_duplicates(table: Table, found: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """A row pasted twice would pass for a gauge that repeats itself perfectly."""
    twice = found.join(rows, on="position").duplicated(["name", "when", "value", "bound"])
    table.dropped["repeating an earlier reading"] += [table.rows[p][0] for p in found["position"][twice]]
    return found[~twice]


def _describe_columns(
    table: Table, layout: Layout, values: Values, clock: Clock, installed_given: bool
) -> list[dict[str, str]]:
    roles = {index: role for role, index in layout.columns.items() if not (role == "installed" and installed_given)}
    roles |= dict.fromkeys(values.indices, values.quantity)
    unit = f" in {values.typed_unit.label}" if values.typed_unit.label else ""
    meanings = {
        values.quantity: f"mass loss{unit} at {values.density:g} kg/m3"
        if values.density
        else QUANTITY_LABELS[values.quantity] + unit,
        "time": f"age in {clock.unit.label}" if clock.unit else "age",
        "installed": "installation date",
        "replaced": "replacement marks",
    }
    described = []
    for index, header in enumerate(table.headers):
        role = roles.get(index, "")
        meaning = meanings.get(role, role or "not used")
        if role in ("nominal", "required"):
            meaning = f"{role} thickness in {(header.unit or values.unit).label or 'no unit'}"
        if header.text or role:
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
