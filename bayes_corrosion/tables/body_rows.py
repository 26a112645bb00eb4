"""The rows under a header that are not data: totals, notes, repeated headers, and names typed as headings."""

import re
from collections.abc import Sequence

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.tables import cells, dates
from bayes_corrosion.tables.cells import Cell, Column, as_text, fold
from bayes_corrosion.tables.delimited import ALIGNED, SPACES
from bayes_corrosion.tables.sheets import Row, Sheet

_SUMMARY = re.compile(
    r"(grand |sub ?)?totals?|sum|summe|gesamt|average|avg|mean|median|min(imum)?|max(imum)?|count"
    r"|st(an)?d(ard)?\.? ?dev(iation)?|stdev|std|sd|variance"
)
_REMARK = re.compile(r"[#*]|(notes?|remarks?|comments?|nb|page)\b")
_RULE = re.compile(r"[-=:_+ ]{3,}|```\w*|")
PART_OF_A_PLANT = re.compile(
    r"\b(line|circuit|loop|vessel|tank|drum|equipment|system|spool|site|station|plate|core|patch|leitung|shell|head"
    r"|pipe|pipeline|section|course|component|nozzle|area|unit|zone|exchanger|column|deck)\b"
)


def data_rows(rows: list[Row], header: Sequence[list[Cell]], dropped: dict[str, list[int]]) -> list[Row]:
    """The rows that hold data. The numbers of the others go to ``dropped``, under their reason."""
    labels = Column(_label(row) for _, row in rows)
    is_summary = labels.map(lambda label: bool(_SUMMARY.fullmatch(fold(label).rstrip(":"))), bool).tolist()
    is_rule = labels.map(lambda label: bool(_RULE.fullmatch(as_text(label))), bool).tolist()
    is_lone = [len(row) - row.count(None) == 1 for _, row in rows]
    last_data = next((at for at in reversed(range(len(rows))) if not (is_summary[at] or is_lone[at])), -1)
    width, kept = max(map(len, header), default=0), []
    for position, ((number, row), label) in enumerate(zip(rows, labels, strict=True)):
        if is_rule[position] and _is_text(row) and all(_RULE.fullmatch(as_text(cell)) for cell in row):
            continue
        is_remark = isinstance(label, str) and (label.startswith("#") or (is_lone[position] and _is_note(label)))
        if row in header:
            dropped["repeating the header"].append(number)
        # Among the data, a whole row that starts with "Max" or "Mean" is a location of that name.
        elif is_summary[position] and (0 <= last_data < position or None in row or len(row) < width):
            dropped["holding a total or an average"].append(number)
        elif is_remark and _is_text(row):
            dropped["holding only a note"].append(number)
        else:
            kept.append(rows[position])
    return kept


def _label(row: list[Cell]) -> Cell:
    return row[0] or next(cell for cell in row if cell is not None)


def _is_text(row: list[Cell]) -> bool:
    return not any(map(cells.looks_numeric, row))


def _is_note(text: str) -> bool:
    return len(text.split()) > 3 or text.startswith("*") or ":" in text


def headings(rows: list[Row], header: Sequence[list[Cell]], above: list[Row]) -> dict[int, str]:
    """By row number, the heading that each row stands under, if the table has two or more. Headings have no entry."""
    if max(map(len, header)) < 2:
        return {}
    body = _without_filler([entry for entry in rows if entry[1] not in header])
    texts = {number: text for number, row in body if (text := _heading_text(row))}
    if not texts and body and len(body[0][1]) > 1:
        return {}
    data = [(number, row) for number, row in body if number not in texts and len(row) - row.count(None) > 1]
    if not data:
        return {}
    # A location that was not read has a row to itself as well.
    shapes = {_shape(label) for label in {_label(row) for _, row in data}}
    texts = {n: text for n, text in texts.items() if n < data[-1][0] and _shape(text) not in shapes}
    if not (texts := texts or _over_restarting_names(body)):
        return {}
    # Where the header is repeated under each heading, the first heading stands above the table.
    if min(texts) > data[0][0]:
        title = _heading_text(above[-1][1]) if above else ""
        is_repeated = any(row in header for _, row in rows)
        if title and (is_repeated or _opening(title) in map(_opening, texts.values())):
            texts[above[-1][0]] = title
        elif not any(
            PART_OF_A_PLANT.match(fold(text)) and not _is_note(text.replace(":", "")) for text in texts.values()
        ):
            return {}
        else:
            texts[0] = "No heading"
    first = texts[min(texts)]
    texts = {n: text for n, text in texts.items() if _is_note(first) or not _is_note(text) or _is_like(text, first)}
    under, levels, run = {}, list[str](), list[str]()
    for number in sorted({*texts, *(number for number, _ in rows)}):
        if number in texts:
            run.append(texts[number])
            continue
        levels, run = [*levels[: max(len(levels) - len(run), 0)], *run], []
        under[number] = " / ".join(levels)
    return under if len({under[number] for number, _ in data}) > 1 else {}


