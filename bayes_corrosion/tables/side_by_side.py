"""Several readings of one spot, side by side."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np

from bayes_corrosion.core.phrases import counted
from bayes_corrosion.tables.contents import loose_numbers
from bayes_corrosion.tables.headers import Role
from bayes_corrosion.tables.measures import Measure
from bayes_corrosion.tables.qualifiers import SIDE, point_words
from bayes_corrosion.tables.roles import BY_NAME
from bayes_corrosion.tables.table import Table

_MEASURED = r"(actual|measured|current|remaining|gauged|as found|ut|reading)( (wall|thickness|thk|wt|reading|value))*"
_MARK = rf"{SIDE}|\d\d?|[a-h]|180|270"


def choose_readings(table: Table, found: dict[str, list[int]], role: Role, stem: str) -> list[int]:
    """The columns that hold the readings: a set side by side, or else the best that is not a nominal figure."""
    taken = {*table.added, *(index for name, indices in found.items() if name != role.name for index in indices)}
    free = [index for index in range(len(table.headers)) if index not in taken]
    if several := _side_by_side(table, free, stem):
        found[role.name] = several[:1]
        return several
    best = found.get(role.name, [])
    # Beside a depth, "Actual" may as well be the wall.
    alike = [
        index for index in free if role.name == "thickness" and re.fullmatch(_MEASURED, table.headers[index].words)
    ]
    if not best and len(alike) == 1 and any(BY_NAME["nominal"].rank(header) == 0 for header in table.headers):
        found[role.name] = alike
    if len({*best, *alike}) < 2:
        return []
    kept, measured = ([at for at in each if loose_numbers(table, at).nunique() > 1] for each in (best, alike))
    if kept:
        found[role.name] = kept
    elif best and measured:
        found[role.name] = measured
        message = f"{table.named(best)} never changes, so {table.named(measured)} was taken as the {role.name}."
        table.warn("nominal", message)
    return []


def _side_by_side(table: Table, free: list[int], stem: str) -> list[int]:
    """The columns of numbers headed as one of a set, such as "Reading 1" and "Reading 2", or "Top" and "Bottom"."""
    sets = defaultdict(list)
    for index in free:
        header = table.headers[index]
        if header.unit and header.unit.kind != "length":
            continue
        patterns = (rf"(?P<stem>{stem})( ({_MARK})|\d\d?)", rf"(?P<side>{SIDE})( (?P<stem>{stem}))?")
        words = point_words(header.rest) if "°" in header.rest else header.words
        match = next(filter(None, (re.fullmatch(pattern, words) for pattern in patterns)), None)
        if match and len(loose_numbers(table, index)):
            # "Top thickness" and "Bottom" are of one set.
            sets["" if match.groupdict().get("side") else match["stem"]].append(index)
    return [index for indices in sets.values() if len(indices) > 1 for index in indices]


def worst_of(table: Table, indices: list[int], measure: Callable[[int], Measure], worst: str) -> Measure:
    """Each row's ``worst`` reading, which is the "least" or the "deepest". A check says where they came from."""
    each = [measure(index) for index in indices]
    values, bounds = (np.column_stack([getattr(one, name) for one in each]) for name in ("values", "bounds"))
    # A wall of zero is a lost echo, which must not hide the readings beside it.
    keys = np.where(values == 0, np.finfo(float).max, values) if worst == "least" else -values
    rows, chosen = np.arange(len(values)), np.where(np.isnan(keys), np.inf, keys).argmin(axis=1)
    tally = Counter(chosen[~np.isnan(values[rows, chosen])].tolist())
    shares = ", ".join(f"{table.named([indices[at]])} in {counted(count, 'row')}" for at, count in tally.most_common())
    message = f"{table.named(indices)} were taken as readings of one spot. The {worst} governs: {shares}."
    table.warn("several_readings", message)
    return Measure(values[rows, chosen], bounds[rows, chosen], next((one.unit for one in each if one.unit), None))
