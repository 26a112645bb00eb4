"""Which columns hold the readings, and which only look as if they did."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.units import MILLIMETRE
from bayes_corrosion.growth.read.labels import DERIVED, MEASURED, THRESHOLD, Label
from bayes_corrosion.tables import cells, contents
from bayes_corrosion.tables.qualifiers import NAMED_POINT, STATISTIC, is_point
from bayes_corrosion.tables.roles import QUANTITIES
from bayes_corrosion.tables.table import Table
from bayes_corrosion.tables.vocabulary import says

_AS_MEASURED = re.compile(
    r"\b(measured|meas|actual|act|reading|rdg|remaining|residual|ut|rwt|current|latest|last|found|gauged|observed|ist)\b"
)
_AS_MADE = re.compile("(pipe|plate|shell|tube|spec|specified|sch|schedule) (wall|thickness|thk|wt|wall thickness)")
_ALIKE = 2.5  # the readings of one row are within this factor of one another, in the median
_GROOVED = 0.06  # but one side of a pipe may be all but gone


def choose(
    table: Table,
    labels: list[Label],
    columns: dict[str, int],
    places: pd.Series,
    named: Sequence[Label],
    has_clock: bool,
) -> tuple[list[Label], str | None]:
    """The columns of readings and their quantity. A wall or a limit that is found among them goes to ``columns``."""
    likely = [label for label in labels if _may_be_reading(table, label)]
    # Alone, "Reported thickness" and "Discharge thickness" are the readings, whatever else they name.
    likely = likely or [each for each in labels if each.role in QUANTITIES and _is_last_resort(table, each)]
    if named:
        visits, quantity = {_visit(label) for label in named}, named[0].role
        earlier = [each for each in likely if _visit(each) not in visits and each.role in (quantity, "reading", None)]
        minimum = [each for each in likely if each.role == "minimum" and each not in earlier]
        if minimum and not _changes(table, minimum[0], places) and _is_open(table, columns, "required"):
            columns["required"] = minimum[0].index
        return [*named, *(each for each in earlier if not each.other)], quantity if quantity in QUANTITIES else None
    likely = _without_wall(table, _without_limit(table, likely, columns, places), columns, places, has_clock)
    likely = _without_echoes(table, likely)
    # Without a column of dates, a "Loss" beside the visits is a total, which says nothing of what they measure.
    dated = [label for label in likely if label.is_dated]
    quantity = _quantity(table, dated if len(dated) > 1 and not has_clock else likely)
    chosen = [label for label in likely if label.role in (quantity, "reading", "minimum", None)]
    if any(not label.other and (label.role or label.is_dated) for label in chosen):
        chosen = [label for label in chosen if not label.other or label.role]
    chosen = _with_bare_points(table, chosen, places)
    _refuse_rivals(table, chosen, quantity)
    return chosen, quantity


def _visit(label: Label) -> object:
    return label.date, label.age, label.moment.replace("current", "").replace("last", "")


def _is_open(table: Table, columns: dict[str, int], role: str) -> bool:
    return role not in columns and role not in table.options.columns


def _changes(table: Table, label: Label, places: pd.Series) -> bool:
    return contents.changing_share(table, label.index, places) > 0


def _may_be_reading(table: Table, label: Label) -> bool:
    if table.options.columns.get(label.role or "", "named").lower() in ("", "none"):
        return False
    unit = label.header.unit
    if _AS_MADE.fullmatch(label.other):
        return contents.holds_numbers(table, label.index)
    if label.is_something_else or says(label.header, THRESHOLD):
        return False
    if unit and unit.kind in ("rate", "stress", "area", "density"):
        return False
    if label.role in MEASURED and not label.other:
        return bool(contents.filled(table, label.index)) and not contents.holds_dates(table, label.index)
    is_bare = label.role is None and (label.is_dated or (not label.other and bool(label.point or label.moment)))
    is_years = not label.is_dated and unit is not None and unit.kind == "time"
    return (label.role in MEASURED or is_bare) and not is_years and contents.holds_numbers(table, label.index)


def _is_last_resort(table: Table, label: Label) -> bool:
    is_set = says(label.header, f"{THRESHOLD}|{DERIVED}") and label.role == "thickness"
    return label.role not in table.options.columns and not is_set and contents.holds_numbers(table, label.index)


def _without_echoes(table: Table, likely: list[Label]) -> list[Label]:
    """Beside a length, leave out the same in another unit, a percentage, and a "Result" that is pass or fail."""
    lengths = [each for each in likely if each.header.unit and each.header.unit.kind == "length"]

    def is_echo(label: Label, length: Label) -> bool:
        unit = label.header.unit
        if label.role == "reading" and not any(map(cells.looks_numeric, contents.filled(table, label.index))):
            return length is not label
        if "%" in label.header.text:
            return label.role == "reading" and length is not label
        if unit is None or unit == length.header.unit or _visit(label) != _visit(length):
            return False
        if unit.kind != "length":
            return False
        own, other = (contents.rough_numbers(table, each.index, MILLIMETRE) for each in (label, length))
        return length.index < label.index and np.allclose(own, other, rtol=0.005, equal_nan=True)

    return [label for label in likely if not any(is_echo(label, length) for length in lengths)]


def _share_rows(table: Table, first: Label, second: Label) -> bool:
    """They do not if two sheets word one header differently."""
    pairs = zip(table.columns[first.index], table.columns[second.index], strict=True)
    return not table.titles or any(None not in pair for pair in pairs)


def _without_limit(table: Table, likely: list[Label], columns: dict[str, int], places: pd.Series) -> list[Label]:
    """A "min thickness" is the limit if there is another reading, unless it changes or is the least of the others."""
    kept = []
    for label in likely:
        others = [each for each in likely if each.role != "minimum"]
        if label.role != "minimum":
            kept.append(label)
        elif not others or label.is_dated or label.moment or label.point or _is_least(table, label, others):
            kept.append(replace(label, role="thickness" if label.header.words not in ("min", "minimum") else "reading"))
        elif (share := contents.changing_share(table, label.index, places)) > 0.5 and _falls(table, label, places):
            kept.append(replace(label, role="reading", point="min"))
        elif not share > 0 and _is_open(table, columns, "required"):
            if np.isnan(share):
                _refuse_if_like_a_reading(table, label, others[0])
            columns["required"] = label.index
        elif np.isnan(share) and "required" in columns:
            kept.append(replace(label, role="reading", point="min"))
    return kept


def _refuse_if_like_a_reading(table: Table, label: Label, reading: Label) -> None:
    """With one visit, only its size can show that a "min thickness" is the limit."""
    own, other = (contents.rough_numbers(table, each.index) for each in (label, reading))
    if 0.8 < contents.typical_ratio(own, other) <= 1 and len(np.unique(own)) > 0.5 * len(own):
        name = table.headers[label.index].text
        problem = (
            "this could be the thinnest reading or the least allowed thickness. "
            f'Give --column thickness="{name}" or --column required="{name}".'
        )
        raise table.error(None, label.index, problem)


def _falls(table: Table, label: Label, places: pd.Series) -> bool:
    """Whether it changes from row to row as a reading does, and not once as a limit that was revised."""
    steps = pd.Series(contents.rough_numbers(table, label.index)).groupby(places).diff().dropna()
    return bool((steps != 0).mean() > 0.5)


def _is_least(table: Table, label: Label, others: list[Label]) -> bool:
    own = contents.rough_numbers(table, label.index)
    rest = np.array([contents.rough_numbers(table, each.index) for each in others])
    return len(others) > 1 and np.isclose(own, rest).any(axis=0).mean() > 0.5


def _without_wall(
    table: Table, likely: list[Label], columns: dict[str, int], places: pd.Series, has_clock: bool
) -> list[Label]:
    """A thickness that never changes, beside a depth or a reading that does, is the pipe's wall as it was made."""
    for wall in likely:
        is_wall = (wall.role == "thickness" and not wall.other) or _AS_MADE.fullmatch(wall.other)
        is_plain = is_wall and not (wall.is_dated or wall.moment or wall.point)
        if not is_plain or _changes(table, wall, places):
            continue
        others = [each for each in likely if each is not wall and (each.role or not each.other)]
        others = [each for each in others if _share_rows(table, wall, each)]
        is_measured = bool(_AS_MEASURED.search(wall.header.words))
        is_beaten = (
            any(each.role == "depth" for each in others)
            or (not is_measured and any(_changes(table, each, places) and not each.moment for each in others))
            or (not is_measured and any(_is_measured_beside(each) for each in others))
            or (not is_measured and "nominal" not in columns and any(_is_loss_of(table, wall, each) for each in others))
            or (not is_measured and not has_clock and sum(each.is_dated for each in others) > 1)
        )
        if is_beaten and not _is_thinner(table, wall, others):
            if _is_open(table, columns, "nominal"):
                columns["nominal"] = wall.index
            return [each for each in likely if each is not wall]
    return likely


