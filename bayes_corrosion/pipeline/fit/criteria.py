"""The usual criteria for responding to metal loss, as a table that users can replace."""

from pathlib import Path

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.tables import cells
from bayes_corrosion.tables.headers import Role
from bayes_corrosion.tables.options import TableOptions
from bayes_corrosion.tables.table import open_table

COLUMNS = ["criterion", "days", "depth_over", "ratio_under"]
#: In the style of 49 CFR 192.933 and 195.452, as secondary sources gave them in 2023. A ratio is of the failure
#: pressure to the limit of operation. Each applies to every feature, where the rules narrow some to certain places.
_DEEP = ("Depth over 80%", 0, 80, np.nan)
_GAS = [("Failure pressure at most 1.1 times the limit", 0, np.nan, 1.1), ("Ratio under 1.39", 365, np.nan, 1.39)]
_LIQUID = [
    ("Failure pressure under the limit", 0, np.nan, 1.0),
    ("Safe pressure under the limit", 180, np.nan, 1 / 0.72),
    ("Depth over 50%", 180, 50, np.nan),
]
BUILT_IN = {"gas": [_DEEP, *_GAS], "liquid": [_DEEP, *_LIQUID], "both": [_DEEP, _GAS[0], *_LIQUID[1:]], "none": []}
_ROLES = (
    Role("criterion", ("criterion|name|reason",)),
    Role("days", ("days|within( days)?",), literal=True),
    Role("depth_over", ("depth( over)?",)),
    Role("ratio_under", ("(pressure )?ratio( under)?",)),
)


def criteria_of(given: str | Path | pd.DataFrame) -> pd.DataFrame:
    if isinstance(given, str) and not Path(given).suffix:
        if given.lower() not in BUILT_IN:
            raise unknown_choice("--criteria", given, BUILT_IN)
        return pd.DataFrame(BUILT_IN[given.lower()], columns=COLUMNS)
    table = open_table(given, _ROLES, TableOptions())
    found = {role: table.only(role, own) for role, own in table.candidates(_ROLES).items()}
    if not {"criterion", "days"} < found.keys() or len(found) < sum(not column.is_blank for column in table.columns):
        raise InputError(f"{table.name} must have just the columns {', '.join(COLUMNS)}. Rename or remove the others.")
    read = pd.DataFrame({"criterion": table.columns[found.pop("criterion")].map(cells.as_text)}).reindex(
        columns=COLUMNS
    )
    for role, index in found.items():
        numbers = table.numbers(index, table.decimal_marks(found.values()))
        read[role] = [np.nan if (number := numbers[cell]) is None else number.value for cell in table.columns[index]]
    is_good = (
        (read["days"] >= 0) & ~(read["depth_over"] <= 1) & ~(read["depth_over"] > 100) & ~(read["ratio_under"] <= 0)
    )
    for position in read.index[~is_good | read[COLUMNS[2:]].isna().all(axis=1)][:1]:
        problem = "a criterion needs its days, and a depth in % of wall or a ratio of pressures. Correct the row."
        raise table.error(position, found["days"], problem)
    return read


def first_met(criteria: pd.DataFrame, depths: np.ndarray, ratios: np.ndarray) -> np.ndarray:
    """The row of the most urgent that each feature meets, or -1. One with two conditions needs both."""
    found = np.full(len(depths), -1)
    for row in criteria.iloc[::-1].sort_values("days", ascending=False, kind="stable").itertuples():
        is_deep = np.isnan(row.depth_over) or depths > row.depth_over
        found[is_deep & (np.isnan(row.ratio_under) or ratios <= row.ratio_under)] = row.Index
    return found