def _over_restarting_names(body: list[Row]) -> dict[int, str]:
    """Headings that look like the names under them, as "P-101" over "P-1": the same name opens two of the blocks."""
    is_lone = [len(row) == 1 for _, row in body]
    lone = {number: as_text(row[0]) for number, row in body if len(row) == 1}
    opening = [body[at + 1][1][0] for at in range(len(body) - 1) if is_lone[at] and not is_lone[at + 1]]
    names = {as_text(row[0]) for _, row in body if len(row) > 1}
    are_new = len(set(lone.values()) - names) == len(lone) == len(opening)
    return lone if is_lone[0] and are_new and len(set(opening)) < len(opening) else {}


def _without_filler(rows: list[Row]) -> list[Row]:
    """A column that was filled all the way down, such as the rows' numbers, puts a cell beside each heading too."""
    counts = [len(row) - row.count(None) for _, row in rows]
    least = min(counts, default=0)
    if least < 2 or max(counts) < least + 2:
        return rows
    shapes = {pair for (_, row), count in zip(rows, counts, strict=True) if count > least for pair in enumerate(row)}
    shapes = {(index, _shape(cell)) for index, cell in shapes}
    bare = []
    for (number, row), count in zip(rows, counts, strict=True):
        odd = [cell for at, cell in enumerate(row) if (at, _shape(cell)) not in shapes] if count == least else []
        names = [cell for cell in odd if PART_OF_A_PLANT.match(fold(cell))]
        bare.append((number, names if len(names) == 1 else row))
    return bare


def _heading_text(row: list[Cell]) -> str:
    """The text of a row that holds nothing but a name, or a label and a name."""
    if len(row) - row.count(None) > 2:
        return ""
    filled = [cell for cell in row if cell is not None]
    opening = fold(filled[0])
    if len(filled) == 2 and not (opening.endswith(":") or PART_OF_A_PLANT.fullmatch(opening)):
        return ""
    text = " ".join(map(as_text, filled))
    is_value = len(filled) == 1 and (cells.is_missing(text) or (cells.is_number(text) and not _is_date(text)))
    return "" if is_value or _REMARK.match(opening) or _RULE.fullmatch(text) or _SUMMARY.fullmatch(opening) else text


def _is_date(text: str) -> bool:
    return not re.fullmatch(r"\d{5}", text) and dates.looks_like_date(text)


def _shape(cell: Cell) -> str:
    text = fold(cell)
    return re.sub(r"\d+", "9", text) if re.search(r"\d", text) else re.sub(r"\w", "a", text)


def _opening(text: str) -> str:
    return _shape(re.split(r"[ :]", text)[0]) if re.match(r"\S*\d", text) else re.split(r"[ :]", fold(text))[0]


def _is_like(text: str, first: str) -> bool:
    return _opening(text) == _opening(first) or bool(PART_OF_A_PLANT.match(fold(text)))


def refuse_shifted_rows(sheet: Sheet, rows: list[Row], width: int) -> None:
    """A stray separator, or a gap between spaces, moves every later cell into the wrong column."""
    for number, row in rows:
        if sheet.separator == SPACES and 1 < len(row) < width:
            raise InputError(
                f"{sheet.name}, row {number}: {len(row)} cells, but the header has {width}, and spaces do "
                "not show which is empty. Save it as CSV, or line the columns up under their headers."
            )
        extra = row[width:]
        if extra and (sheet.separator in (SPACES, ALIGNED) or any(map(cells.looks_numeric, extra))):
            raise InputError(
                f"{sheet.name}, row {number}: {len(row)} cells, but the header has {width}. "
                "Give every column a header, and put quotes around a cell that holds the separator "
                "(such as a decimal comma)."
            )