def _is_measured_beside(label: Label) -> bool:
    is_now = label.moment in ("", "current") and not label.point
    return label.role in ("thickness", "reading", None) and is_now and bool(_AS_MEASURED.search(label.header.words))


def _is_loss_of(table: Table, wall: Label, label: Label) -> bool:
    """If the wall were a reading, adding its loss would give back the few sizes in which it was made."""
    if label.role != "loss":
        return False
    unit = wall.header.unit or label.header.unit or MILLIMETRE
    own = contents.rough_numbers(table, wall.index, unit)
    if "%" in label.header.text:
        made = 100 * own / np.maximum(100 - contents.rough_numbers(table, label.index), 1)
    else:
        made = own + contents.rough_numbers(table, label.index, unit)
    sizes, walls = (pd.Series(each).round(1).nunique() for each in (made, own))
    if walls < sizes < 1.5 * walls:
        problem = (
            f"this could be the wall before the loss in {table.named([label.index])}, or as it is now. "
            f"Give --column loss={table.flag_name(label.index)} or --column thickness={table.flag_name(wall.index)}."
        )
        raise table.error(None, wall.index, problem)
    return sizes > walls


def _is_thinner(table: Table, wall: Label, others: list[Label]) -> bool:
    """A wall as made is not thinner than its readings."""
    unit = wall.header.unit or MILLIMETRE
    own = contents.rough_numbers(table, wall.index, unit)
    walls = [each for each in others if each.role in ("thickness", "reading", None)]
    ratios = [contents.typical_ratio(own, contents.rough_numbers(table, each.index, unit)) for each in walls]
    # A plate may be rolled over its nominal thickness, but then many locations share that figure.
    is_latest = bool(walls) and all(each.is_dated for each in walls) and 2 * pd.Series(own).nunique() > len(own)
    is_latest = is_latest and not contents.are_whole(table, wall.index)
    return any(0.2 < ratio < 0.85 for ratio in ratios) or (is_latest and all(0.2 < ratio < 1 for ratio in ratios))


