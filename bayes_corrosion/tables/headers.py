"""Column headers: their words, their unit and the role that they name."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from bayes_corrosion.core.units import Unit, find_unit
from bayes_corrosion.tables.cells import Cell, as_text

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
# Outside brackets these are more often words or labels ("Point A", "Wall in") than units.
_WEAK_UNITS = {"a", "d", "g", "m", "1", "-", "au", "none", "ans", "bar"}


@dataclass(frozen=True)
class Header:
    """A header as typed (``text``), without its unit (``rest``), and that in plain lower-case ``words``."""

    text: str
    rest: str
    words: str
    unit: Unit | None
    #: The lower cell alone, where a header of two rows was joined.
    lower: "Header | None" = field(default=None, compare=False)


@dataclass(frozen=True)
class Role:
    """A part that a column can play. Each spelling is a pattern for a whole header's words, best first.

    A ``literal`` role also matches words that look like a unit, as "y" does.
    """

    name: str
    spellings: tuple[str, ...]
    literal: bool = False

    def rank(self, header: Header) -> int | None:
        for rank, spelling in enumerate(self.spellings):
            if re.fullmatch(spelling, header.words) or (self.literal and re.fullmatch(spelling, _words(header.text))):
                return rank
        return None


def best_of(roles: Sequence[Role], header: Header) -> tuple[str, int] | None:
    """The name of the role that the header fits best, and the rank of that spelling. The earlier role wins a tie."""
    fits = [(role.name, rank) for role in roles if (rank := role.rank(header)) is not None]
    return min(fits, key=lambda fit: fit[1], default=None)


def parse_header(cell: Cell) -> Header:
    text = as_text(cell)
    rest, unit = _take_unit(unicodedata.normalize("NFKC", text))
    return Header(text, rest.strip(), _words(rest), unit)


def _words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)", " ", _BRACKETS.sub(r" \1 ", text))
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced.casefold()) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", plain))


def _take_unit(text: str) -> tuple[str, Unit | None]:
    for match in _BRACKETS.finditer(text):
        if unit := find_unit(re.sub(r"^in ", "", match[1].strip(), flags=re.I)):
            return f"{text[: match.start()]} {text[match.end() :]}", unit
    if (unit := find_unit(text)) and text.lower() not in _WEAK_UNITS:
        return "", unit
    for cut in re.finditer(r"[ _,/-]+|(?=%)", text):
        tail = text[cut.end() :]
        # "g_m2" is how a program spells g/m2.
        unit = find_unit(tail) or find_unit(tail.replace("_", "/"))
        if unit and tail.lower() not in _WEAK_UNITS and cut.start():
            head = re.sub(r"[ _]in$", "", text[: cut.start()], flags=re.I)
            # "mm/y" of an unknown length unit must not be read as years.
            if not (cut[0] == "/" and unit.kind == "time" and " " in head):
                return head, unit
    return text, None
