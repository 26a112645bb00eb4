"""The columns of a table of wall readings that have no role: refused if they could change the answer, else kept."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.units import Unit
from bayes_corrosion.growth.read.labels import MEASURED, Label, read_label
from bayes_corrosion.tables import cells, contents, dates
from bayes_corrosion.tables.qualifiers import NAMED_POINT, is_point
from bayes_corrosion.tables.table import Table
from bayes_corrosion.tables.verdicts import YES, refuse_verdict
from bayes_corrosion.tables.vocabulary import CIRCUMSTANCES, LAYERS, PAPERWORK, PLACE, SCATTER, is_in_degrees, says

_WORKED_OUT = (
    rf"{SCATTER}|rates?|cr|ltcr|stcr|life|rl|next|due|interval|frequency|margin|difference|diff|delta|change|predicted"
    r"|projected|forecast|expected|pof|cof|since|(above|over|to) t ?min"
)
_OTHER_THINGS = (
    rf"{CIRCUMSTANCES}|{PAPERWORK}|{LAYERS}|{PLACE}|allowance|ca|mawp|mop|maop|stress|smys|yield|efficiency|factor"
    r"|diameter|dia|radius|od|id|nps|dn|size|bore|schedule|sch|class|rating|risk|priority|elev|length|width|kp|spacing"
    r"|block|wedge|chloride|cl|salt|sul(ph|f)ate|so2|co2|h2s|oxygen|do|moisture|density|area|weight|mass|count|qty"
    r"|quantity|no|nr|num|number|index|row|ref|sheet|rev|revision|wo|course|joint|rack|unnamed|replicate|month|week"
    r"|day|retirement|retire"
)
_SOMETHING_ELSE = re.compile(rf"\b({_WORKED_OUT}|{_OTHER_THINGS})\b")
# "Probe 2 (mm)" and "Thickness under insulation (mm)" are readings, though "Probe" and "Insulation (mm)" are not.
_PERHAPS_A_READING = "probe|id|od|under|no|nr|num|number|course|joint|item|ref|inspector|position|clock"
DERIVED = rf"{_WORKED_OUT}|loss|wastage|row|index|unnamed"
#: Of a thickness that is set, not measured.
THRESHOLD = "alert|alarm|warning|action|trigger"
_REPAIR = re.compile(r"(is |was )?(repair(ed)?|new|changed|overlaid|sleeved)( y n| yes no)?")


class Read(NamedTuple):
    """What was read, with a row for each of the table's. ``times`` are calendar years, if there are any."""

    values: np.ndarray
    unit: Unit
    quantity: str
    times: np.ndarray | None
    rows: pd.DataFrame


def is_something_else(label: Label) -> bool:
    """Whether the header names a thing that is known to be no reading, limit or date of inspection."""
    return bool(_SOMETHING_ELSE.search(label.other) or label.header.words == "rh" or is_in_degrees(label.header))


def refuse_what_matters(table: Table, used: Collection[int], read: Read) -> None:
    named = table.options.columns
    labels = [read_label(i, header) for i, header in enumerate(table.headers) if i not in used and i not in table.added]
    labels = [label for label in labels if label.role not in named or label.role in MEASURED]
    numbers, days = [], []
    for label in (label for label in labels if contents.filled(table, label.index)):
        if contents.holds_dates(table, label.index, plain=label.role in ("date", "installed", "replaced")):
            if not is_something_else(label) and not _is_known_date(table, label.index, read.times):
                days.append(label.index)
            continue
        refuse_verdict(table, label.index, "leak(ing|ed)?")
        _refuse_repair(table, label)
        if contents.holds_numbers(table, label.index) and _could_matter(table, label, read):
            numbers.append(label)
    # Once the user has said which are the readings, the rest need only a word.
    minor = [each.index for each in numbers if named.keys() & set(MEASURED) or _is_a_label(table, each, read)]
    if unclear := [label.index for label in numbers if label.index not in minor]:
        remedy = (
            f"Say what is there with --column {'loss' if read.quantity == 'mass_loss' else read.quantity}=HEADER for "
            "every column of readings, required=HEADER for the limit or nominal=HEADER."
        )
        raise table.unclear(unclear, "numbers like the readings", remedy)
    if minor:
        message = f"Not used, though the numbers are like the readings: {table.named(minor)}."
        table.checks.append(Check("unused_columns", "warning", f"{message} Name each that matters with --column."))
    if days and not named.keys() & {"date", "time"}:
        roles = "date=HEADER, previous_date=HEADER, installed=HEADER or replaced=HEADER"
        raise table.unclear(days, "dates", f"Say what is there with --column {roles}.")


def _is_known_date(table: Table, index: int, times: np.ndarray | None) -> bool:
    """Whether each date is that of one of its row's readings."""
    if times is None:
        return False
    is_blank = np.array([cells.is_missing(cell) for cell in table.column(index)]) | np.isnan(times).all(axis=1)
    for order in ("dmy", "mdy"):
        own = contents.rough_dates(table, index, order)[:, None]
        is_same_year = (np.floor(own + 0.003) == times) | (np.floor(times + 0.003) == own)
        if np.all(((np.abs(own - times) < dates.MONTH) | is_same_year).any(axis=1) | is_blank):
            return True
    return False


