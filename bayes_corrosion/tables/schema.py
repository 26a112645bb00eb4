"""What a reader says of its table: the columns' roles, and how to judge the columns that have none."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bayes_corrosion.tables.headers import Role
from bayes_corrosion.tables.options import TableOptions
from bayes_corrosion.tables.roles import role_name


@dataclass(frozen=True)
class Schema:
    roles: tuple[Role, ...]
    #: The roles that hold the readings.
    readings: tuple[str, ...] = ()
    #: A pattern for words that name another quantity, which may well lie in the readings' range.
    others: str = ""
    #: The roles that names of sheets and heading rows may play, best first.
    groups: tuple[str, ...] = ()
    #: Whether all rows are of one thing, so that one time cannot fall on two dates.
    is_one_thing: bool = False
    #: Where one spot may have several readings side by side: a pattern for their headers, less the number.
    stem: str = ""
    #: Other names that ``--column`` may give the roles.
    aliases: Mapping[str, str] = field(default_factory=dict)
    #: Whether a single column is a whole table.
    narrow: bool = False
    most_rows: int | None = None

    def __contains__(self, role: str) -> bool:
        return any(each.name == role for each in self.roles)

    def options(self, columns: Mapping[str, Any] | None = None, **options: Any) -> TableOptions:
        named = {role_name(role): header for role, header in (columns or {}).items()}
        return TableOptions(columns={self.aliases.get(role, role): named[role] for role in named}, **options)
