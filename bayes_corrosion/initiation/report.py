"""What is said and drawn about when pits start."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.core.phrases import duration, number, time_scale
from bayes_corrosion.initiation import plots as initiation_plots
from bayes_corrosion.report import page, tables
from bayes_corrosion.report.findings import Findings

_CAVEAT = "The forecast assumes that conditions stay as they were, and that units and pits start independently."


def findings(fit: Any, rivals: Sequence[Any], forecast: pd.DataFrame, case: Mapping[str, Any]) -> Findings:
    """``case`` holds the site and the covariate that the forecast is for."""
    end, amount = forecast.index[-1], initiation_plots.amount_name(fit)
    unit, per_year = time_scale(end)
    rows = {number(time * per_year): row for time, row in forecast.iterrows()}
    summary, note = tables.estimates_table(rows, f"{amount}, by {unit}"), _by_hand(fit.maximum_likelihood)
    curve = page.figure(initiation_plots.initiation_curve, fit, end, rivals, **case)
    sections = [{"title": "Forecast", "note": note, "figures": {amount: curve}, "table": summary}]
    if len(fit.sites):
        figures = {"Earliest first": page.figure(initiation_plots.site_scales, fit)}
        scales = tables.estimates_table(dict(fit.sites.iterrows()), "Scale, years")
        sections.append({"title": "Sites", "figures": figures, "table": scales})
    return Findings("When pits start", _CAVEAT, _verdict(fit, forecast, amount), summary, sections, [note])


def _verdict(fit: Any, forecast: pd.DataFrame, amount: str) -> str:
    if bound := fit.scale_lower_bound:
        return (
            "Nothing has been damaged yet, so the data give only a lower bound: the scale is at least "
            f"{duration(bound)}, at 95% confidence. The prior decides the rest."
        )
    shape, scale = (fit.table[list(INTERVAL)].loc[name] for name in ("shape", "scale"))
    unit, per_year = time_scale(scale["median"])
    share = fit.table[list(INTERVAL)].loc["susceptible"] if "susceptible" in fit.priors else None
    return (
        f"{amount} by {duration(forecast.index[-1])}: {tables.stated(forecast.iloc[-1])}. The shape is "
        f"{tables.stated(shape)} and the scale {tables.stated(scale * per_year, unit)}."
    ) + ("" if share is None else f" Those are of the share that can ever start, which is {tables.stated(share)}.")


def _by_hand(peak: Mapping[str, float] | None) -> str:
    if not (peak and peak["shape"]):
        return "The likelihood has no peak, so there is no maximum-likelihood fit."
    return (
        f"By maximum likelihood, with all sites alike, the shape is {number(peak['shape'], 4)} and the scale "
        f"{number(peak['scale'], 4)} years."
    )
