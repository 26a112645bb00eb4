"""The wording and the sections of a pitting diagnosis."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.core.phrases import duration, number, probability, time_scale
from bayes_corrosion.core.units import Unit
from bayes_corrosion.diagnosis import plots as diagnosis_plots
from bayes_corrosion.diagnosis.fit.result import DiagnosisFit
from bayes_corrosion.imaging import report as images
from bayes_corrosion.report import page, tables

HEADING = "Pitting diagnosis and prognosis"
CAVEAT = (
    "A photograph shows a pit's mouth. Depths, perforation and cracking rest on the modelled shape, and a narrow or "
    "undercut pit is deeper."
)
_CHANCES = {"perforation": "Perforation", "cracking": "Crack"}
_RESOLVED = 3000  # a mean over the posterior's draws says little of rarer chances than 3 in this many


def _estimate(row: pd.Series, name: str) -> pd.Series:
    return row[[f"{name}_{part}" for part in INTERVAL]]


def verdict(
    fit: DiagnosisFit, forecast: pd.DataFrame, area: float, thickness: float | None, checks: Sequence[Check]
) -> str:
    unit, unknowns, last = fit.readings.units["length"], fit.table[list(INTERVAL)], forecast.iloc[-1]
    time_unit, per_year = time_scale(unknowns.loc["scale", "median"])
    where = f"{number(area)} m² of such metal" if fit.readings.has_area else "as much metal as was inspected"
    chances = [
        f" The chance of {what} is {probability(last[name], _RESOLVED)}."
        for name, what in (
            ("perforation", f"a hole through {(thickness or 0) / unit.factor:g} {unit.label}"),
            ("cracking", "a crack"),
        )
        if pd.notna(last[name])
    ]
    warned = {check.name: check.message for check in checks if check.status != "ok"}
    cautions = [warned[name] for name in ("widest_pit", "seen_pit") if name in warned]
    if "predictive" in warned:
        cautions.append("The model does not describe these pits well, so treat this with care.")
    if not fit.readings.table["pits"].any():
        cautions.append("No pit was seen, so the priors decide most of this.")
    return (
        "".join(f"{each} " for each in cautions)
        + f"Pits start with a shape of {tables.stated(unknowns.loc['shape'])} and a scale of "
        f"{tables.stated(unknowns.loc['scale'] * per_year, time_unit)}, and grow at "
        f"{tables.stated(unknowns.loc['speed'] / unit.factor, f'{unit.label}/y')}. By {duration(forecast.index[-1])}, "
        f"the deepest pit in {where} is {tables.stated(_estimate(last, 'deepest') / unit.factor, unit.label)}, by "
        "the modelled shape." + "".join(chances)
    )


def forecast_table(forecast: pd.DataFrame, unit: Unit) -> pd.DataFrame:
    time_unit, per_year = time_scale(forecast.index[-1])

    def cell(row: pd.Series, name: str) -> str:
        texts = [f"{each:,.0f}" if name == "count" else number(each / unit.factor) for each in _estimate(row, name)]
        return "{} ({} to {})".format(*texts)

    headers = {"count": "Pits (90%)", "width": f"A pit's width, {unit.label}", "deepest": f"The deepest, {unit.label}"}
    return pd.DataFrame(
        {f"Age, {time_unit}": number(time * per_year)}
        | {header: cell(row, name) for name, header in headers.items()}
        | {header: probability(row[name], _RESOLVED) for name, header in _CHANCES.items() if pd.notna(row[name])}
        for time, row in forecast.iterrows()
    )


def sections(
    fit: DiagnosisFit, curves: pd.DataFrame, prior: pd.DataFrame, summary: pd.DataFrame
) -> list[dict[str, Any]]:
    shown = {
        name: title
        for name, title in diagnosis_plots.QUANTITIES.items()
        if name not in curves or curves[name].notna().any()
    }
    forecasts = {
        title: page.figure(diagnosis_plots.pit_prognosis, curves, name, prior) for name, title in shown.items()
    }
    free = [name for name, each in fit.priors.items() if not each.is_fixed]
    figures = {
        "Counts, against inspections simulated from the posterior": page.figure(diagnosis_plots.inspection_counts, fit),
        "The last sizes, against the same": page.figure(diagnosis_plots.inspection_sizes, fit),
        **{
            name.replace("_", " ").capitalize(): page.figure(diagnosis_plots.prior_and_posterior, fit, name)
            for name in free
        },
    }
    seen = fit.readings.table[["image", "patch", "time", "pits"]]
    if not any(seen["image"]):
        seen = seen.drop(columns="image")
    seen = tables.readable(seen).rename(columns={"Time": "Age, years"})
    note = "Bands are 90% intervals. Grey is what the priors alone would forecast, and may run off the top."
    found = [images.overlay_section(fit.readings.detections, seen.iloc[:0, :0])] if fit.readings.detections else []
    return [
        {"title": "Forecast", "note": note, "figures": forecasts, "table": summary},
        {"title": "The model against the inspections", "figures": figures, "table": seen},
        *found,
    ]
