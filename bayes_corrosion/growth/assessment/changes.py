"""What moved between two assessments of the same locations."""

import numpy as np
import pandas as pd

from bayes_corrosion.core.intervals import INTERVAL


def changes(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """Lives count from a last reading that has moved too, so they are compared as ages at the limit."""

    def side(locations: pd.DataFrame, suffix: str) -> pd.DataFrame:
        ages = {f"age_at_limit_{name}": locations["last_time"] + locations[f"life_{name}"] for name in INTERVAL}
        return locations[[f"rate_{name}" for name in INTERVAL]].assign(**ages).add_suffix(suffix)

    before = before.reindex(after.index)
    added = after["readings"] - before["readings"]
    is_replaced = (added < 0) | (after["last_time"] < before["last_time"])
    status = np.select([added.isna(), is_replaced, added > 0], ["new", "replaced", "read again"], "not read")
    table = side(before, "_before").mask(is_replaced).join(side(after, "_after"))
    table.insert(0, "status", status)
    keys = pd.DataFrame(
        {
            "life": (table["age_at_limit_low_after"] - table["age_at_limit_low_before"]).fillna(0),
            "rate": (table["rate_median_before"] - table["rate_median_after"]).fillna(0),
        }
    )
    return table.loc[keys.sort_values(["life", "rate"], kind="stable").index]
