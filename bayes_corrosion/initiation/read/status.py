"""Whether each unit was damaged or still sound: the column that says so, and what its cells mean."""

import re

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.tables import cells
from bayes_corrosion.tables.columns import Columns
from bayes_corrosion.tables.contents import counts_rows, loose_dates, loose_numbers
from bayes_corrosion.tables.spares import is_aside
from bayes_corrosion.tables.verdicts import NO, YES
from bayes_corrosion.tables.vocabulary import PEOPLE, says

SOUND = r"sound|good|ok|intact|clear|undamaged|unpitted|surviv(ed|ing|or)|suspended|suspension|running"
DAMAGED = r"damaged|damage|pitted|cracked|failed|failure|corroded|leaking|initiated"
_YES = f"{YES}|t"
_WORDS = {
    rf"(still )?({SOUND}|in service|alive|working)|s|c|cens|susp|censored|right([ -]?censored)?|unfailed"
    rf"|(no|not) (pits?|leak|crack|{DAMAGED})|pass(ed)?|run[ -]?out": 1,
    rf"{DAMAGED}|f|pit|pitting|crack|leak(ed)?|event|exact|observed|uncensored|fail|dead|broken": 0,
    "left([ -]?censored)?|interval": -1,
}
_HINT = re.compile(
    r"\b(\w*censor\w*|suspen\w+|surviv\w+|still|running|unfailed|run[ -]?out|in service|withdrawn|removed|sound|intact"
    rf"|(no|not) (pits?|pitting|leaks?|cracks?|{DAMAGED}))\b"
)
_OF_DAMAGE = r"fail\w*|leak\w*|damage\w*|crack\w*|pit\w*|defect|mode|cause|depth"
_DESCRIPTIVE = "side|direction|orientation|position|face|location|area|zone|manufacturer|supplier|vendor|environment"


def _side(text: str) -> float:
    return next((side for words, side in _WORDS.items() if re.fullmatch(words, text)), np.nan)


def _texts(read: Columns, index: int) -> list[str]:
    return read.table.columns[index].map(cells.fold).tolist()


def find_status(read: Columns) -> None:
    """Use a column whose words are a status, whatever its header. Refuse one that might be."""
    table, spare = read.table, [index for index in read.spare() if not says(read.table.headers[index], PEOPLE)]
    sides = {index: set(map(_side, set(_texts(read, index)) - {""})) for index in spare}
    worded = [index for index in spare if {0, 1} <= sides[index] <= {-1, 0, 1}]
    if "status" in table.options.columns:
        return
    if "status" in read:
        own = read_sides(read, np.full(len(table), np.nan), False)
        doubtful = [i for i in worded if not np.array_equal(list(map(_side, _texts(read, i))), own, equal_nan=True)]
        doubtful = [read.found["status"], *doubtful] if doubtful else []
    elif len(worded) == 1:
        read.found["status"] = worded[0]
        message = f"Column {read.header('status')!r} was taken to say which units were damaged and which still sound."
        read.table.warn("status", f"{message} If it does not, give {table.ignoring(worded)}.")
        return
    elif "sound" in read:  # an empty time of damage already says that a unit is sound
        return
    else:
        hints = [index for index in (*spare, *read.spare_dates) if _may_be_status(read, index)]
        doubtful = worded or hints
        _refuse_status_as_names(read)
    if doubtful:
        example = table.flag_name(doubtful[0])
        raise InputError(
            f"{table.name}: {table.named(doubtful)} may say which units were still sound. Give --column "
            f"status={example} if it says 'damaged' and 'sound', or if 1 or yes means damaged; --column "
            f"censored={example} if 1 or yes means still sound; or else {table.ignoring(doubtful)}."
        )


