"""The sections of the survey and wastage reports."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.distributions import Distribution
from bayes_corrosion.core.phrases import counted, number, probability
from bayes_corrosion.inference.draws import Estimate
from bayes_corrosion.report import page, tables
from bayes_corrosion.report.findings import Findings
from bayes_corrosion.report.style import labelled
from bayes_corrosion.report.tables import stated
from bayes_corrosion.survey import plots as survey_plots
from bayes_corrosion.survey.fit.wall import Wall
from bayes_corrosion.survey.read.reader import Survey

_CAVEAT = "The readings are taken to be typical of the area, and not picked for being thin or easy to reach."
_OF_THE_MEAN = "The life is that of the mean wall, at a constant rate. The thinnest spot reaches the limit sooner."


def survey_findings(
    wall: Wall,
    survey: Survey,
    limit: str | float | None,
    variograms: pd.DataFrame,
    next_points: pd.DataFrame,
    wanted: float | None,
    needed: int | None,
) -> Findings:
    """``needed`` more readings give the mean the ``wanted`` standard error."""
    unit, length = (survey.units[name].label for name in ("thickness", "length"))
    verdict = (
        f"The mean thickness is {number(wall.mean, 4)} {unit}, with a standard error of "
        f"{number(wall.standard_error, 2)}. The minimum is {stated(wall.minimum, unit)}."
    )
    if limit is not None:
        chance = probability(wall.pf, len(wall.minima))
        verdict += f" The chance that the wall is down to {limit} somewhere is {chance}."
    shown = next_points[["x", "y"]].head(5).map(number, digits=wall.region.digits)
    places = ", ".join(f"({x}, {y})" for x, y in shown.to_numpy())
    notes = [f"Measure next at {places} {length}".strip() + "."]
    sections = survey_sections(wall, variograms, next_points)
    if needed is not None:
        about = "at most about " if needed > len(wall.plan) else ""
        more = counted(needed, "more reading")
        notes.append(f"A standard error of {number(wanted or 0)} {unit} needs {about}{more}.")
        sections[1]["note"] += f" {notes[-1]}"
    return Findings("Thickness survey", _CAVEAT, verdict, wall_table(wall), sections, notes, wall.pf)


def wall_table(wall: Wall) -> pd.DataFrame:
    rows = {"Mean": wall.mean_estimate, "Minimum": wall.minimum}
    return tables.estimates_table(rows, labelled("Thickness", wall.survey.units["thickness"].label), 4)


def survey_sections(wall: Wall, variograms: pd.DataFrame, next_points: pd.DataFrame) -> list[dict[str, Any]]:
    unit, length = (wall.survey.units[name].label for name in ("thickness", "length"))

    def mapped(field: str) -> Any:
        return functools.partial(survey_plots.wall_map, field=field)

    def placed(table: pd.DataFrame, *headers: str) -> pd.DataFrame:
        parts = tables.cells(table.iloc[:, :2], wall.region.digits), tables.cells(table.iloc[:, 2:], 4)
        return pd.concat(parts, axis=1).set_axis(
            [labelled("x", length), labelled("y", length), *(labelled(each, unit) for each in headers)], axis=1
        )

    thin = {"Where it may be below the limit": mapped("chance_below")} if "chance_below" in wall.map else {}
    headers = [
        "From",
        "Model",
        f"Sill, {unit}²",
        f"Nugget, {unit}²",
        labelled("Longest range", length),
        "Shortest over longest",
        "Its direction, °",
    ]
    return [
        {
            "title": "Thickness",
            "figures": page.figures(
                {"Kriged thickness": mapped("thickness"), "The minimum": survey_plots.minimum_wall}, wall
            ),
            "table": wall_table(wall),
        },
        {
            "title": "Where to measure next",
            "note": "These points, in order, do most for the mean.",
            "figures": page.figures(
                {
                    "Uncertainty, and the best next points": mapped("standard_deviation"),
                    "What more readings buy": survey_plots.sampling_plan,
                },
                wall,
            ),
            "table": placed(next_points, "Standard error then"),
        },
        {
            "title": "Thin spots",
            "note": "To look for the minimum, measure about these.",
            "figures": page.figures(thin, wall),
            "table": placed(wall.thin_spots(), "Expected", "5% point"),
        },
        {
            "title": "Variogram",
            "figures": page.figures({"Over all directions": survey_plots.variogram}, wall),
            "table": tables.cells(variograms.reset_index()).set_axis(headers, axis=1),
        },
    ]


def wastage_findings(
    rate: Estimate, life: Estimate, limit: str | float | None, unit: str, sections: list[dict[str, Any]]
) -> Findings:
    """The table of the first of the `wastage_sections` is also the summary."""
    verdict = (
        f"The rate is {stated(rate, f'{unit}/y')}. The mean wall reaches {limit} in {stated(life, 'years')}, counted "
        "from the last survey."
    )
    return Findings("From surveys to remaining life", _OF_THE_MEAN, verdict, sections[0]["table"], sections)


def _chain_table(surveys: pd.DataFrame, unit: str) -> pd.DataFrame:
    columns = {
        "age": "Age, years",
        "mean": f"Mean, {unit}",
        "standard_error": "Its error",
        "observed_rate": f"Rate seen, {unit}/y",
        "observed_rate_error": "Its error ",
        "updated_rate": "Updated mean rate",
        "updated_cov": "Its COV",
    }
    return tables.cells(surveys[list(columns)], 4).rename(columns=columns)


def wastage_sections(
    surveys: pd.DataFrame, rates: Mapping[str, Distribution], trends: pd.DataFrame, allowance: pd.DataFrame, unit: str
) -> list[dict[str, Any]]:
    middle = {name: np.sort(allowance[name].unique())[allowance[name].nunique() // 2] for name in ("rate", "rate_cov")}
    shown = allowance[(allowance["rate"] == middle["rate"]) & (allowance["rate_cov"] == middle["rate_cov"])]
    shapes = {
        f"Over {case['period']:g} years, with a {case['law']} COV": page.figure(
            survey_plots.allowance_distribution, case, unit
        )
        for _, case in shown[shown["period"] == shown["period"].max()].iterrows()
    }
    headers = {
        "period": "Period, years",
        "law": "COV in time",
        "mean": "Mean",
        "cov": "COV",
        "p95": "95% point",
        "p99": "99% point",
    }
    headers |= {"normal_p95": "Normal: 95%", "normal_p99": "Normal: 99%", "normal_at_zero": "Normal: share at zero"}
    return [
        {
            "title": "From surveys to a rate",
            "figures": {"The rate, survey by survey": page.figure(survey_plots.rate_densities, rates, unit)},
            "table": _chain_table(surveys, unit),
        },
        {
            "title": "Wastage against time",
            "note": "Least squares for a·t, a·t^b and a·(e^(b·t) − 1)/b. The COV is that from spot to spot.",
            "figures": {
                "Mean": page.figure(survey_plots.wastage_trends, surveys, trends, "wastage", f"Mean wastage, {unit}"),
                "COV": page.figure(survey_plots.wastage_trends, surveys, trends, "cov", "COV of wastage"),
            },
            "table": tables.readable(trends),
        },
        {
            "title": "Wastage allowance",
            "note": f"The wastage at a random moment of the period. The table and the distributions are in {unit}, "
            "for a "
            f"rate of {number(middle['rate'])} {unit}/y with a COV of {middle['rate_cov']:g}; allowance.csv has every "
            "case.",
            "figures": {
                "Mean": page.figure(survey_plots.allowance_sweep, allowance, "mean", f"Mean allowance, {unit}"),
                "COV": page.figure(survey_plots.allowance_sweep, allowance, "cov", "COV of the allowance"),
                **shapes,
            },
            "table": tables.cells(shown[list(headers)]).rename(columns=headers),
        },
    ]