def _could_matter(table: Table, label: Label, read: Read) -> bool:
    """Whether the column's numbers could be readings, a nominal thickness or a stricter limit."""
    stated, limits = label.header.unit, read.rows["required"].to_numpy()
    if label.role == "nominal":
        return not label.moment and not is_something_else(label)
    is_share = "%" in label.header.text and read.unit.kind != "unitless"
    if (stated and stated.kind != read.unit.kind) or is_share or label.role in ("location", "site", "time"):
        return False
    if label.role in ("loss", "mass_loss", "damage") and label.role != read.quantity:
        return False  # worked out from the readings
    own = contents.rough_numbers(table, label.index, read.unit)
    if label.role == "required":
        table.refuse_uncalculated(label.index)
        return bool((own > 1.005 * np.nan_to_num(limits)).any())
    if says(label.header, THRESHOLD) and not np.isnan(limits).all():
        return False
    rounding = 0.005 if stated and stated != read.unit else 1e-4
    is_copy = np.isclose(own[:, None], read.values, rtol=rounding).any(axis=1) | np.isnan(own)
    typical = pd.DataFrame(read.values).median(axis=1)
    ratio = contents.typical_ratio(own, typical.to_numpy())
    if is_something_else(label):
        return read.quantity == "thickness" and not is_copy.all() and _belies_its_name(table, label, own, ratio, read)
    table.refuse_uncalculated(label.index)
    if is_copy.all() or (
        not stated and len(own) > 2 and contents.counts_rows(contents.loose_numbers(table, label.index))
    ):
        return False
    if label.role in MEASURED or (len(label.point) > 1 and is_point(label.point, NAMED_POINT)):
        return True
    if read.quantity == "thickness":
        return bool((0.1 if stated else 0.25) < ratio < 2.5)
    # A loss may be of any size, so the numbers alone say less.
    is_moving_alike = pd.Series(own).nunique() > 1 and not pd.Series(own).corr(typical) < 0.5
    return bool(0.2 < ratio < 5 and (stated or is_moving_alike))


def _belies_its_name(table: Table, label: Label, own: np.ndarray, ratio: float, read: Read) -> bool:
    """Whether a column that is named as something else behaves as a wall, like "Thickness less coating"."""
    header, numbers = label.header, pd.Series(own)
    if says(header, f"{DERIVED}|ca|allowance") or not 0.25 < ratio < 2.5 or numbers.nunique() < 2:
        return False
    is_worded = says(header, "thickness|thk|wt|reading")
    if 0.5 < ratio < 1.3 and (is_worded or (header.unit and says(header, _PERHAPS_A_READING))):
        return True
    if contents.are_whole(table, label.index):
        return False
    if header.unit or is_worded:
        return contents.changing_share(table, label.index, read.rows["name"]) > 0.5
    return _share_in_step(own, read) > 0.9


def _share_in_step(own: np.ndarray, read: Read) -> float:
    """How often the numbers move as the readings do between a location's rows. NaN if none has several."""
    both = pd.DataFrame({"own": own, "read": pd.DataFrame(read.values).median(axis=1)})
    steps = both.groupby(read.rows["name"]).diff().dropna()
    return float((steps["own"] * steps["read"] > 0).mean())


def _is_a_label(table: Table, label: Label, read: Read) -> bool:
    """Whole numbers without a unit, beside walls that were gauged to a fraction, are such as a bay or a grade."""
    if read.quantity != "thickness" or label.header.unit or label.role or label.point or label.moment:
        return False
    typed = (read.values[~np.isnan(read.values)] / read.unit.factor).round(6)
    if says(label.header, rf"{THRESHOLD}|min\w*|limit") or (typed % 1 > 0).mean() <= 0.5:
        return False
    in_step = _share_in_step(contents.rough_numbers(table, label.index), read)
    return contents.are_whole(table, label.index) and not in_step > 0.5


def _refuse_repair(table: Table, label: Label) -> None:
    if not _REPAIR.fullmatch(label.header.words):
        return
    for position, cell in enumerate(table.column(label.index)):
        if re.fullmatch(YES, cells.fold(cell)):
            name = table.flag_name(label.index)
            problem = (
                f"this may mark a new part. If so give --column replaced={name}, and if not --column ignore={name}."
            )
            raise table.error(position, label.index, problem)


def descriptions(table: Table, used: Collection[int], names: pd.Series) -> list[dict[str, str]]:
    """Each row's text in the columns that describe its location, by header."""
    found: dict[str, list[str]] = {}
    for index, header in enumerate(table.headers):
        if index in used or not header.text or not contents.filled(table, index) or says(header, DERIVED):
            continue
        is_text = not contents.holds_numbers(table, index) and not contents.holds_dates(table, index)
        if is_text or not contents.changing_share(table, index, names) > 0:
            texts = [cells.as_text(cell).replace(cells.UNCALCULATED, "") for cell in table.column(index)]
            found[header.text if header.text not in found else f"{header.text} ({index + 1})"] = texts
    return [{header: texts[position] for header, texts in found.items()} for position in range(len(table.rows))]
