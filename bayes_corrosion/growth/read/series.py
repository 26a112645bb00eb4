"""Grouping readings into series, one for each part that has stood at a location."""

import re
from typing import Any, Protocol

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.tables import dates

# A year typed alone lies up to 18 hours from its 1 January on the scale of dates.
_SAME_DAY = 1 / dates.DAYS_PER_YEAR


class Rows(Protocol):
    """As much of a table as it takes to say where a fault is."""

    checks: list[Check]

    @property
    def name(self) -> str: ...

    @property
    def rows(self) -> Any: ...

    def error(self, position: int, index: int, problem: str, /) -> InputError: ...


def build_series(
    table: Rows, found: pd.DataFrame, rows: pd.DataFrame, is_calendar: bool
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The ``table``, ``series`` and ``details`` of `Readings`.

    ``found`` has a row per reading (``position`` in the table, the ``column`` that gives its time,
    ``when``, ``value``, ``bound``, ``point``), and ``rows`` describes each row of the table.
    """
    found = found.join(rows, on="position").sort_values(["when", "value", "bound"], kind="stable")
    records: dict[str, list[Any]] = {name: [] for name in found["name"]}
    for reading in found.itertuples(index=False):
        records[reading.name].append(reading)
    events = rows.dropna(subset="replaced").groupby("name")["replaced"].agg(set)
    series: list[dict[str, Any]] = []
    readings, details, restarted, unread = [], [], [], []
    for name in sorted(records, key=_natural_order):
        own = records[name]
        installed = sorted({r.installed for r in own if not np.isnan(r.installed)})
        for reading in own:
            if (
                is_calendar
                and reading.when < np.fmax(reading.installed, installed[0] if installed else -np.inf) - _SAME_DAY
            ):
                since = np.fmax(reading.installed, installed[0])
                raise table.error(
                    reading.position,
                    reading.column,
                    f"the reading of {dates.to_date(reading.when)} is before the installation on "
                    f"{dates.to_date(since)}. Correct one of the dates, or mark the part as replaced.",
                )
        # A later installation date for the same location is a replacement too.
        renewals = sorted({*events.get(name, ()), *(installed[1:] if is_calendar else ())})
        parts = _split(own, renewals)
        for number, part in enumerate(parts):
            if not part:
                continue
            is_current = number == len(parts) - 1
            first = installed[0] if installed else np.nan
            zero = renewals[number - 1] if number else first if is_calendar else 0.0
            age_known = not np.isnan(zero)
            zero = zero if age_known else part[0].when
            until = "" if is_current else dates.to_date(renewals[number]) if is_calendar else f"{renewals[number]:g} y"
            readings += [
                (len(series), round(max(r.when - zero, 0.0), 9), r.value, r.bound, table.rows[r.position][0], r.point)
                for r in part
            ]
            details.append({header: text for r in part for header, text in r.details.items() if text})
            series.append(
                {
                    "name": name if is_current else f"{name} (until {until})",
                    "site": part[-1].site,
                    "material": _material(table, name, part),
                    "nominal": _latest(table, name, part, own, "nominal"),
                    "required": _latest(table, name, part, own, "required"),
                    "origin": zero if is_calendar else first + zero,
                    "age_known": age_known,
                    "retired": not is_current,
                    "restart": 0.0 if is_calendar else zero,
                }
            )
        if not parts[-1]:
            unread.append(name)
        elif any(parts[:-1]):
            restarted.append(name)
    _report_replacements(table, restarted, unread)
    if all(entry["retired"] for entry in series):
        raise InputError(f"{table.name}: every part was replaced after its last reading. Add a reading on a new part.")
    headers = list(dict.fromkeys(header for each in rows["details"] for header in each))
    return (
        pd.DataFrame(readings, columns=["series", "time", "value", "bound", "row", "point"]),
        pd.DataFrame(series),
        pd.DataFrame({header: [each.get(header, "") for each in details] for header in headers}, range(len(series))),
    )


def origin_check(series: pd.DataFrame) -> Check:
    unknown = series["name"][~series["age_known"]].tolist()
    if not unknown:
        return Check("time_origin", "ok", "Time counts from installation.")
    where = "" if len(unknown) == len(series) else f" for {listing(unknown)}"
    return Check(
        "time_origin",
        "warning",
        f"No installation date is given{where}, so time counts from each location's first reading, and curves "
        "that need the true age are left out by default. Add an 'installed' column or give --installed.",
    )


def _natural_order(name: str) -> tuple[list[Any], str]:
    pieces = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(piece) if position % 2 else piece for position, piece in enumerate(pieces)], name


def _split(readings: list[Any], renewals: list[float]) -> list[list[Any]]:
    """Share readings among the parts. On the day of a replacement, a row above the mark is of the old part."""
    parts: list[list[Any]] = [[] for _ in range(len(renewals) + 1)]
    for reading in readings:
        number = sum(renewal <= reading.when for renewal in renewals)
        if number and renewals[number - 1] == reading.when:
            marks = [
                r.position for r in readings if r.when == reading.when and reading.when in (r.replaced, r.installed)
            ]
            number -= bool(marks) and reading.position < min(marks)
        parts[number].append(reading)
    return parts


def _material(table: Rows, name: str, part: list[Any]) -> str:
    materials = sorted({reading.material for reading in part})
    if len(materials) > 1:
        row = next(table.rows[r.position][0] for r in part if r.material != part[0].material)
        raise InputError(
            f"{table.name}, row {row}: location {name!r} has more than one material ({listing(materials)}). "
            "Give each its own location name, mark the replacement, or give --column material=none."
        )
    return materials[0]


def _latest(table: Rows, name: str, part: list[Any], everything: list[Any], role: str) -> float:
    """The part's most recent nominal or required thickness, or failing that the location's."""
    own, any_part = (
        [(r.when, value) for r in group if not np.isnan(value := getattr(r, role))] for group in (part, everything)
    )
    if len({value for _, value in own}) > 1:
        message = f"Location {name!r} has more than one {role} thickness. The one at its latest reading is used."
        table.checks.append(Check(f"{role}_thickness", "warning", message))
    return max(own or any_part, default=(0, np.nan))[1]


def _report_replacements(table: Rows, restarted: list[str], unread: list[str]) -> None:
    if restarted:
        message = (
            f"The series restarts at a marked replacement for {counted(len(restarted), 'location')}: "
            f"{listing(restarted)}. Earlier readings count as a series of their own."
        )
        table.checks.append(Check("replacements", "ok", message))
    if unread:
        message = f"No answer is given for {listing(unread)}: replaced, and not read since. Add a baseline reading."
        table.checks.append(Check("replacements", "warning", message))
