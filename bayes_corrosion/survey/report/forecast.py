"""What several surveys add to the survey's report."""

import math
from dataclasses import replace
from typing import Any

import pandas as pd

from bayes_corrosion.core.phrases import duration, number, probability
from bayes_corrosion.inference.draws import Estimate
from bayes_corrosion.report import page, tables
from bayes_corrosion.report.findings import Findings
from bayes_corrosion.report.style import labelled
from bayes_corrosion.report.tables import stated
from bayes_corrosion.survey.fit.ageing_wall import AgeingWall
from bayes_corrosion.survey.plots import forecast as plots
from bayes_corrosion.survey.plots.wall import wall_map

_CAVEAT = "The forecast takes the service to stay much as it was between the surveys."
_SHOWN_YEARS, _SHOWN_SPOTS = (0, 1, 2, 5, 10, 15, 20, 30, 50, 100), 10
_WHY = {
    "life": "half of the life's low end",
    "cap": "the longest interval allowed",
    "horizon": "half of the horizon",
}


def _life(found: Estimate, horizon: float) -> str:
    median, low, high = (number(each, 2) if each < math.inf else f"over {horizon:g}" for each in found)
    return f"{median} years" if found.low == found.high else f"{median} years (90%: {low} to {high})"


def _name(wall: AgeingWall, ahead: float) -> str:
    return wall.history.name_of(wall.history.years[-1] + ahead)


def _when(wall: AgeingWall, due: dict[str, Any]) -> str:
    if not due["years_ahead"]:
        return "The next survey is due now, since the wall may be at the limit already."
    by = due["date"] or f"an age of {number(due['time'])} years"
    return f"The next survey is due by {by}, {duration(due['years_ahead'])} after the latest: {_WHY[due['set_by']]}."


def with_forecast(findings: Findings, wall: AgeingWall, limit: str | float | None, watched: pd.DataFrame) -> Findings:
    unit, length = (wall.survey.units[name].label for name in ("thickness", "length"))
    verdict = f"{findings.verdict} The mean rate is {stated(wall.rate, f'{unit}/y', 2)}."
    notes, plan = [], []
    if due := wall.next_survey:
        life = _life(wall.remaining_life, wall.horizon)
        verdict = f"From the latest survey, the life until the wall is down to {limit} somewhere is {life}. {verdict}"
        plan = [_when(wall, due)]
        if wall.smooth_life.low > 1.05 * wall.remaining_life.low:
            notes.append(
                f"The readings alone give a life of {_life(wall.smooth_life, wall.horizon)}. The rest is the prior for "
                "thin patches that no reading touched, or that have yet to start."
            )
    places = ", ".join(f"({x}, {y})" for x, y in _placed(wall, watched.head(5)).iloc[:, :2].to_numpy())
    plan.append(f"For the life, measure at {places} {length}".strip() + ".")
    sections = [_forecast_section(wall, notes), _next_survey_section(wall, watched, plan), _rates_section(wall)]
    return replace(
        findings,
        heading="Thickness surveys over time",
        caveat=f"{findings.caveat} {_CAVEAT}",
        verdict=verdict,
        summary=sections[0]["table"],
        sections=[*sections, *findings.sections, _surveys_section(wall)],
        notes=[*plan, *notes, *findings.notes],
    )


def _intervals(table: pd.DataFrame, name: str, digits: int = 3) -> list[str]:
    return [stated(each, "", digits) for each in table.filter(regex=f"^{name}_(median|low|high)$").to_numpy()]


def _placed(wall: AgeingWall, table: pd.DataFrame) -> pd.DataFrame:
    places, length = tables.cells(table[["x", "y"]], wall.region.digits), wall.survey.units["length"].label
    if wall.survey.parts:
        places["x"] = [wall.survey.parts[round(x) - 1] for x in table["x"]]
    headers = {"x": "Part" if wall.survey.parts else labelled("x", length), "y": labelled("y", length)}
    return pd.concat([places, tables.cells(table.drop(columns=["x", "y"]))], axis=1).rename(columns=headers)


def _forecast_section(wall: AgeingWall, notes: list[str]) -> dict[str, Any]:
    unit, rows = wall.survey.units["thickness"].label, wall.forecast
    is_usual = rows["years_ahead"].isin(_SHOWN_YEARS) & rows.index.isin(wall.forecast_that_matters.index)
    rows = rows[is_usual | rows["years_ahead"].isin(wall.asked)]
    table = {
        "At": [_name(wall, ahead) for ahead in rows["years_ahead"]],
        labelled("Mean", unit): _intervals(rows, "mean"),
        labelled("Minimum", unit): _intervals(rows, "minimum"),
    }
    figures = {"The mean and the minimum, with 90% intervals": plots.wall_forecast}
    if wall.region.limit is not None:
        table["Limit reached"] = [probability(each, len(wall.lives)) for each in rows["pf"]]
        figures["When the limit is reached"] = plots.limit_reached
    return {
        "title": "Forecast",
        "note": " ".join(notes),
        "figures": page.figures(figures, wall),
        "table": pd.DataFrame(table),
    }


def _next_survey_section(wall: AgeingWall, watched: pd.DataFrame, plan: list[str]) -> dict[str, Any]:
    unit, time = wall.survey.units["thickness"].label, wall.mapped_times[0]
    at, fields = _name(wall, time - wall.history.now), {"thickness": "Thickness"}
    fields |= {} if wall.region.limit is None else {"chance_below": "Where it may be below the limit"}
    headers = {"thickness": labelled("Expected", unit), "low": "5% point", "rate": f"Rate, {unit}/y"}
    return {
        "title": "The next survey",
        "note": f"{' '.join(plan)} Reading the earlier spots again does most for the rates.",
        "figures": {
            f"{name} at {at}": page.figure(plots.future_map, wall, time, field) for field, name in fields.items()
        },
        "table": _placed(wall, watched).rename(columns=headers),
    }


def _rates_section(wall: AgeingWall) -> dict[str, Any]:
    unit, fastest = wall.survey.units["thickness"].label, wall.spots.head(_SHOWN_SPOTS)
    headers = {"last_reading": labelled("Last reading", unit), "rate": f"Rate, {unit}/y", "rate_deviation": "Its error"}
    table = _placed(wall, fastest[["x", "y", *headers]]).rename(columns=headers)
    return {
        "title": "Rates",
        "note": "The fastest of the spots that were read.",
        "figures": {"The rate today": page.figure(wall_map, wall, "rate")},
        "table": table.assign(**{"Local attack": [f"{each:.0%}" for each in fastest["attacked"]]}),
    }


def _surveys_section(wall: AgeingWall) -> dict[str, Any]:
    (unit, length), surveys = (wall.survey.units[name].label for name in ("thickness", "length")), wall.surveys
    headers = {
        "readings": "Readings",
        "mean_reading": labelled("Their mean", unit),
        "lowest_reading": "Lowest",
        "sill": f"Sill, {unit}²",
        "range": labelled("Range", length),
    }
    table = tables.cells(surveys[list(headers)].astype({"readings": str})).rename(columns=headers)
    table.insert(0, "Survey", surveys.index.map(wall.history.name_of))
    table.insert(4, labelled("Bias", unit), _intervals(surveys.round(4), "bias", 2))
    note = "A bias is positive where a survey read thick. One that they all share cannot be seen."
    return {"title": "The surveys", "note": note, "table": table}
