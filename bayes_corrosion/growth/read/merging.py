"""Adding new readings to earlier ones, as if all had been in one file."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.growth.read.covariates import NO_CONTRAST, by_location, by_series
from bayes_corrosion.growth.read.exclusions import are_excluded, noting
from bayes_corrosion.growth.read.merged_covariates import as_saved, lacking, new_covariate_checks
from bayes_corrosion.growth.read.places import UNNAMED
from bayes_corrosion.growth.read.record import QUANTITY_LABELS, RETIRED, Readings
from bayes_corrosion.growth.read.series import build_series, origin_check
from bayes_corrosion.growth.read.unread import unread_checks, unread_fields
from bayes_corrosion.tables import dates
from bayes_corrosion.tables.cells import fold

_DAY = 1 / dates.DAYS_PER_YEAR
_REMADE = ("time_origin", "replacements", "update", "new_locations", "repeated_visits", "kept_unread")
_COVARIATE = "covariate: "  # keeps a header apart from the other columns of a table of rows


@dataclass
class _Both:
    name: str
    row_numbers: list[int]
    names: list[str]
    checks: list[Check] = field(default_factory=list)

    def error(self, position: int, index: int, problem: str, /) -> InputError:
        return InputError(f"{self.name}, location {self.names[position]!r}: {problem}")


def merge(earlier: Readings, added: Readings, may_add_nothing: bool = False) -> Readings:
    """A reading that is in both counts once, so ``added`` may be the whole file again with new rows."""
    _require_alike(earlier, added)
    is_calendar = _is_dated(earlier) and _is_dated(added)
    covariates, unread_covariates, details = as_saved(added, earlier.covariates.columns)
    added = replace(added, covariates=covariates, unread_covariates=unread_covariates, details=details)
    names = earlier.covariates.columns.union(covariates.columns, sort=False)
    carried = [_COVARIATE + name for name in names]
    old, new = _rows(earlier, is_calendar, names), _rows(added, is_calendar, names)
    old_unread, new_unread = _unread_rows(earlier, names), _unread_rows(added, names)
    saved = _places(old, old_unread)
    matched = _matched(_places(new, new_unread), saved, added.source)
    renamed = dict(zip(new["name"], matched, strict=False))
    excluded = pd.concat([earlier.excluded, _renamed(added.excluded, renamed, saved, added.source)], ignore_index=True)
    new["name"], new_unread["name"] = matched[: len(new)], matched[len(new) :]
    count = len(old)
    old, new = (each[~are_excluded(each, excluded, is_calendar)].reset_index(drop=True) for each in (old, new))
    _inherit(new, old_unread, carried)
    twins = _identities(old).get_indexer(_identities(new))
    is_known = (twins >= 0) & new["value"].notna()
    if earlier.destructive and not is_known.all():  # a new specimen may match an old one by chance
        is_known &= is_known.groupby(new["name"]).transform("sum") == new["name"].map(
            old.groupby("name")["value"].count()
        )
    old.update(new.loc[is_known, ["replaced", "nominal", "required", *carried]].set_axis(twins[is_known]))
    fresh = new[~is_known & new["value"].notna()]
    if fresh.empty and len(old) == count and not may_add_nothing:
        raise InputError(f"Every reading of {added.source} is in the saved result already. Give the new inspection.")
    rows = _settled(pd.concat([old, new[~is_known]], ignore_index=True), new, is_calendar)
    both = _Both(f"{earlier.source} + {added.source}", rows["row"].tolist(), rows["name"].tolist())
    found = rows.dropna(subset="value").assign(position=lambda frame: frame.index, column=0)
    table, series, details = build_series(both, found, rows, pd.DataFrame(rows["details"].tolist()), is_calendar)
    waiting = _still_unread(old_unread, new_unread, rows)
    places = _places(rows, waiting.reset_index())
    values = pd.DataFrame(np.vstack([each[carried].to_numpy(float) for each in (rows, waiting)]), columns=names)
    covariates, of_covariates = by_series(values, places, table, lambda _, at, name: lacking(both.name, at, name))
    known = by_location(values, places) if len(waiting) else values.iloc[:0]
    for location, name in known.loc[waiting.index].isna().stack().loc[lambda gaps: gaps].index[:1]:
        raise lacking(both.name, location, name)
    unread, unread_covariates, unread_origin = unread_fields(waiting, known)
    checks = [check for check in (*earlier.checks, *map(_as_added, added.checks)) if not _is_remade(check)]
    checks += [origin_check(series), *both.checks, *of_covariates, *unread_checks(unread)]
    checks += new_covariate_checks(earlier.covariates.columns, names)
    checks += _update_checks(old, fresh, int(is_known.sum()), added, saved["name"])
    whole = replace(
        earlier,
        table=table.drop(columns="position"),
        series=series,
        source=both.name,
        checks=tuple(dict.fromkeys(checks)),
        details=details,
        covariates=covariates,
        unread=unread,
        unread_covariates=unread_covariates,
        unread_origin=unread_origin,
        design=earlier.design.then(added.design, renamed),
    )
    return noting(whole, excluded)


def _renamed(excluded: pd.DataFrame, known: dict[str, str], saved: pd.DataFrame, source: str) -> pd.DataFrame:
    """A location whose only new reading is excluded has not been matched yet."""
    others = excluded[["name"]][~excluded["name"].isin(known)].assign(site="")
    names = known | dict(zip(others["name"], _matched(others, saved, source) if len(others) else (), strict=True))
    return excluded.assign(name=excluded["name"].map(names).astype(str))


def _is_remade(check: Check) -> bool:
    return check.name in _REMADE or check.message.endswith(NO_CONTRAST)


def _is_dated(readings: Readings) -> bool:
    return bool(readings.series["origin"].notna().all())


def _has_ages(readings: Readings) -> bool:
    return not _is_dated(readings) or any(column["role"] == "time" for column in readings.columns)


def _require_alike(earlier: Readings, added: Readings) -> None:
    def kind(readings: Readings) -> str:
        label = QUANTITY_LABELS[readings.quantity]
        return f"{label} with no unit" if readings.unit.kind == "unitless" else label

    if kind(earlier) != kind(added):
        raise InputError(
            f"The saved result is of {kind(earlier)}, but {added.source} is of {kind(added)}. Give the same."
        )
    both = earlier, added
    if not (all(map(_is_dated, both)) or all(map(_has_ages, both))):
        raise InputError(
            f"One of {earlier.source} and {added.source} gives dates and the other ages, so they cannot be lined up. "
            "Give the new readings in the same way as the earlier ones, or with --installed."
        )


def _as_added(check: Check) -> Check:
    if check.name != "unread_locations":
        return check
    advice = "Any that the saved result has stays as it was; if it was replaced, add a reading on the new part."
    return replace(check, message=f"{check.message.replace(', so no answer,', ' are added')} {advice}")


def _rows(readings: Readings, is_calendar: bool, covariates: pd.Index) -> pd.DataFrame:
    """A row for each reading, and one with no value for each replacement."""
    details = readings.details.to_dict("index")
    about = readings.series.assign(details=[details.get(index, {}) for index in readings.series.index])
    about = about.join(_carried(readings.covariates, covariates))
    parts = about["name"].str.extract(RETIRED)[about["retired"]]
    about.loc[parts.index, "name"] = parts[0]
    zero = about["origin"] if is_calendar else about["restart"]
    is_first = ~about["name"].duplicated()
    about["installed"] = (about["origin"] - about["restart"]).where(about["age_known"] & is_first)
    about["replaced"] = zero.where(~is_first | (about["restart"] > 0))
    about = about.drop(columns=["origin", "age_known", "retired", "restart"])
    rows = readings.table.join(about, on="series").assign(
        when=lambda frame: zero[frame["series"]].to_numpy() + frame["time"]
    )
    # A part that was replaced and not read since leaves its mark only in the name.
    unread = parts[1][~about["name"].duplicated(keep="last")[parts.index]]
    marks = about.loc[unread.index].assign(replaced=[_when(text, is_calendar) for text in unread], row=0, bound=0)
    if len(marks):
        rows = pd.concat([rows, marks], ignore_index=True)
    return rows.drop(columns=["series", "time"])


def _carried(values: pd.DataFrame, covariates: pd.Index) -> pd.DataFrame:
    return values.reindex(columns=covariates).astype(float).add_prefix(_COVARIATE)


def _unread_rows(readings: Readings, covariates: pd.Index) -> pd.DataFrame:
    return readings.unread.assign(origin=readings.unread_origin).join(_carried(readings.unread_covariates, covariates))


def _places(rows: pd.DataFrame, unread: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([each[["name", "site"]] for each in (rows, unread)], ignore_index=True)


def _inherit(new: pd.DataFrame, unread: pd.DataFrame, carried: list[str]) -> None:
    """A location that is read for the first time keeps what was saved of it, unless the new file says otherwise."""
    if unread.empty:
        return
    saved = unread.rename(columns={"origin": "installed"}).set_index("name").reindex(new["name"]).set_axis(new.index)
    for column in ("site", "material"):
        new[column] = new[column].mask(new[column] == "", saved[column].fillna(""))
    for column in ("nominal", "required", "installed", *carried):
        new[column] = new[column].fillna(saved[column])


def _still_unread(old: pd.DataFrame, new: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """By name, the latest that either file says of each."""
    both = pd.concat([old, new], ignore_index=True)
    both, texts = both[~both["name"].isin(rows["name"].unique())].copy(), ["site", "material"]
    both[texts] = both[texts].mask(both[texts] == "")
    latest = both.groupby("name").last()
    for column in texts:  # spelt as at the locations that were read, with which they are pooled
        usual = {fold(text): text for text in rows[column].unique()}
        latest[column] = [usual.get(fold(text), text) for text in latest[column].fillna("")]
    return latest


def _when(text: str, is_calendar: bool) -> float:
    if bool(re.fullmatch(r"\d{4}-\d\d-\d\d", text)) != is_calendar:
        raise InputError(
            "A replacement that no reading follows is given as a date in one file, and the other has ages. Give the "
            "new readings in the same way as the earlier ones."
        )
    return dates.parse_date(text, "ymd") if is_calendar else float(text)


def _matched(new: pd.DataFrame, old: pd.DataFrame, source: str) -> list[str]:
    """The earlier name of each row's location. A name carries its site only where its own file needs that."""
    # By spelling and then by site, as every site may have a CML 1.
    known: dict[str, dict[str, list[str]]] = {}
    for name, site in old[["name", "site"]].drop_duplicates("name", keep="last").itertuples(index=False):
        for spelling in {name, name.removeprefix(f"{site} / "), name.rpartition(" / ")[2]}:
            known.setdefault(fold(spelling), {}).setdefault(fold(site), []).append(name)

    def match(name: str, site: str) -> str:
        if name == UNNAMED and old["name"].nunique() == 1:
            return old["name"].iloc[0]
        namesakes = known.get(fold(name)) or known.get(fold(name.removeprefix(f"{site} / ")), {})
        same = [other for place in ({fold(site), ""} if site else namesakes) for other in namesakes.get(place, ())]
        if len(same) == 1 or (name != UNNAMED and not namesakes):
            return next(iter(same), name)
        if not same and name != UNNAMED:
            return f"{site} / {name.removeprefix(f'{site} / ')}"
        choices = sorted(same) or old["name"].unique().tolist()
        raise InputError(
            f"{source}: {name!r} could be any of {listing(choices)} in the saved result. "
            "Name the location and its site as they are there."
        )

    names = {pair: match(*pair) for pair in set(zip(new["name"], new["site"], strict=True))}
    sources: dict[str, str] = {}
    for (name, _), matched in sorted(names.items()):
        if sources.setdefault(matched, name) != name:
            raise InputError(
                f"{source}: {sources[matched]!r} and {name!r} could both be {matched!r} of the saved result. Fit one "
                "file that holds all the readings instead."
            )
    return [names[pair] for pair in zip(new["name"], new["site"], strict=True)]


