"""`read_runs`: files, sheets or a column of runs, each with its welds, its metal loss and its repairs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.units import Unit, find_unit, parse_unit
from bayes_corrosion.decisions.turnarounds import parse_day
from bayes_corrosion.pipeline.read.columns import DAMAGE, METAL_LOSS, REPAIRS, ROLES, WELD
from bayes_corrosion.pipeline.read.listing import Listing, is_listing, read_listing
from bayes_corrosion.tables import contents, dates
from bayes_corrosion.tables.headers import Header
from bayes_corrosion.tables.options import TableOptions, header_list
from bayes_corrosion.tables.sheets import Sheet, Source, load_sheets
from bayes_corrosion.tables.table import Table, find_table

MOST_RUNS = 8
_SAME_WELD, _LONGEST_REPAIR = 300.0, 50_000.0  # mm
_YEAR = re.compile(r"(?<!\d)(19[6-9]\d|20\d\d)(?!\d)")
_OF_A_FEATURE = ["row", "distance", "depth", "field_depth", "length", "width", "wall", "clock", "is_internal", "repair"]
DESIGN = ["diameter", "yield_stress", "tensile_stress", "pressure"]


@dataclass(frozen=True, eq=False)
class Run:
    """One inspection, in mm along its own odometer, in degrees and in % of wall.

    Attributes
    ----------
    time, is_dated
        Its calendar year; or years from any zero, where only the years between the runs are known.
    welds
        Each girth weld's ``distance``, and the number and ``length`` of the ``joint`` that follows it. Where they are
        not all listed (``has_all_welds``), they are those at either end of a joint with metal loss.
    features
        The metal loss, in order of distance.
    repairs
        The ``start``, ``end`` and kind of each ``repair``.
    others
        Every other ``row``, with its ``event``.
    """

    name: str
    time: float
    is_dated: bool
    welds: pd.DataFrame
    has_all_welds: bool
    features: pd.DataFrame
    repairs: pd.DataFrame
    others: pd.DataFrame
    units: dict[str, Unit]
    checks: tuple[Check, ...]

    @property
    def date(self) -> str | None:
        return dates.to_date(round(self.time, 8)) if self.is_dated else None

    def __repr__(self) -> str:
        return (
            f"Run {self.name!r} of {self.date or 'no date'}: {len(self.features):,} features, {len(self.welds):,} welds"
        )


def read_runs(
    sources: Source | Sequence[Source] | Mapping[str, Source],
    *,
    sheets: Sequence[str | int] = (),
    dates: Sequence[str | int | date] = (),
    columns: Mapping[str, Any] | None = None,
    unit: str | None = None,
    length_unit: str | None = None,
    **options: Any,
) -> list[Run]:
    """In-line inspection listings, oldest first. See ``docs/pipeline.md``.

    Parameters
    ----------
    sources
        Files or DataFrames, perhaps by name. Each listing's sheet is a run, or each value of its run column.
    sheets, dates
        In the order of the runs. By default, dates come from the file.
    columns
        Headers by role. A role may have one for each run's own spelling.
    unit, length_unit
        Of depths; and of distances whose header has none.
    **options
        ``date_order``, ``decimal`` and ``encoding``.
    """
    if not isinstance(sources, Mapping):
        each = sources if isinstance(sources, list | tuple) else [sources]
        sources = {f"run {at}" if isinstance(one, pd.DataFrame) else str(one): one for at, one in enumerate(each, 1)}
    depth_unit = None if unit is None else parse_unit(unit, ("length", "unitless"), "--unit")
    along = None if length_unit is None else parse_unit(length_unit, ("length",), "--length-unit")
    named, runs, known = {role: header_list(own) for role, own in (columns or {}).items()}, [], list[float]()
    are_years = True
    for name, table in _tables(sources, sheets, named, options, known):
        found = read_listing(table, depth_unit, along)
        are_years &= found.runs_are_years
        del table
        for label, rows in found.rows.groupby("run", sort=False):
            runs.append(_run(label or name, replace(found, rows=rows.reset_index(drop=True))))
            if len(runs) > MOST_RUNS:
                raise InputError(f"There are over {MOST_RUNS} runs. Give fewer, or --column run=none for one.")
    if len({run.name for run in runs}) < len(runs):
        raise InputError(f"Two runs have one name, among {listing([run.name for run in runs])}. Rename one.")
    runs = sorted(_dated(runs, dates, known, are_years), key=lambda run: run.time)
    if (np.diff([run.time for run in runs]) < 0.05).any():
        raise InputError("Two runs have the same date, so they show no growth. Give one of them, or correct --date.")
    return runs


def _tables(
    sources: Mapping[str, Source],
    wanted: Sequence[str | int],
    named: dict[str, list[str]],
    given: dict,
    known: list[float],
) -> Iterator[tuple[str, Table]]:
    """One at a time, for memory. The dates on sheets that are no listings are added to ``known``."""
    if wanted and len(sources) not in (1, len(wanted)):
        raise InputError(f"There are {len(sources)} files and {len(wanted)} --sheet. Give one for each file.")
    unused = {header for headers in named.values() for header in headers if header.lower() != "none"}
    for at, (label, source) in enumerate(sources.items()):
        own, name = (
            wanted if len(sources) == 1 else wanted[at : at + 1],
            Path(label).stem if label == str(source) else label,
        )
        sheets = [each for each in load_sheets(source, TableOptions(**given)) if each.rows]
        tables = {
            sheet.title: _table(sheet, named, unused, given) for sheet in sheets if len(sheets) == 1 or sheet.rows[1:]
        }
        del sheets
        known += [year for table in tables.values() if len(table) <= 4 * MOST_RUNS for year in _dates_in(table)]
        titles = [_title(each, list(tables), label) for each in own] or [t for t in tables if is_listing(tables[t])]
        if not tables:
            raise InputError(f"{name} is empty. It needs a header row, and a row for each weld and feature.")
        for title in titles or [max(tables, key=lambda title: len(tables[title]))]:
            is_named = title and (len(sources) == 1 and (len(titles) > 1 or own or _YEAR.search(title)))
            yield title if is_named else f"{name} {title}" if len(titles) > 1 else name, tables.pop(title)  # type: ignore[misc]
    if unused:
        raise InputError(f"No listing has the column {min(unused)!r}, which --column names. Check its spelling.")


def _title(wanted: str | int, titles: list[str | None], source: str) -> str | None:
    same = [title for title in titles if title and title.casefold() == str(wanted).strip().casefold()]
    if not same and not (str(wanted).isdecimal() and 0 < int(wanted) <= len(titles) and any(titles)):
        raise InputError(
            f"{Path(source).name} has no sheet {wanted!r}. It has {listing([t for t in titles if t]) or 'none'}."
        )
    return same[0] if same else titles[int(wanted) - 1]


def _table(sheet: Sheet, named: dict[str, list[str]], unused: set[str], given: dict) -> Table:
    """With those of the user's headers that this sheet has."""
    table, own = find_table([sheet], ROLES, TableOptions(**given)), dict[str, list[str]]()
    table.headers = [_in_metres(header) for header in table.headers]
    for role, header in ((role, header) for role, headers in named.items() for header in headers):
        try:
            if header.lower() != "none":
                table.find(header)
        except InputError:
            continue
        own.setdefault(role, []).append(header)
        unused.discard(header)
    table.options = TableOptions(columns=own, **given)
    for header in table.options.ignored:
        table.ignore(table.find(header))
    return table


