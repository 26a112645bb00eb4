"""Tables as they read in a report or a terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from bayes_corrosion.core.distributions import Priors
from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.core.phrases import number


def cells(table: pd.DataFrame, digits: int = 3) -> pd.DataFrame:
    return table.map(lambda cell: number(cell, digits) if isinstance(cell, float) else str(cell))


def readable(table: pd.DataFrame) -> pd.DataFrame:
    return cells(table).rename(columns=lambda name: name.replace("_", " ").capitalize())


def stated(found: Any, unit: str = "", digits: int = 3) -> str:
    """An estimate in a sentence."""
    median, low, high = (number(each, digits) if each < float("inf") else "never" for each in found)
    shown = f"{median} {unit}" if unit and median != "never" else median
    return f"{shown} (90%: {low} to {high})"


def estimates_table(rows: Mapping[str, Any], header: str, digits: int = 3) -> pd.DataFrame:
    """``rows`` maps a label to a median, a low and a high."""
    texts = {
        label: [number(each, digits) if each < float("inf") else "never" for each in found]
        for label, found in rows.items()
    }
    return pd.DataFrame(
        [[label, median, f"{low} to {high}"] for label, (median, low, high) in texts.items()],
        columns=[header, "Median", "90% interval"],
    )


def unknowns_table(fit: Any) -> pd.DataFrame:
    table = fit.table
    labels = [
        name.replace("_", " ").capitalize() + (f", {unit}" if unit else "") for name, unit in table["unit"].items()
    ]
    shown = estimates_table(dict(zip(labels, table[list(INTERVAL)].to_numpy(), strict=True)), "Unknown")
    return shown.assign(**{"90% interval": shown["90% interval"].mask(table["fixed"].to_numpy(), "fixed")})


def priors_section(priors: Priors) -> dict[str, Any]:
    rows = [
        {"Unknown": name, "Prior": prior.distribution.describe(prior.unit), "Reason": prior.reason}
        for name, prior in priors.items()
    ]
    return {"title": "Priors", "table": pd.DataFrame(rows), "is_text": True}


def model_sections(fit: Any, ranking: Any) -> Sequence[dict[str, Any]]:
    """The posterior, its rivals and its priors."""
    sections = [{"title": "Posterior", "note": f"{fit.model.title}.", "table": unknowns_table(fit)}]
    if len(ranking.fits) > 1:
        scores = ranking.table.reset_index()[["model", "weight", "elpd_diff", "diff_se"]]
        note = (
            "Each model is scored on every reading left out in turn. A difference under twice its error decides "
            "nothing."
        )
        table = cells(scores.round(2), 2).set_axis(
            ["Model", "Weight", "Score, against the best", "Its standard error"], axis=1
        )
        sections.append({"title": "Models", "note": note, "table": table})
    return [*sections, priors_section(fit.priors)]
