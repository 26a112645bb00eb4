"""Grouping readings into series, one for each part that has stood at a location."""

import re
from collections import defaultdict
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
    def row_numbers(self) -> list[int]: ...

    def error(self, position: int, index: int, problem: str, /) -> InputError: ...


def build_series(
    table: Rows, found: pd.DataFrame, rows: pd.DataFrame, details: pd.DataFrame, is_calendar: bool
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The ``table``, ``series`` and ``details`` of `Readings`.

    ``rows`` and ``details`` describe each row of the table. ``found`` has a row per reading: its ``position`` in the
    table, the ``column`` that gives its time, ``when``, ``value``, ``bound``, ``point``, and the columns of ``rows``.
    The readings keep their ``position``, for the caller to drop.
    """
    names = pd.Index(sorted(found["name"].unique(), key=natural_order))
    found = found.assign(location=names.get_indexer(found["name"]))
    found = found.sort_values(["location", "when", "value", "bound"], kind="stable", ignore_index=True)
    found["first_installed"] = found.groupby("location")["installed"].transform("min")
    if is_calendar:
        _refuse_before_installation(table, found)
    found["since"], found["until"] = _service(found, _renewals(found, rows, names, is_calendar))
    found["series"] = found.groupby(["location", found["until"].fillna(np.inf)]).ngroup()
    found = found.sort_values("series", kind="stable", ignore_index=True)

    first, last = (found.drop_duplicates("series", keep=end).set_index("series") for end in ("first", "last"))
    start = first["since"].fillna(first["first_installed"] if is_calendar else 0.0)
    zero, is_retired = start.fillna(first["when"]), first["until"].notna()
    _refuse_mixed_materials(table, found, first["material"])
    ends = [dates.to_date(end) if is_calendar else f"{end:g} y" for end in first["until"][is_retired]]
    labels = first["name"].to_numpy(dtype=object, copy=True)
    labels[is_retired] = [f"{name} (until {end})" for name, end in zip(labels[is_retired], ends, strict=True)]
    series = pd.DataFrame(
        {
            "name": labels.tolist(),
            "site": last["site"].tolist(),
            "material": first["material"].tolist(),
            "nominal": _latest(table, found, first, "nominal"),
            "required": _latest(table, found, first, "required"),
            "origin": zero if is_calendar else first["first_installed"] + zero,
            "age_known": start.notna(),
            "retired": is_retired,
            "restart": 0.0 if is_calendar else zero,
        }
    ).reset_index(drop=True)
    _report_replacements(table, first["name"], is_retired)
    readings = found[["series", "value", "bound", "position"]].assign(
        time=(found["when"] - found["series"].map(zero)).clip(lower=0).round(9),
        row=np.array(table.row_numbers, dtype=int)[found["position"]],
        point=found["point"].tolist(),
    )
    columns = ["series", "time", "value", "bound", "row", "point", "position"]
    return readings[columns], series, _described(found, details)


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


def natural_order(name: str) -> tuple[list[Any], str]:
    pieces = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(piece) if position % 2 else piece for position, piece in enumerate(pieces)], name


def _refuse_before_installation(table: Rows, found: pd.DataFrame) -> None:
    since = np.fmax(found["installed"], found["first_installed"])
    for at in found.index[found["when"] < since - _SAME_DAY][:1]:
        problem = (
            f"the reading of {dates.to_date(found.at[at, 'when'])} is before the installation on "
            f"{dates.to_date(since[at])}. Correct one of the dates, or mark the part as replaced."
        )
        raise table.error(found.at[at, "position"], found.at[at, "column"], problem)


def _renewals(found: pd.DataFrame, rows: pd.DataFrame, names: pd.Index, is_calendar: bool) -> dict[int, set[float]]:
    """When each location got a new part. A later date of installation is a replacement too."""
    marked = rows.dropna(subset="replaced")
    events = list(zip(names.get_indexer(marked["name"]), marked["replaced"], strict=True))
    if is_calendar:
        later = found[found["installed"] > found["first_installed"]]
        events += zip(later["location"], later["installed"], strict=True)
    renewals = defaultdict(set)
    for location, when in events:
        if location >= 0:  # else it was never read
            renewals[location].add(when)
    return renewals


def _service(found: pd.DataFrame, renewals: dict[int, set[float]]) -> tuple[np.ndarray, np.ndarray]:
    """For each reading, the replacements that began and ended its part's service, or NaN."""
    since, until = np.full((2, len(found)), np.nan)
    when, locations = found["when"].to_numpy(), found["location"].to_numpy()
    # On the day of a replacement, a row above the mark is of the old part.
    marks = found["position"].where((found["replaced"] == when) | (found["installed"] == when))
    is_above_mark = (found["position"] < marks.groupby([locations, when]).transform("min")).to_numpy()
    for location, times in renewals.items():
        own = slice(*np.searchsorted(locations, [location, location + 1]))
        edges = np.array([np.nan, *sorted(times), np.nan])
        before, by_then = (np.searchsorted(edges[1:-1], when[own], side) for side in ("left", "right"))
        part = np.where(is_above_mark[own], before, by_then)
        since[own], until[own] = edges[part], edges[part + 1]
    return since, until


def _refuse_mixed_materials(table: Rows, found: pd.DataFrame, first: pd.Series) -> None:
    for at in found.index[found["material"] != found["series"].map(first)][:1]:
        odd = found.loc[at]
        materials = sorted(found["material"][found["series"] == odd["series"]].unique())
        raise InputError(
            f"{table.name}, row {table.row_numbers[odd['position']]}: location {odd['name']!r} has more than one "
            f"material ({listing(materials)}). "
            "Give each its own location name, mark the replacement, or give --column material=none."
        )


def _latest(table: Rows, found: pd.DataFrame, parts: pd.DataFrame, role: str) -> pd.Series:
    """Each part's most recent nominal or required thickness, or failing that its location's."""
    given = found[["location", "series", "when", role]].dropna().sort_values(["when", role])
    by_part = given.groupby("series")[role]
    for name in parts["name"][by_part.nunique().reindex(parts.index) > 1]:
        message = f"Location {name!r} has more than one {role} thickness. The one at its latest reading is used."
        table.checks.append(Check(f"{role}_thickness", "warning", message))
    return by_part.last().reindex(parts.index).fillna(parts["location"].map(given.groupby("location")[role].last()))


def _described(found: pd.DataFrame, details: pd.DataFrame) -> pd.DataFrame:
    """Each series' latest text under each header."""
    texts = details.iloc[found["position"]].astype("string").set_axis(found.index)
    latest = texts.mask(texts == "").groupby(found["series"]).last().fillna("")
    return pd.DataFrame(latest.to_dict("list"), range(found["series"].max() + 1))


def _report_replacements(table: Rows, names: pd.Series, is_retired: pd.Series) -> None:
    if is_retired.all():
        raise InputError(f"{table.name}: every part was replaced after its last reading. Add a reading on a new part.")
    replaced, in_service = names[is_retired].unique(), set(names[~is_retired])
    restarted = [name for name in replaced if name in in_service]
    unread = [name for name in replaced if name not in in_service]
    if restarted:
        message = (
            f"The series restarts at a marked replacement for {counted(len(restarted), 'location')}: "
            f"{listing(restarted)}. Earlier readings count as a series of their own."
        )
        table.checks.append(Check("replacements", "ok", message))
    if unread:
        message = f"No answer is given for {listing(unread)}: replaced, and not read since. Add a baseline reading."
        table.checks.append(Check("replacements", "warning", message))
