"""Columns without a role that rule a reading out, or say that it does not count as it stands."""

import re

from bayes_corrosion.tables import cells
from bayes_corrosion.tables.table import Table
from bayes_corrosion.tables.vocabulary import LAYERS, says

YES = r"1([.,]0+)?|yes|y|true|x|ja|wahr|oui|si|✓|✔"
NO = r"0([.,]0+)?|no|n|false|nein|falsch|non|nil"
#: Only wall readings can start again on a new part.
RENEWED = "replaced|renewed|repaired"
_HOLED = r"perforated|holed|through[ -]?wall"
_VOID = (
    r"invalid|not valid|void(ed)?|reject(ed)?|excluded?|ignored?|discard(ed)?|deleted|cancell?ed|superseded|suspect"
    r"|erroneous|outlier|do not use|ungültig"
)
_DOUBTED = "bad|wrong|faulty|estimated|assumed"
_SUBJECT = r"reading|rdg|data|value|measurement"
# Within a longer remark, the verdict must be on the reading.
_IN_A_REMARK = re.compile(rf"\b(({_SUBJECT}) (is |was )?({_VOID}|{_DOUBTED})|({_VOID}|{_DOUBTED}) ({_SUBJECT}))\b")
_COUNTS = r"valid|used?|included?|accepted|q[ac]( (status|result|check|ok|passed))?"
_DOES_NOT_COUNT = rf"{_VOID}|{_HOLED}|censored"


def refuse_verdict(table: Table, index: int, also: str) -> None:
    """``also`` is a pattern for further marks that the reader has no way to use."""
    header, column = table.headers[index], table.columns[index]
    marks = rf"((part|plate|spool|gauge|sensor|{_SUBJECT}) )?({_VOID}|{_HOLED}|{also})|[<>≤≥]=?"
    if not says(header, rf"{LAYERS}|surface|weather|access|life|rate"):  # bad paint leaves the reading good
        marks += rf"|((gauge|sensor) )?({_DOUBTED})"
    flag = rf"(is |({_SUBJECT}) )?({{}})( (flag|y n|yes no|in \w+|for \w+|from \w+|{_SUBJECT}))?"
    if re.fullmatch(flag.format(_COUNTS), header.words):
        marks += rf"|{NO}|fail(ed)?|nok|not ok"
    elif re.fullmatch(flag.format(f"{_DOES_NOT_COUNT}|{also}"), header.words) and not header.unit:
        marks += rf"|(?!({NO})$).+"
    elif re.fullmatch(rf"({_VOID}|{also}) (date|on)", header.words):
        marks += "|.+"

    def is_marked(cell: cells.Cell) -> bool:
        text = cells.fold(cell)
        return not cells.is_missing(cell) and bool(re.fullmatch(marks, text) or _IN_A_REMARK.search(text))

    if (position := column.first(is_marked)) is not None:
        problem = (
            f"{cells.as_text(column[position])!r} may mean that this reading does not count as it stands. Delete or "
            "correct such rows; a bound goes in the reading's own cell, as in '>5'. To use the rows as they are, give "
            f"{table.ignoring([index])}."
        )
        raise table.error(position, index, problem)
