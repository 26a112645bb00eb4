"""Several readings of one location and visit, of which the worst governs."""

from collections import Counter, defaultdict

import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.tables.qualifiers import STATISTIC, point_words
from bayes_corrosion.tables.table import row_listing

_VISIT = 14 / 365.25  # the points of one location may be read on different days
_MARKEDLY = 0.02


def governing(table: pd.DataFrame, names: pd.Series, sign: int, keep_repeats: bool) -> tuple[pd.DataFrame, list[Check]]:
    """Keep the thinnest reading, or the deepest, of each visit. Unnamed repeats stay if ``keep_repeats``."""
    table = table.assign(visit=_visits(table), damage=sign * table["value"])
    visits = table.groupby("visit")
    is_several = visits["value"].transform("size") > 1
    has_points = visits["point"].transform("nunique") > 1
    is_governed = has_points if keep_repeats else is_several
    # Of two equal readings, the one at a named point says more than the minimum that was copied from it.
    is_copy = table["point"].map(
        {point: bool(STATISTIC.search(point_words(point))) for point in table["point"].unique()}
    )
    order = table.assign(is_copy=is_copy, worse=sign * table["bound"])
    worst = order.sort_values(["damage", "worse", "is_copy"], ascending=[False, False, True], kind="stable")
    is_worst = table.index.isin(worst.drop_duplicates("visit").index)
    is_partial = _partial_visits(table)
    kept = table[(is_worst | ~is_governed) & ~is_partial]
    checks = _checks(table[is_worst & is_governed], has_points, table[is_partial & is_worst], names, sign)
    kept = kept.assign(point=kept["point"].where(has_points, ""))
    return kept.drop(columns=["visit", "damage"]).reset_index(drop=True), checks


def _visits(table: pd.DataFrame) -> list[int]:
    numbers, start, last, seen = [0], (-1, 0.0), 0.0, set[str]()
    for series, time, point in zip(*(table[name].tolist() for name in ("series", "time", "point")), strict=True):
        is_same = series == start[0] and (time == last or (time - start[1] < _VISIT and point not in seen))
        if not is_same:
            start, seen = (series, time), set()
        numbers.append(numbers[-1] + (not is_same))
        seen.add(point)
        last = time
    return numbers[1:]


def _partial_visits(table: pd.DataFrame) -> pd.Series:
    """The visits that left out the point which governed, and so would make the wall seem to grow back."""
    several = table[table.groupby("series")["point"].transform("nunique") > 1]
    histories: dict[int, dict[int, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    for series, visit, point, damage in several[["series", "visit", "point", "damage"]].itertuples(index=False):
        histories[series][visit][point] = damage
    partial = []
    for visits in histories.values():
        before: dict[str, float] = {}
        for visit, now in visits.items():
            shared = [damage for point, damage in before.items() if point in now]
            worst = max(before.values(), default=0.0)
            if shared and max(shared) < worst - _MARKEDLY * abs(worst) and max(now.values()) < worst:
                partial.append(visit)
            else:
                before = now
    return table["visit"].isin(partial)


def _checks(
    governed: pd.DataFrame, has_points: pd.Series, partial: pd.DataFrame, names: pd.Series, sign: int
) -> list[Check]:
    worst, checks = "thinnest" if sign < 0 else "greatest", []
    if len(named := governed[has_points[governed.index]]):
        tally = listing([f"{point!r} at {count:,}" for point, count in Counter(named["point"]).most_common()])
        message = f"At {counted(len(named), 'visit')} with several readings the {worst} governs: {tally}."
        checks.append(Check("governing", "ok", message))
    if len(unnamed := governed[~has_points[governed.index]]):
        message = (
            f"Some locations have several readings at one visit, and the {worst} governs "
            f"({row_listing(unnamed['row'].tolist())}). If they are repeats on one spot, give --repeats; if they are "
            "different locations, give each its own name."
        )
        checks.append(Check("several_readings", "warning", message))
    if len(partial):
        message = (
            f"The {worst} point of {listing(names[partial['series']].unique().tolist())} was not read again, so that "
            f"visit says nothing new and was left out ({row_listing(partial['row'].tolist())}). Measure that point."
        )
        checks.append(Check("partial_visits", "warning", message))
    return checks