def _in_metres(header: Header) -> Header:
    """In a listing, a last "m" is a unit."""
    is_metres = header.unit is None and header.words.endswith(" m")
    return replace(header, words=header.words[:-2], unit=find_unit("m")) if is_metres else header


def _dates_in(table: Table) -> list[float]:
    found = table.candidates(ROLES[1:2]).get("date") if not table.options.columns else None
    return contents.loose_dates(table, found[0]).tolist() if found else []


def _dated(runs: list[Run], given: Sequence[str | int | date], known: list[float], are_years: bool) -> list[Run]:
    if given:
        if len(given) != len(runs):
            raise InputError(
                f"There are {len(given)} --date for the runs {listing([run.name for run in runs])}. Give one for each."
            )
        return [
            replace(run, time=parse_day(day, "--date"), is_dated=True) for run, day in zip(runs, given, strict=True)
        ]
    if not any(run.is_dated for run in runs) and all(re.fullmatch(r"\d{1,2}(\.\d+)?", run.name) for run in runs):
        if not are_years:
            raise InputError("The runs are numbered, but have no dates. Give --date for each, in their order.")
        return [replace(run, time=float(run.name)) for run in runs]
    found = []
    for run in runs:
        if not run.is_dated and (year := _YEAR.search(run.name)):
            days = [each for each in known if dates.to_date(each).startswith(year[1])]
            message = f"Run {run.name!r} has no date but its year, so it is put on 1 July. Give --date."
            checks = run.checks if days else (*run.checks, Check("dates", "warning", message))
            run = replace(
                run, time=days[0] if days else parse_day(f"{year[1]}-07-01", ""), is_dated=True, checks=checks
            )
        if not run.is_dated and len(runs) > 1:
            raise InputError(f"Run {run.name!r} has no date. Give --date for each run, in their order.")
        found.append(run)
    return found


