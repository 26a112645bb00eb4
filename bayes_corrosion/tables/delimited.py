"""Text files: their encoding and their separator."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.units import find_unit
from bayes_corrosion.tables.options import MAX_CELLS, MAX_ROWS

# Likeliest first: a few accents among digits fit many code pages equally well, and UTF-8 never fits by chance.
_ENCODINGS = [
    *("ascii", "utf_8", "cp1252", "utf_16", "utf_16_le", "utf_16_be", "utf_32"),
    *("cp1250", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5"),
]
_MOST_CHAOS = 0.2
_SEPARATORS = "\t;|,"
#: Between SPACES an empty cell leaves no trace. In ALIGNED columns it does.
SPACES, ALIGNED = " ", "  "
_SAMPLE_LINES = 500
_NUMBER = r" *[-+<>]?[\d.]+(,\d+)? *"


def decode(raw: bytes, name: str, encoding: str | None) -> tuple[str, str]:
    """The file's text, and its encoding."""
    from charset_normalizer import from_bytes

    if encoding is None:
        matches = from_bytes(raw, cp_isolation=_ENCODINGS, threshold=math.inf)
        ranks = {each: match.chaos > _MOST_CHAOS for match in matches for each in match.could_be_from_charset}
        encoding = min(ranks, key=lambda each: (each != "utf_8", ranks[each], _ENCODINGS.index(each)), default="utf_8")
    not_text = InputError(
        f"{name} is not text in {encoding}, nor a workbook. "
        "Save it as CSV (UTF-8) or xlsx, or name its encoding with --encoding."
    )
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise InputError(f"Unknown --encoding {encoding!r}. Try utf-8, cp1252 or utf-16.") from None
    except UnicodeError:
        raise not_text from None
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4096])) > 8:
        raise not_text
    return text.replace("\x00", "").lstrip("\ufeff"), encoding


def split(text: str, name: str) -> tuple[Iterable[tuple[int, list[str]]], str]:
    """The rows with their line numbers, and the separator."""
    text = re.sub(r"\r\n?", "\n", text)
    # A spreadsheet saves every row that was ever formatted, as a line of bare separators.
    text = re.sub(r"(?m)^[,;\t| ]+$", "", text)
    if text.count("\n") > MAX_ROWS and len(re.findall(r"(?m)^.", text)) > MAX_ROWS:
        raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} rows. Split it into several files.")
    declared = re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.I)
    separator = declared[1] if declared else "\x1f" if _is_one_column(text) else _find_separator(text)
    if separator != SPACES and text.count(separator) > MAX_CELLS and _count_cells(text, separator) > MAX_CELLS:
        raise InputError(f"{name} has more than the limit of {MAX_CELLS:,} cells. Split it into several files.")
    if separator == SPACES:
        return _split_on_spaces(text)
    return islice(_split_on(separator, text, name), bool(declared), None), separator


