"""What a simple table becomes."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self

import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.units import Unit


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """A ``table`` in the package's units, the ``checks`` of its reading, and the ``units`` that it came in."""

    table: pd.DataFrame
    source: str
    checks: tuple[Check, ...]
    units: Mapping[str, Unit] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)} | {
            "table": self.table.to_dict("list"),
            "checks": [check.to_dict() for check in self.checks],
            "units": {name: asdict(unit) for name, unit in self.units.items()},
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        restored: dict[str, Any] = {
            "table": pd.DataFrame(saved["table"]),
            "checks": tuple(Check(**check) for check in saved["checks"]),
            "units": {name: Unit(**unit) for name, unit in saved.get("units", {}).items()},
        }
        return cls(**{**saved, **restored})

    def _repr_html_(self) -> str:
        return self.table._repr_html_()
