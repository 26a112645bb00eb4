"""The sections of the survey and wastage reports."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from bayes_corrosion.core.distributions import Distribution
from bayes_corrosion.core.phrases import counted, number, probability
from bayes_corrosion.inference.draws import Estimate
from bayes_corrosion.report import page, tables
from bayes_corrosion.report.findings import Findings
from bayes_corrosion.report.style import BLUE, INK, RED, labelled, styled
from bayes_corrosion.report.tables import stated
from bayes_corrosion.survey import plots as survey_plots
from bayes_corrosion.survey.read.reader import Survey
from bayes_corrosion.survey.wall import Wall
from bayes_corrosion.survey.wastage import TRENDS, allowance_cdf

_CAVEAT = "The readings are taken to be typical of the area, and not picked for being thin or easy to reach."
WASTAGE_HEADING = "From surveys to remaining life"
WASTAGE_CAVEAT = "The life is that of the mean wall, at a constant rate. The thinnest spot reaches the limit sooner."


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
    notes, sections = (
        [f"Measure next at {places} {length}".strip() + "."],
        survey_sections(wall, variograms, next_points),
    )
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

    def drawn(plots: Mapping[str, Any]) -> dict[str, str]:
        return {caption: page.figure(functools.partial(plot, wall)) for caption, plot in plots.items()}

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
            "figures": drawn({"Kriged thickness": mapped("thickness"), "The minimum": survey_plots.minimum_wall}),
            "table": wall_table(wall),
        },
        {
            "title": "Where to measure next",
            "note": "These points, in order, do most for the mean.",
            "figures": drawn(
                {
                    "Uncertainty, and the best next points": mapped("standard_deviation"),
                    "What more readings buy": survey_plots.sampling_plan,
                }
            ),
            "table": placed(next_points, "Standard error then"),
        },
        {
            "title": "Thin spots",
            "note": "To look for the minimum, measure about these.",
            "figures": drawn(thin),
            "table": placed(wall.thin_spots(), "Expected", "5% point"),
        },
        {
            "title": "Variogram",
            "figures": drawn({"Over all directions": survey_plots.variogram}),
            "table": tables.cells(variograms.reset_index()).set_axis(headers, axis=1),
        },
    ]


def _trend_plot(surveys: pd.DataFrame, trends: pd.DataFrame, column: str, label: str, ax: Axes) -> Axes:
    axes, times = styled(ax), np.linspace(surveys["age"].min() / 4, 2 * surveys["age"].max(), 200)
    for name, trend in trends[trends["of"] == column].set_index("trend").iterrows():
        axes.plot(times, trend["a"] * TRENDS[str(name)](times, trend["b"]), label=str(name).capitalize())
    errors = 1.645 * surveys["standard_error"] if column == "wastage" else None
    axes.errorbar(surveys["age"], surveys[column], errors, fmt="o", color=INK, markersize=4, label="Surveys")
    axes.set(xlabel="Years", ylabel=label, xlim=(0, None), ylim=(0, 2.5 * surveys[column].max()))
    axes.legend(fontsize="small")
    return axes


def _rate_plot(rates: Mapping[str, Distribution], unit: str, ax: Axes) -> Axes:
    axes, grid = styled(ax), np.linspace(0, max(each.to_scipy().ppf(0.995) for each in rates.values()), 1000)
    for name, rate in rates.items():
        axes.plot(grid, rate.to_scipy().pdf(grid), label=name)
    axes.set(xlabel=f"Rate, {unit}/y", ylabel="Density", ylim=(0, None))
    axes.legend(fontsize="small")
    return axes


def _sweep_plot(allowance: pd.DataFrame, column: str, label: str, ax: Axes) -> Axes:
    axes, by = styled(ax), "rate" if column == "mean" else "rate_cov"
    for law, style in {"linear": "-", "constant": "--"}.items() if column == "cov" else [("linear", "-")]:
        for colour, (value, rows) in enumerate(allowance[allowance["law"] == law].groupby(by)):
            name = f"Rate {value:g}" if column == "mean" else f"COV {value:g}" + (" × t" if law == "linear" else "")
            axes.plot(rows.groupby("period")[column].first(), style, color=f"C{colour}", label=name)
    axes.set(xlabel="Period, years", ylabel=label, yscale="log" if column == "cov" else "linear")
    axes.legend(fontsize="small", ncols=2)
    return axes


def _shape_plot(case: pd.Series, unit: str, ax: Axes) -> Axes:
    axes, grid = styled(ax), np.linspace(0, 1.2 * max(case["p95"], case["normal_p95"]), 300)
    axes.plot(
        grid, allowance_cdf(grid, case["rate"], case["rate_cov"], case["period"], case["law"]), color=BLUE, label="True"
    )
    axes.plot(
        grid, special.ndtr((grid / case["mean"] - 1) / case["cov"]), "--", color=RED, label="Normal, clipped at zero"
    )
    axes.set(xlabel=f"Allowance, {unit}", ylabel="Cumulative probability", xlim=(0, None), ylim=(0, 1))
    axes.legend(fontsize="small", loc="lower right")
    return axes


def wastage_verdict(rate: Estimate, life: Estimate, limit: str | float | None, unit: str) -> str:
    return (
        f"The rate is {stated(rate, f'{unit}/y')}. The mean wall reaches {limit} in {stated(life, 'years')}, counted "
        "from the last survey."
    )


def chain_table(surveys: pd.DataFrame, unit: str) -> pd.DataFrame:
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
    def figure(plot: Any, *arguments: Any) -> str:
        return page.figure(functools.partial(plot, *arguments))

    middle = {name: np.sort(allowance[name].unique())[allowance[name].nunique() // 2] for name in ("rate", "rate_cov")}
    shown = allowance[(allowance["rate"] == middle["rate"]) & (allowance["rate_cov"] == middle["rate_cov"])]
    shapes = {
        f"Over {case['period']:g} years, with a {case['law']} COV": figure(_shape_plot, case, unit)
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
            "figures": {"The rate, survey by survey": figure(_rate_plot, rates, unit)},
            "table": chain_table(surveys, unit),
        },
        {
            "title": "Wastage against time",
            "note": "Least squares for a·t, a·t^b and a·(e^(b·t) − 1)/b. The COV is that from spot to spot.",
            "figures": {
                "Mean": figure(_trend_plot, surveys, trends, "wastage", f"Mean wastage, {unit}"),
                "COV": figure(_trend_plot, surveys, trends, "cov", "COV of wastage"),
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
                "Mean": figure(_sweep_plot, allowance, "mean", f"Mean allowance, {unit}"),
                "COV": figure(_sweep_plot, allowance, "cov", "COV of the allowance"),
                **shapes,
            },
            "table": tables.cells(shown[list(headers)]).rename(columns=headers),
        },
    ]