def _split_on(separator: str, text: str, name: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            # An unclosed quote swallows the rows below it into one cell.
            if reader.line_num > line and any(_holds_rows(cell, separator, len(row)) for cell in row):
                raise csv.Error
            if row:
                yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{name}, row {line}: a quotation mark (") opens a cell and is not closed on that row. '
            "Close it or remove it."
        ) from None


def _count_cells(text: str, separator: str) -> int:
    return sum(line.rstrip(separator).count(separator) + 1 for line in text.split("\n") if line)


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    later_lines = cell.split("\n")[1:]
    return any(line.count(separator) >= max(width - 1, 1) and re.search(r"\d", line) for line in later_lines)


def _is_one_column(text: str) -> bool:
    """Whether every row is one number, so that any comma in it is a decimal mark."""
    lines = [line.strip().replace('"', "") for line in text[:200_000].split("\n", _SAMPLE_LINES)[:-1] if line.strip()]
    numbered = [
        index for index, line in enumerate(lines) if re.fullmatch(rf"{_NUMBER}([eE][-+]?\d+)? ?([^\W\d]{{1,6}})?", line)
    ]
    if len(numbered) < 2 or not numbered[0] or len(numbered) < 0.6 * (len(lines) - numbered[0]):
        return False
    *before, last = re.split(f"[{_SEPARATORS}]", lines[numbered[0] - 1])
    return not before or (len(before) == 1 and last.startswith(" ") and find_unit(last) is not None)


def _find_separator(text: str) -> str:
    """The first separator that cuts most lines into one number of cells. Commas may be decimal marks."""
    lines = [line for line in text[:200_000].split("\n") if line.strip()]
    lines = [re.sub(r'"[^"]*"', "", line) for line in lines[:_SAMPLE_LINES]]
    support = {}
    for separator in _SEPARATORS:
        widths = Counter(line.count(separator) for line in lines if separator in line)
        # The header holds the true separator too, so one must turn up in a line that has no number cell.
        in_header = any(
            re.search(rf"[^\d\s] ?{re.escape(separator)}|{re.escape(separator)} ?[^\d\s]", line) for line in lines
        )
        in_all = sum(widths.values()) == len(lines)
        # A scanner's grid has no words, but too many marks in a row for them to be decimal ones.
        in_grid = any(line.count(separator) > 2 and " " not in line.strip() for line in lines)
        is_possible = (in_header or in_all or in_grid) and not _is_part_of_names(separator, lines)
        support[separator] = sum(widths.values()) if is_possible else 0
    best = max(support.values())
    if best < min(2, len(lines)) or best < len(lines) / 10:
        return SPACES
    return next(separator for separator in _SEPARATORS if support[separator] >= 0.8 * best)


def _is_part_of_names(mark: str, lines: list[str]) -> bool:
    """Whether a mark first turns up in a row of numbers that another separator cuts as it does the row above."""
    first = next((index for index, line in enumerate(lines) if mark in line), 0)
    if not first:
        return False
    above, line = lines[first - 1 : first + 1]
    return any(
        above.count(other) == line.count(other)
        and any(other in cell and not re.fullmatch(_NUMBER, cell) for cell in line.split(mark))  # not decimal commas
        and any(re.match(r" *\d", cell) and mark not in cell for cell in line.split(other))
        for other in _SEPARATORS.replace(mark, "")
    )


def _split_on_spaces(text: str) -> tuple[list[tuple[int, list[str]]], str]:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), start=1) if line.strip()]
    # In aligned columns two spaces separate the cells, and single ones belong to them.
    spaced = {number: list(re.finditer(r"\S+(?:\s\S+)*", line)) for number, line in lines}
    widths = Counter(map(len, spaced.values()))
    if widths[1] < len(lines) / 2 and (placed := _by_position(spaced)):
        return placed, ALIGNED
    if any(width > 1 and count > len(lines) / 2 for width, count in widths.items()):
        return [(number, [cell[0] for cell in row]) for number, row in spaced.items()], SPACES
    word = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[][^)\]]*[)\]])?)')
    return [(number, [quoted or plain for quoted, plain in word.findall(line)]) for number, line in lines], SPACES


def _by_position(rows: dict[int, list[re.Match[str]]]) -> list[tuple[int, list[str]]] | None:
    """Each cell of a short row in the column that it stands in, or None if the columns do not line up."""
    width = max(map(len, rows.values()))
    full = {number: row for number, row in rows.items() if len(row) == width}
    spans = [
        (min(cell.start() for cell in column), max(cell.end() for cell in column))
        for column in zip(*full.values(), strict=True)
    ]
    if any(end > start for (_, end), (start, _) in pairwise(spans)):
        return None
    placed, top = [], min(full)
    for number, row in rows.items():
        texts = [cell[0] for cell in row]
        if number > top and 1 < len(row) < width:
            texts = [""] * width
            for cell in row:
                under = [at for at, (start, end) in enumerate(spans) if cell.start() < end and cell.end() > start]
                if len(under) != 1 or texts[under[0]]:
                    return None
                texts[under[0]] = cell[0]
        placed.append((number, texts))
    return placed
