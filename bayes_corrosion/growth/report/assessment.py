"""The report of `assess`."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check, worst_first, worst_status
from bayes_corrosion.growth.assessment.assessing import Assessment
from bayes_corrosion.growth.fit.backtesting import Backtest
from bayes_corrosion.growth.fit.result import Comparison
from bayes_corrosion.growth.plots import forecasts as plots
from bayes_corrosion.growth.read.record import QUANTITY_LABELS
from bayes_corrosion.growth.report import wording
from bayes_corrosion.growth.report.basis import basis_sections, excluded_sections
from bayes_corrosion.growth.report.changes import changes_section
from bayes_corrosion.growth.report.details import Details
from bayes_corrosion.report import page

_PLOTTED = 12
_OPEN_ROWS, _MOST_ROWS = 25, 1000


def assessment_report(
    comparison: Comparison,
    assessment: Assessment,
    checks: tuple[Check, ...],
    inputs: Mapping[str, Any],
    backtest: Backtest | None,
    changes: pd.DataFrame | None = None,
) -> str:
    """One self-contained page. ``inputs`` are the settings that were given, by name."""
    readings, locations = comparison.readings, assessment.locations
    rows, details = list(locations.head(_MOST_ROWS).itertuples()), Details.of(readings)
    read = [row for row in rows if row.readings]
    plotted = read[:_PLOTTED] + [row for row in read[_PLOTTED:] if row.flags][:_PLOTTED]
    forecasts = {}
    for row in plotted:
        ahead = _years_to_show(row, assessment, inputs)
        draw = partial(plots.forecast, comparison, row.Index, limit=assessment.limits, years=ahead, calendar=True)
        forecasts[row.Index] = page.figure(draw, wide=len(rows) == 1)
    priors: dict[str, dict[str, Any]] = {}
    for name, fit in comparison.fits.items():
        for prior in fit.priors.values():
            priors.setdefault(str(prior), {"prior": prior, "models": []})["models"].append(name)
    return page.render(
        "bayes_corrosion.growth.report",
        "assessment.html",
        words=wording,
        title=inputs.get("title") or "Corrosion assessment",
        verdict=wording.verdict(assessment, readings, checks),
        status=worst_status(checks),
        checks=worst_first(checks),
        readings=readings,
        quantity=QUANTITY_LABELS[readings.quantity],
        assessment=assessment,
        rows=rows,
        open_rows=_OPEN_ROWS,
        most_rows=_MOST_ROWS,
        has_limit=bool(locations["limit"].notna().any()),
        shows_horizon=wording.horizon_tells(locations),
        circuits_show_horizon=wording.horizon_tells(assessment.circuits),
        required=assessment.limits.required,
        has_sites=bool((locations["site"] != "").any()),
        details=details,
        forecasts=forecasts,
        asked=list(assessment.forecast[assessment.forecast["location"].isin(forecasts)].itertuples())
        if inputs.get("at")
        else [],
        probability_figures=_probability_figures(assessment),
        comparison=comparison,
        backtest=backtest,
        covariates=comparison.covariate_effects(),
        sections=[
            *([] if changes is None else [changes_section(changes, wording.rate_unit(readings))]),
            *(
                basis_sections(assessment, readings, assessment.limits.assumptions)
                if assessment.limits.required
                else []
            ),
            *excluded_sections(readings),
        ],
        inputs=inputs,
        priors=list(priors.values()),
    )


def _years_to_show(row: Any, assessment: Assessment, inputs: Mapping[str, Any]) -> float:
    """Far enough to see the limit crossed and the times asked for, but not so far that the readings vanish."""
    if np.isnan(row.life_median):
        ahead = assessment.horizon if inputs.get("horizon") else min(assessment.horizon, row.last_time or 5)
    else:
        ahead = min(assessment.horizon, max(1.1 * min(row.life_high, 2 * row.life_median), 0.3 * row.last_time) or 1)
    return max(ahead, assessment.forecast["time"].max() - row.last_time) if inputs.get("at") else ahead


def _probability_figures(assessment: Assessment) -> dict[str, str]:
    if assessment.failure_probability.empty:
        return {}
    worst = assessment.locations["life_high"].dropna().iloc[:8]
    years = min(assessment.horizon, 1.3 * worst.max()) or None
    draw = partial(plots.failure_probability, assessment)
    figures = {
        "Cumulative": page.figure(draw, years=years),
        "Annual": page.figure(draw, kind="annual_pf", years=years and min(years + 1, assessment.horizon)),
    }
    if len(assessment.circuits):
        figures["Any location in a circuit"] = page.figure(draw, circuits=True, years=years)
    return figures
