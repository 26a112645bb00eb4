"""The columns of a table of wall readings that have no role: refused if they could change the answer, else kept."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.units import Unit
from bayes_corrosion.growth.read.labels import MEASURED, Label, read_label
from bayes_corrosion.tables import cells, contents, dates
from bayes_corrosion.tables.qualifiers import NAMED_POINT, is_point
from bayes_corrosion.tables.table import Table

_WORKED_OUT = (
    r"rates?|cr|ltcr|stcr|life|rl|next|due|interval|frequency|margin|difference|diff|delta|change|predicted|projected"
    r"|forecast|expected|sd|std|stdev|variance|uncertainty|error|tolerance|accuracy|resolution|pof|cof"
)
_OTHER_THINGS = (
    r"allowance|ca|coating|paint|dft|insulation|lining|temp|temperature|pressure|mawp|mop|maop|stress|smys|yield"
    r"|efficiency|factor|diameter|dia|od|id|nps|dn|size|bore|schedule|sch|class|rating|risk|priority|elevation|elev"
    r"|height|length|width|distance|chainage|kp|offset|x|y|z|latitude|longitude|lat|lon|easting|northing|velocity"
    r"|speed|flow|gain|probe|block|calibration|cal|ph|chloride|so2|co2|h2s|oxygen|humidity|rh|moisture|resistivity"
    r"|salinity|wetness|density|area|weight|mass|cost|count|qty|quantity|no|nr|num|number|index|row|item|seq|ref|page"
    r"|sheet|drawing|rev|revision|order|wo|inspector|technician|operator|crew|shift|serial|course|joint|unnamed"
    r"|replicate|batch|month|week|day|report|entry|entered|printed|exported|approved|approval|reviewed|review"
    r"|modified|updated|created|planned|scheduled|retirement|retire"
)
_SOMETHING_ELSE = re.compile(rf"\b({_WORKED_OUT}|{_OTHER_THINGS})\b")
# "Probe 2 (mm)" and "Thickness under insulation (mm)" are readings, though "Probe" and "Insulation (mm)" are not.
_PERHAPS_A_READING = re.compile(r"\b(probe|id|od|under|no|nr|num|number|course|joint|item|ref|inspector)\b")
_DERIVED = re.compile(rf"\b({_WORKED_OUT}|loss|wastage|row|index|unnamed)\b")
_DOUBTED = re.compile(
    r"(reading )?(invalid|not valid|void(ed)?|rejected|deleted|cancell?ed|superseded|excluded?|ignored?|discard(ed)?"
    r"|bad|suspect|erroneous|wrong|estimated|assumed|do not use|ungültig)( reading| data| value)?|[<>≤≥]=?"
)
_VALIDITY = re.compile(
    r"(is )?(valid|invalid|use|used|included?|excluded?|ignored?|deleted|void|rejected|suspect)( .*)?"
)
_REPAIR = re.compile(r"(is |was )?(repair(ed)?|new|changed|overlaid|sleeved)( y n| yes no)?")
_SAME_VISIT = 1 / 12


def is_something_else(label: Label) -> bool:
    """Whether the header names a thing that is known to be no reading, limit or date of inspection."""
    return bool(_SOMETHING_ELSE.search(label.other) or re.search(r"°\s?[CF]\b", label.header.text))


def refuse_what_matters(
    table: Table, used: Collection[int], values: np.ndarray, unit: Unit, quantity: str, times: np.ndarray | None
) -> None:
    """``values`` and ``times`` have a row for each of the table's. ``times`` are calendar years, if there are any."""
    named = table.options.columns
    labels = [read_label(i, header) for i, header in enumerate(table.headers) if i not in used and i not in table.added]
    labels = [label for label in labels if label.role not in named or label.role in MEASURED]
    numbers, days = [], []
    for label in labels:
        if not contents.filled(table, label.index):
            continue
        is_named_date = label.role in ("date", "installed", "replaced")
        if contents.holds_dates(table, label.index, plain=is_named_date):
            if not is_something_else(label) and not _is_known_date(table, label.index, times):
                days.append(label)
        elif not contents.holds_numbers(table, label.index) or _VALIDITY.fullmatch(label.header.words):
            _refuse_status(table, label)
        elif _is_like_readings(table, label, values, unit, quantity):
            numbers.append(label)
    if named.keys() & set(MEASURED) and numbers:  # the user has said which are the readings
        names = listing([repr(table.headers[label.index].text) for label in numbers], len(numbers))
        message = f"Not used, though the numbers are like the readings: {names}. Name each that matters with --column."
        table.checks.append(Check("unused_columns", "warning", message))
    elif numbers:
        role = "loss" if quantity == "mass_loss" else quantity
        remedy = f"{role}=HEADER for every column of readings, required=HEADER for the limit or nominal=HEADER"
        raise _unclear(table, numbers, "numbers like the readings", remedy)
    if days and not named.keys() & {"date", "time"}:
        raise _unclear(table, days, "dates", "date=HEADER, previous_date=HEADER, installed=HEADER or replaced=HEADER")


def _name(table: Table, index: int) -> str:
    """How to name the column in a flag."""
    text = table.headers[index].text
    return f'"{text}"' if text and sum(header.text == text for header in table.headers) == 1 else str(index + 1)


