"""Paired field and true values, for calibrating a gauge."""

from dataclasses import dataclass

import numpy as np

from bayes_corrosion.checks import Check
from bayes_corrosion.errors import InputError
from bayes_corrosion.phrases import listing
from bayes_corrosion.readings.headers import Role
from bayes_corrosion.readings.measures import read_measure, table_marks
from bayes_corrosion.readings.options import TableOptions
from bayes_corrosion.readings.sheets import Source
from bayes_corrosion.readings.table import open_table
from bayes_corrosion.units import Kind, Unit, parse_unit

_ROLES = (
    Role("true", (r"(.* )?(true|truth|laboratory|lab|actual|reference)( .*)?",)),
    Role("field", (r"(.* )?(field|gauge|gage|measured|reading|indicated|ut|ili)( .*)?",)),
)
_KINDS: tuple[Kind, ...] = ("length", "unitless")


@dataclass(frozen=True)
class Pairs:
    field: np.ndarray
    true: np.ndarray
    unit: Unit
    source: str
    dropped: Check


def read_pairs(source: Source, unit: str | None, options: TableOptions) -> Pairs:
    """Read the pairs in mm."""
    flag = "--calibration-unit"
    forced = None if unit is None else parse_unit(unit, _KINDS, flag)
    table = open_table(source, _ROLES, options)
    found = table.candidates(_ROLES)
    if len(found) < 2:
        raise InputError(
            f"{table.name}: a calibration needs columns headed 'field' and 'true' (or 'laboratory'), "
            f"but the columns are {listing([repr(header.text) for header in table.headers])}. Rename them."
        )
    indices = [table.only(role, found[role]) for role in ("field", "true")]
    marks = table_marks(table, indices)
    field, true = (read_measure(table, index, _KINDS, marks, flag=flag, forced=forced) for index in indices)
    if field.unit is None or true.unit is None or field.unit.kind != true.unit.kind:
        raise InputError(f"{table.name}: both columns need values, in the same kind of unit. Fill them in.")
    whole = ~np.isnan(field.values + true.values)
    table.dropped["without both values"] += [table.rows[position][0] for position in np.flatnonzero(~whole)]
    return Pairs(field.values[whole], true.values[whole], field.unit, table.name, table.dropped_check())