def _quantity(table: Table, likely: list[Label]) -> str | None:
    """A loss beside a thickness was worked out from it. A depth beside either is another measurement."""
    likely = [label for label in likely if not label.other] or likely
    present = [label for role in QUANTITIES for label in likely if label.role == role]
    depths = [label for label in present if label.role == "depth"]
    if depths and (rivals := [label for label in present if label.role in ("thickness", "loss", "mass_loss")]):
        first, second = (table.headers[label.index].text for label in (rivals[0], depths[0]))
        raise InputError(
            f"{table.name} has both {first!r} and {second!r}. Choose the one to assess with "
            f'--column {rivals[0].role}="{first}" or --column depth="{second}".'
        )
    return present[0].role if present else None


def _with_bare_points(table: Table, chosen: list[Label], places: pd.Series) -> list[Label]:
    """E and S are points of a compass, or a joint factor and a stress. The numbers must bear the name out."""
    bare = [label for label in chosen if label.role is None and not label.is_dated]
    sure = [label for label in chosen if label not in bare]
    if not bare:
        return chosen
    unit = next((label.header.unit for label in chosen if label.header.unit), MILLIMETRE)
    numbers = {label.index: contents.rough_numbers(table, label.index, unit) for label in chosen}
    reference = pd.DataFrame({label.index: numbers[label.index] for label in sure or bare}).median(axis=1).to_numpy()
    any_changes = any(_changes(table, label, places) for label in chosen)

    def fits(label: Label) -> bool:
        share = contents.changing_share(table, label.index, places)
        if any_changes and _is_vague(label) and share == 0:
            return False
        least = _GROOVED if share > 0 and is_point(label.point, NAMED_POINT) else 1 / _ALIKE
        return least < contents.typical_ratio(numbers[label.index], reference) < _ALIKE

    fitting = list(filter(fits, bare))
    if len(fitting) == 1:
        fitting = [
            each for each in fitting if each.moment or (len(each.point) > 1 and is_point(each.point, NAMED_POINT))
        ]
    return [label for label in chosen if label in sure or label in fitting]


def _is_vague(label: Label) -> bool:
    return len(label.point) < 3 or bool(STATISTIC.search(label.point))


def _refuse_rivals(table: Table, chosen: list[Label], quantity: str | None) -> None:
    """Two columns of one visit must say how they differ, or one could be anything."""
    visits: dict[object, list[Label]] = {}
    for label in chosen:
        if label.other or not (label.point or STATISTIC.search(label.header.words)):
            visits.setdefault((label.date, label.age, label.moment), []).append(label)
    for rivals in visits.values():
        headers = [table.headers[label.index].text for label in rivals]
        if len(set(headers)) > 1 and any(_share_rows(table, *pair) for pair in combinations(rivals, 2)):
            role = quantity or "reading"
            likeliest = max(rivals, key=lambda label: bool(_AS_MEASURED.search(label.header.words)))
            raise InputError(
                f"{table.name}: the columns {table.named([label.index for label in rivals])} could each be "
                f"the {role}. Choose one with --column {role}={table.flag_name(likeliest.index)}, or repeat that flag "
                "for each point."
            )