def _unclear(table: Table, labels: list[Label], what: str, remedy: str) -> InputError:
    names = [repr(text) if (text := table.headers[each.index].text) else f"number {each.index + 1}" for each in labels]
    ignoring = " ".join(f"--column ignore={_name(table, label.index)}" for label in labels)
    subject = f"column {names[0]} holds" if len(names) == 1 else f"the columns {listing(names, len(names))} hold"
    return InputError(
        f"{table.name}: {subject} {what}, and could change the answer. Say what is there with --column {remedy}; "
        f"or, if it is of no use, give {ignoring}."
    )


def _is_known_date(table: Table, index: int, times: np.ndarray | None) -> bool:
    """Whether each date is that of one of its row's readings."""
    if times is None:
        return False
    column = table.column(index)
    for order in ("dmy", "mdy"):
        try:
            years = {cell: dates.parse_date(cell, order) for cell in set(column) if not cells.is_missing(cell)}
        except cells.CellError:
            continue
        own = np.array([years.get(cell, np.nan) for cell in column])[:, None]
        is_same = (
            (np.abs(own - times) < _SAME_VISIT) | (np.floor(own + 0.003) == times) | (np.floor(times + 0.003) == own)
        )
        if np.all(is_same.any(axis=1) | np.isnan(own[:, 0]) | np.isnan(times).all(axis=1)):
            return True
    return False


def _is_like_readings(table: Table, label: Label, values: np.ndarray, unit: Unit, quantity: str) -> bool:
    stated = label.header.unit
    if label.role in ("required", "nominal") and not is_something_else(label):
        return label.role == "required" or not label.moment
    if (stated and stated.kind != unit.kind) or label.role in ("location", "site", "time"):
        return False
    is_known = is_something_else(label)
    if is_known and not (stated and quantity == "thickness" and _PERHAPS_A_READING.search(label.other)):
        return False
    if label.role in ("loss", "mass_loss", "damage") and label.role != quantity:
        return False  # worked out from the readings
    table.refuse_uncalculated(label.index)
    own = contents.rough_numbers(table, label.index, unit)
    given = own[~np.isnan(own)]
    is_copy = np.isclose(own[:, None], values, rtol=1e-4).any(axis=1) | np.isnan(own)
    if is_copy.all() or (len(given) > 2 and np.allclose(np.diff(given), unit.factor) and not stated):
        return False
    typical = pd.DataFrame(values).median(axis=1).to_numpy()
    ratio = contents.typical_ratio(own, typical)
    if is_known:
        return not _DERIVED.search(label.other) and len(set(given)) > 1 and 0.5 < ratio < 1.3
    if label.role in MEASURED or (len(label.point) > 1 and is_point(label.point, NAMED_POINT)):
        return True
    if quantity == "thickness":
        return bool((0.1 if stated else 0.25) < ratio < 2.5)
    # A loss may be of any size, so the numbers alone say less.
    is_moving_alike = len(set(given)) > 1 and not pd.Series(own).corr(pd.Series(typical)) < 0.5
    return bool(0.2 < ratio < 5 and (stated or is_moving_alike))


def _refuse_status(table: Table, label: Label) -> None:
    table_column = table.column(label.index)
    texts = {cell: cells.fold(cell) for cell in set(table_column) if cell is not None}
    words, name = label.header.words, _name(table, label.index)
    is_yes = {cell for cell, text in texts.items() if re.fullmatch(r"y|yes|true|1|x|ja", text)}
    is_no = {cell for cell, text in texts.items() if re.fullmatch(r"n|no|false|0|nein", text)}
    doubted = {cell for cell, text in texts.items() if _DOUBTED.fullmatch(text)}
    if _VALIDITY.fullmatch(words):
        doubted |= is_no if re.match(r"(is )?(valid|use|include)", words) else is_yes
    if doubted:
        position = next(position for position, cell in enumerate(table_column) if cell in doubted)
        problem = (
            f"{cells.as_text(table_column[position])!r} may mean that this reading does not count as it stands. Delete "
            f"or correct such rows, or give --column ignore={name} to use them all."
        )
        raise table.error(position, label.index, problem)
    if _REPAIR.fullmatch(words) and is_yes:
        problem = f"this may mark a new part. If so give --column replaced={name}, and if not --column ignore={name}."
        raise table.error(next(at for at, cell in enumerate(table_column) if cell in is_yes), label.index, problem)


def descriptions(table: Table, used: Collection[int], names: pd.Series) -> list[dict[str, str]]:
    """Each row's text in the columns that describe its location, by header."""
    found: dict[str, list[str]] = {}
    for index, header in enumerate(table.headers):
        if index in used or not header.text or not contents.filled(table, index) or _DERIVED.search(header.words):
            continue
        is_text = not contents.holds_numbers(table, index) and not contents.holds_dates(table, index)
        if is_text or not contents.changing_share(table, index, names) > 0:
            texts = [cells.as_text(cell).replace(cells.UNCALCULATED, "") for cell in table.column(index)]
            found[header.text if header.text not in found else f"{header.text} ({index + 1})"] = texts
    return [{header: texts[position] for header, texts in found.items()} for position in range(len(table.rows))]