def _refuse_status_as_names(read: Columns) -> None:
    """A header such as "Group" gives its column to another role before its cells are looked at."""
    for role in ("site", "patch"):
        if role not in read or role in read.table.options.columns:
            continue
        texts, name = set(_texts(read, read.found[role])) - {""}, read.table.flag_name(read.found[role])
        if set(map(_side, texts)) == {0, 1} or _is_yes_and_no(texts):
            problem = (
                f"this may say which units were still sound. Give --column status={name} if so (or --column "
                f"censored={name} if 1 or yes means still sound), and otherwise --column {role}={name}."
            )
            raise read.table.error(None, read.found[role], problem)


def _is_yes_and_no(texts: set[str]) -> bool:
    return len(texts) == 2 and all(any(re.fullmatch(words, text) for text in texts) for words in (_YES, NO))


def _may_be_status(read: Columns, index: int) -> bool:
    texts = set(_texts(read, index))
    header, filled = read.table.headers[index], texts - {""}
    if any(_HINT.search(text) for text in filled) or _is_yes_and_no(filled):
        return True
    # Only a unit that was damaged has a mode of failure, or a depth.
    lacking = {text for text in texts if cells.is_missing(text) or text == "0"}
    if says(header, _OF_DAMAGE) and lacking and texts - lacking:
        return True
    if header.unit or is_aside(header) or says(header, _DESCRIPTIVE) or len(texts) < 2:
        return False
    if all(re.fullmatch(f"{_YES}|{NO}", text) for text in filled) or any(_side(t) == 1 for t in filled if len(t) > 1):
        return True
    if {0, 1} <= set(map(_side, filled)):
        return True
    if len(loose_dates(read.table, index)):
        return False
    # Codes that mean nothing here, such as 1 and 2, in a table where every unit would count as damaged.
    has_marks = "time" in read and any(re.search(r"^>|\+$", text) for text in _texts(read, read.found["time"]))
    return len(texts) <= 3 and len(texts) < len(read.table) and not has_marks


def refuse_unread_counts(read: Columns) -> None:
    """Whole numbers may say how many units each row stands for."""
    table, doubtful = read.table, []
    if "count" in read or "count" in table.options.columns or "patch" in read:
        return
    for index in read.spare():
        header, numbers = table.headers[index], loose_numbers(table, index)
        is_whole = numbers.nunique() > 1 and ((numbers % 1 == 0) & (numbers >= 0)).all()
        is_other = (is_aside(header) and not says(header, "total|failed|units")) or header.unit is not None
        if is_whole and not (is_other or counts_rows(numbers) or numbers.min() > 1000):
            doubtful.append(index)
    if doubtful:
        raise InputError(
            f"{table.name}: {table.named(doubtful)} may say how many units each row stands for. If so, give --column "
            f"count={table.flag_name(doubtful[0])}. If not, give it another role, or {table.ignoring(doubtful)}."
        )


def read_sides(read: Columns, times: np.ndarray, yes_is_sound: bool) -> np.ndarray:
    """For each row: 1 if still sound at its time, -1 if damaged some time before, 0 if damaged then."""
    header, texts = read.header("status").lower(), _texts(read, read.found["status"])
    is_negated = bool(re.search(r"(not[ _]|un)censor", header))
    is_sound = says(read.table.headers[read.found["status"]], rf"{SOUND}|cens|alive|in service|pass(ed)?")
    yes = int(not is_negated and (yes_is_sound or is_sound or "censor" in header))
    known = {}
    for text in set(texts):
        # F is "false" beside a T, and otherwise "failed".
        is_no = re.fullmatch(NO, text) or (text == "f" and "t" in texts)
        known[text] = yes if re.fullmatch(_YES, text) else 1 - yes if is_no else _side(text)
    if known.keys() - {""} == {"p", "f"}:
        known["p"] = 1
    sides = np.array([known[text] for text in texts])
    read.refuse(
        "status",
        np.isnan(sides) & ~np.isnan(times),
        "this does not say whether the unit was damaged. Write 'damaged' or 'sound'.",
    )
    meaning = "still sound" if yes else "damaged"
    said = Check("status", "ok", f"In {read.header('status')!r}, 1 was taken to mean {meaning}.")
    if {"0", "1"} & known.keys() and said not in read.table.checks:
        read.table.checks.append(said)
    return sides
