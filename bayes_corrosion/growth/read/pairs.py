"""Paired field and true values, for calibrating a gauge."""

from dataclasses import dataclass

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.units import Kind, Unit
from bayes_corrosion.tables.choosing import choose_columns
from bayes_corrosion.tables.columns import Columns
from bayes_corrosion.tables.headers import Role
from bayes_corrosion.tables.measures import Measure
from bayes_corrosion.tables.options import TableOptions
from bayes_corrosion.tables.schema import Schema
from bayes_corrosion.tables.sheets import Source
from bayes_corrosion.tables.slips import refuse_other_unit
from bayes_corrosion.tables.table import open_table
from bayes_corrosion.tables.vocabulary import PLACE

_ROLES = (
    Role("true", (r"(.* )?(true|truth|laboratory|lab|actual|reference)( .*)?",)),
    Role("field", (r"(.* )?(field|gauge|gage|measured|reading|indicated|ut|ili)( .*)?",)),
)
_SCHEMA = Schema(
    _ROLES, ("field", "true"), f"{PLACE}|diff\\w*|bias|residual|length|width|diameter|sample|specimen|defect"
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
    table = open_table(source, _ROLES, options)
    read = choose_columns(table, _SCHEMA)
    if len(read.found) < 2:
        headers = listing([repr(header.text) for header in table.headers], len(table.headers))
        raise InputError(
            f"{table.name}: a calibration needs columns headed 'field' and 'true' (or 'laboratory'), "
            f"but the columns are {headers}. Rename them."
        )
    field, true = (_values(read, role, unit) for role in _SCHEMA.readings)
    if field.unit is None or true.unit is None or field.unit.kind != true.unit.kind:
        raise InputError(f"{table.name}: both columns need values, in the same kind of unit. Fill them in.")
    whole = ~np.isnan(field.values + true.values)
    table.dropped["without both values"] += table.rows_at(np.flatnonzero(~whole))
    return Pairs(field.values[whole], true.values[whole], field.unit, table.name, read.checks()[-1])


def _values(read: Columns, role: str, unit: str | None) -> Measure:
    read.empty_codes(role, is_signed=True)
    found = read.measure(role, _KINDS, "--calibration-unit", unit)
    refuse_other_unit(read.table, read.found[role], found.values)
    return found