def _identities(rows: pd.DataFrame) -> pd.MultiIndex:
    """Equal specimens are told apart by their number."""
    keys = rows[["name", "bound"]].assign(when=rows["when"].round(6), value=rows["value"].round(9))
    return pd.MultiIndex.from_frame(keys.assign(twin=keys.groupby(list(keys), dropna=False).cumcount()))


def _settled(rows: pd.DataFrame, new: pd.DataFrame, is_calendar: bool) -> pd.DataFrame:
    """Each location's site and material as they were, and its installation as the new file has it."""
    for column in ("site", "material"):
        spelling = rows[column].groupby(rows[column].map(fold)).transform("first").replace("", np.nan)
        rows[column] = spelling.groupby(rows["name"]).ffill().groupby(rows["name"]).bfill().fillna("")
    if is_calendar:  # read alone, a file that starts at a replacement takes that for the installation
        is_renewal = rows["installed"] > rows.groupby("name")["when"].transform("min") + _DAY
        rows.loc[is_renewal, ["replaced", "installed"]] = np.column_stack([rows["installed"], rows["when"] * np.nan])[
            is_renewal
        ]
    first = rows["name"].map(rows.dropna(subset="value").groupby("name")["when"].min())
    stated = rows["name"].map(new.groupby("name")["installed"].min())
    rows["installed"] = rows["installed"].mask(stated <= (first + _DAY if is_calendar else np.inf), stated)
    return rows


def _update_checks(
    old: pd.DataFrame, fresh: pd.DataFrame, repeated: int, added: Readings, saved: pd.Series
) -> list[Check]:
    message = f"Added {counted(len(fresh), 'reading')} from {added.source} to the {old['value'].count():,} saved"
    checks = [Check("update", "ok", message + (f"; {repeated:,} more were there already." if repeated else "."))]
    if unseen := fresh["name"][~fresh["name"].isin(saved.unique())].unique().tolist():
        message = f"Not in the saved result, so taken as new locations: {listing(unseen)}. Check their spelling."
        checks.append(Check("new_locations", "warning", message))
    visits = [_identities(rows).droplevel(["bound", "value", "twin"]) for rows in (fresh, old)]
    if not added.destructive and (again := fresh["name"][visits[0].isin(visits[1])].unique().tolist()):
        message = (
            f"A saved visit has another value in {added.source} at {listing(again)}, and both count. To correct a "
            "reading, fit the whole corrected file instead."
        )
        checks.append(Check("repeated_visits", "warning", message))
    return checks
