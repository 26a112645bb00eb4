"""What a new inspection moved, in a report."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayes_corrosion.core.phrases import counted, number
from bayes_corrosion.report import page
from bayes_corrosion.report.style import BLUE, labelled, plain, styled

_ROWS, _PLOTTED = 40, 15
_GREY = "#8a939c"


def changes_sentence(changes: pd.DataFrame) -> str:
    growth = (changes["rate_median_after"] / changes["rate_median_before"]).dropna()
    said = (
        f"Since the saved result, {counted(int((changes['status'] != 'not read').sum()), 'location')} had new readings."
    )
    if growth.empty or growth.max() < 1.05:
        return f"{said} No rate rose by more than 5%."
    return f"{said} The rate rose most at {growth.idxmax()}, by {growth.max() - 1:.0%}."


def changes_section(changes: pd.DataFrame, rate_unit: str) -> dict[str, Any]:
    def moved(row: pd.Series, column: str, show: Any) -> str:
        return " → ".join(show(row[f"{column}_{side}"]) for side in ("before", "after"))

    def age(years: float) -> str:
        return "far" if years == np.inf else number(years)

    def step(row: pd.Series, side: str) -> str:
        action, date = row[f"action_{side}"], row[f"next_date_{side}"]
        if pd.isna(action) or action == "none":
            return "–"
        years = number(row[f"next_inspection_{side}"], 2)
        return f"{action} {date}" if date else f"{action} {years} y on"

    rows = [
        {
            "Location": name,
            "Readings": row["status"],
            f"Rate, {rate_unit}": moved(row, "rate_median", number),
            "Age at the limit, years": moved(row, "age_at_limit_median", age),
            "Its low end": moved(row, "age_at_limit_low", age),
            **({"Next step": f"{step(row, 'before')} → {step(row, 'after')}"} if "action_after" in row else {}),
        }
        for name, row in changes.head(_ROWS).iterrows()
    ]
    note = (
        f"{changes_sentence(changes)} Those that lost most life come first, and changes.csv has them all. A location "
        "that was not read moves with those pooled with it, and by a little from sampling alone. "
        "An age that is far lies beyond the horizon."
    )
    figure = page.figure(_rates, changes.head(_PLOTTED), rate_unit)
    return {
        "title": "What moved",
        "note": note,
        "figures": {"Rates, with 90% intervals": figure},
        "table": pd.DataFrame(rows),
    }


def _rates(changes: pd.DataFrame, unit: str, *, ax: Axes | None = None) -> Axes:
    ax, rows = styled(ax), np.arange(len(changes))
    for side, colour, shift in (("before", _GREY, -0.17), ("after", BLUE, 0.17)):
        ax.hlines(rows + shift, changes[f"rate_low_{side}"], changes[f"rate_high_{side}"], color=colour)
        ax.plot(
            changes[f"rate_median_{side}"], rows + shift, "o", color=colour, markersize=3.5, label=side.capitalize()
        )
    ax.set_yticks(rows, [plain(name) for name in changes.index])
    ax.set(xlabel=labelled("Rate", unit), xlim=(0, None), ylim=(len(rows) - 0.4, -0.6))
    ax.locator_params(axis="x", nbins=6)
    ax.legend(edgecolor="none", fontsize="small", ncols=2, loc="lower left", bbox_to_anchor=(0, 1))
    return ax
