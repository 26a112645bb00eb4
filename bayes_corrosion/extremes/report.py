"""What is said and drawn about the deepest pit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from bayes_corrosion.core.phrases import number, probability
from bayes_corrosion.extremes import plots as extremes_plots
from bayes_corrosion.inference.runner import estimate_of
from bayes_corrosion.report import page, tables
from bayes_corrosion.report.findings import Findings

_CAVEAT = "The whole area is taken to pit as the patches did, and the patches to have been picked at random."


def of_deepest(
    fits: Sequence[Any], deepest: Sequence[pd.Series], ratio: float, hand: Mapping[str, float] | None
) -> Findings:
    """``fits`` are the one that answers and then its rivals, and ``deepest`` the estimate of each."""
    fit, *rivals = fits
    unit, notes = fit.readings.units["depth"], []
    verdict = (
        f"The deepest pit of {ratio:,.6g} patches is {tables.stated(deepest[0], unit.label)}; the deepest measured is "
        f"{number(fit.readings.table['depth'].max() / unit.factor)}."
    )
    if hand:
        by_hand = fit.maximum_likelihood
        notes.append(
            f"By hand, Gumbel's location is {number(by_hand['location'], 4)} and its scale "
            f"{number(by_hand['scale'], 4)} {unit.label}. They give a return level of {number(hand['return_level'])}, "
            "which is exceeded 63% of the time and so is no bound."
        )
    named = {extremes_plots.NAMES[each.model.name]: own for each, own in zip(fits, deepest, strict=True)}
    summary = tables.estimates_table(named, f"Deepest pit, {unit.label}")
    plots = {"Probability plot": extremes_plots.probability_plot, "The whole area": extremes_plots.deepest_pit}
    figures = page.figures(plots, fit, ratio, rivals)
    section = {"title": "At the latest inspection", "note": " ".join(notes), "figures": figures, "table": summary}
    return Findings("The deepest pit", _CAVEAT, verdict, summary, [section], notes)


def with_limit(found: Findings, limit: str, pf_now: float, later: pd.Series | None) -> Findings:
    """``later`` is the chance by age, where the pits are known to grow."""
    verdict = f"{found.verdict} The chance that one has reached {limit} is {probability(pf_now)}"
    if later is not None:
        verdict += f", and {probability(later.iloc[-1])} by the age of {number(later.index[-1])} years"
    return replace(found, verdict=f"{verdict}.", pf_now=pf_now)


def over_time(forecast: pd.DataFrame, unit: str, limit: float | None) -> dict[str, Any]:
    figures = {"The deepest pit": page.figure(extremes_plots.deepest_over_time, forecast, unit, limit)}
    shown = forecast.iloc[:: 2 if len(forecast) == 21 else 1]
    table = tables.estimates_table(
        {number(time, 4): estimate_of(row).values() for time, row in shown.iterrows()}, "Age, years"
    )
    if "pf" in forecast:
        figures["Perforation"] = page.figure(extremes_plots.perforation, forecast["pf"])
        table["Chance of the limit"] = [probability(each) for each in shown["pf"].iloc[: len(table)]]
    return {"title": "Over time", "note": f"Depths are in {unit}.", "figures": figures, "table": table}
