"""The options and limits shared by everything that reads a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bayes_corrosion.core.errors import InputError, unknown_choice

MAX_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 500_000_000
# A million readings, with room for their header and for rows without one.
MAX_ROWS = 1_200_000
MAX_CELLS = 30_000_000

_DATE_ORDERS = {
    "dmy": "dmy",
    "mdy": "mdy",
    "ymd": "ymd",
    "dayfirst": "dmy",
    "monthfirst": "mdy",
    "yearfirst": "ymd",
}
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def header_list(given: str | int | Sequence[str | int]) -> list[str]:
    return [str(header) for header in (given if isinstance(given, list | tuple) else [given])]


@dataclass(frozen=True)
class TableOptions:
    """What the user says about a table, overriding what the table says of itself.

    ``columns`` may be given lists of headers. It keeps one header a role; those to ignore go to ``ignored``.
    """

    sheet: str | int | None = None
    columns: Mapping[str, Any] = field(default_factory=dict)
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    ignored: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        named = {role: header_list(headers) for role, headers in self.columns.items()}
        object.__setattr__(self, "ignored", (*self.ignored, *named.pop("ignore", ())))
        for role, headers in named.items():
            if len(headers) != 1:
                raise InputError(f"--column names {len(headers)} columns as the {role}. Give one.")
        object.__setattr__(self, "columns", {role: headers[0] for role, headers in named.items()})
        if self.date_order is not None:
            order = "".join(filter(str.isalpha, self.date_order.lower()))
            if order not in _DATE_ORDERS:
                raise unknown_choice("--date-order", self.date_order, ("dmy", "mdy", "ymd"))
            object.__setattr__(self, "date_order", _DATE_ORDERS[order])
        if self.decimal is not None:
            if self.decimal.lower() not in _DECIMALS:
                raise unknown_choice("--decimal", self.decimal, ("point", "comma"))
            object.__setattr__(self, "decimal", _DECIMALS[self.decimal.lower()])

    def names(self, *roles: str) -> bool:
        """Whether the user has said which column plays one of these roles, or that none does."""
        return any(role in self.columns for role in roles)