def _run(name: str, found: Listing) -> Run:
    rows, checks = found.rows, list(found.checks)
    if rows["distance"].isna().all():
        lengths = rows.groupby("joint", sort=False)["joint_length"].max()
        if (np.diff(pd.to_numeric(lengths.index, errors="coerce")).std() != 0) or lengths.isna().any():
            raise InputError(
                f"Run {name!r} has no distances, and does not list every joint. Give --column distance=HEADER."
            )
        rows["distance"] = rows["joint"].map(lengths.cumsum() - lengths) + rows["from_weld"].fillna(0)
    rows[DESIGN] = rows[DESIGN].ffill().bfill()
    rows = rows.sort_values("distance", kind="stable")
    is_loss, has_all = rows["kind"] == METAL_LOSS, bool((rows["kind"] == WELD).sum() > 1)
    features = rows[is_loss][[*_OF_A_FEATURE, "profile", *DESIGN]].reset_index(drop=True)
    features["repair"] = features["repair"].where(features["repair"].isin(list(REPAIRS)), "")
    repairs, unpaired = _repairs(rows)
    if unpaired:
        message = f"Run {name!r}: a repair at row {listing(unpaired)} has no other end within 50 m, and is left out."
        checks.append(Check("repairs", "warning", message))
    texts = rows["event"][is_loss] + " " + rows["comment"][is_loss]
    damaged = [text for text in texts.unique() if re.search(DAMAGE, text.casefold())]
    if worse := sorted(rows["row"][is_loss][texts.isin(damaged)]):
        message = (
            f"Run {name!r}: the metal loss at row {listing(worse)} is with a dent or crack, which these "
            "formulas leave out. That usually calls for repair at once."
        )
        checks.append(Check("damage", "warning", message))
    others = rows[~is_loss][["row", "kind", "event", "depth"]].reset_index(drop=True)
    time, welds = float(rows["date"].median()) if rows["date"].notna().any() else 0.0, _welds(name, rows, has_all)
    return Run(name, time, bool(time), welds, has_all, features, repairs, others, found.units, tuple(checks))


def _welds(name: str, rows: pd.DataFrame, has_all: bool) -> pd.DataFrame:
    if has_all:
        welds = rows[rows["kind"] == WELD][["distance", "joint"]].drop_duplicates("distance").reset_index(drop=True)
        return welds.assign(joint=_named(welds["joint"]), length=-welds["distance"].diff(-1))
    known = rows[(rows["joint"] != "") & rows["from_weld"].notna()]
    if known.empty:
        raise InputError(
            f"Run {name!r} has no girth welds. It needs their rows, or each feature's joint and its distance from the "
            "upstream weld. Name those with --column event=, joint= or from_weld=HEADER."
        )
    by_joint = known.assign(distance=known["distance"] - known["from_weld"], length=known["joint_length"])
    starts = by_joint.groupby("joint")[["distance", "length"]].median().reset_index().sort_values("distance")
    ends = starts["distance"] + starts["length"]
    ends = ends[~(starts["distance"].shift(-1) - ends < _SAME_WELD)].dropna()
    return pd.concat([starts, ends.to_frame("distance").assign(joint="")]).sort_values("distance", ignore_index=True)


def _named(joints: pd.Series) -> pd.Series:
    """One with no number is counted from the last that has one, as in "90+1", so that it is not taken for another."""
    is_named = joints != ""
    if not is_named.any():
        return pd.Series((joints.index + 1).astype(str))
    since = joints.groupby(is_named.cumsum()).cumcount() + ~is_named.cummax()
    return joints.where(is_named, joints.where(is_named).ffill().fillna("start") + "+" + since.astype(str))


def _repairs(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[int]]:
    spans, unpaired, opened = [], [], dict[str, list[Any]]()
    for row in rows[~rows["repair"].isin(["", *REPAIRS])].itertuples():
        kind, end = row.repair.split()
        if end == "start":
            opened.setdefault(kind, []).append(row)
        elif opened.get(kind) and row.distance - opened[kind][-1].distance < _LONGEST_REPAIR:
            spans.append((opened[kind].pop().distance, row.distance, kind))
        else:
            unpaired.append(row.row)
    unpaired += [row.row for left in opened.values() for row in left]
    return pd.DataFrame(spans, columns=["start", "end", "repair"]), sorted(unpaired)
