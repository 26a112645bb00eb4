"""The sections of the survey's report."""

import functools
from dataclasses import replace
from typing import Any

import pandas as pd

from bayes_corrosion.core.phrases import counted, number, probability
from bayes_corrosion.core.units import parse_quantity
from bayes_corrosion.report import page, tables
from bayes_corrosion.report.findings import Findings
from bayes_corrosion.report.style import labelled
from bayes_corrosion.report.tables import stated
from bayes_corrosion.survey.fit.thin_areas import ThinAreas
from bayes_corrosion.survey.fit.wall import Wall
from bayes_corrosion.survey.plots import wall as plots
from bayes_corrosion.survey.read.reader import Survey

_CAVEAT = "The readings are taken to be typical of the area, and not picked for being thin or easy to reach."
_SHOWN_AREAS = 20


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
    notes = _minimum_notes(wall)
    sections = survey_sections(wall, variograms, next_points)
    sections[0]["note"] = " ".join(notes)
    notes += [f"For the mean, measure next at {places} {length}".strip() + "."] if places else []
    if wanted is not None and needed is None:
        notes.append(
            f"No number of readings gives a standard error of {number(wanted)} {unit}: the surveys' bias leaves more."
        )
    if needed is not None:
        about = "at most about " if needed > len(wall.plan) else ""
        more = counted(needed, "more reading")
        notes.append(f"A standard error of {number(wanted or 0)} {unit} needs {about}{more}.")
        sections[1]["note"] += f" {notes[-1]}"
    if survey.parts:
        sections.insert(1, _parts_section(wall))
    return Findings("Thickness survey", _CAVEAT, verdict, wall_table(wall), sections, notes, wall.pf)


def _minimum_notes(wall: Wall) -> list[str]:
    (unit, length), place = (wall.survey.units[name].label for name in ("thickness", "length")), wall.minimum_place
    x, y = (number(place[axis], wall.region.digits) for axis in "xy")
    at = f"on {wall.survey.parts[round(place['x']) - 1]} at {y}" if wall.survey.parts else f"at ({x}, {y})"
    notes = [
        f"The minimum is likeliest {at} {length}".strip() + f", with a chance of {place['chance']:.0%} near there."
    ]
    if wall.prior_share >= 0.01:
        notes.append(
            f"The readings alone put it at {stated(wall.smooth_minimum, unit)}. The rest, {wall.prior_share:.0%} "
            "of the way down to its low end, is the prior for thin patches that no reading touched."
        )
    if more := wall.readings_to_settle:
        where = "where echoes were lost" if wall.is_scan else "evenly spread"
        notes.append(f"About {counted(more, 'more reading')}, {where}, would find such a patch or rule it out.")
    return notes


def _parts_section(wall: Wall) -> dict[str, Any]:
    unit, length = (wall.survey.units[name].label for name in ("thickness", "length"))
    headers = {
        "part": "Part",
        "mean_median": labelled("Mean", unit),
        "minimum_median": labelled("Minimum", unit),
        "minimum_low": "Its low end",
        "lowest_reading": "Lowest reading",
        "y": labelled("At", length),
        "lost_echoes": "Lost echoes",
    }
    table = wall.parts.sort_values("minimum_low").reset_index()[list(headers)].astype({"lost_echoes": str})
    figures = {"Each part's mean and minimum": page.figure(plots.part_minima, wall)}
    return {"title": "Parts", "figures": figures, "table": tables.cells(table, 4).rename(columns=headers)}


def with_thin_areas(findings: Findings, thin: ThinAreas, pressure: str | None) -> Findings:
    if thin.table.empty:
        return replace(findings, notes=[*findings.notes, "No area reads over a tenth thinner than the sound wall."])
    (unit, length), worst, verdict = thin.units, thin.table.iloc[0], findings.verdict
    headers = {"area": "Area", "part": "Part", "x": labelled("x", length), "y": labelled("y", length)}
    headers |= {
        "least": labelled("Least", unit),
        "length": "Length",
        "rsf": "Strength factor",
        "rsf_low": "Its low end",
    }
    headers |= {"chance_unacceptable": "Chance under 0.9"} | (
        {"allowed_pressure": "Allowed pressure"} if pressure else {}
    )
    note = f"The scan has {counted(len(thin.table), 'thin area')}, over a tenth thinner than the sound wall."
    if "rsf" in worst:
        verdict += (
            f" The worst thin area leaves {number(worst['rsf'])} of the strength, and the chance that it leaves under "
            f"the allowed 0.9 is {worst['chance_unacceptable']:.0%}."
        )
        if not thin.table["applies"].all():
            verdict += " The wall is too thin for this method to allow any pressure."
        elif pressure:
            typed = parse_quantity(pressure, ("stress",), "--pressure")[1].label
            verdict += f" The allowed pressure is {number(worst['allowed_pressure'])} {typed}."
    table = thin.table.head(_SHOWN_AREAS).reset_index().astype({"area": str})
    table = table[[name for name in headers if name in table and (name != "x" or "part" not in table)]]
    section = {
        "title": "Thin areas",
        "note": f"{note} The strength is in the style of API 579 Level 1, for pressure alone and away from any weld, "
        "nozzle or support.",
        "figures": {"Critical thickness profiles": page.figure(plots.thickness_profiles, thin)},
        "table": tables.cells(table, 4).rename(columns=headers),
    }
    sections = [findings.sections[0], section, *findings.sections[1:]]
    return replace(findings, verdict=verdict, sections=sections, notes=[*findings.notes, note])


def wall_table(wall: Wall) -> pd.DataFrame:
    rows = {"Mean": wall.mean_estimate, "Minimum": wall.minimum}
    return tables.estimates_table(rows, labelled("Thickness", wall.survey.units["thickness"].label), 4)


def survey_sections(wall: Wall, variograms: pd.DataFrame, next_points: pd.DataFrame) -> list[dict[str, Any]]:
    unit, length = (wall.survey.units[name].label for name in ("thickness", "length"))

    def mapped(field: str) -> Any:
        return functools.partial(plots.wall_map, field=field)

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
            "figures": page.figures({"Kriged thickness": mapped("thickness"), "The minimum": plots.minimum_wall}, wall),
            "table": wall_table(wall),
        },
        {
            "title": "Where to measure next",
            "note": "These points, in order, do most for the mean.",
            "figures": page.figures(
                {
                    "Uncertainty, and the best next points": mapped("standard_deviation"),
                    "What more readings buy": plots.sampling_plan,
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
            "figures": page.figures({"Over all directions": plots.variogram}, wall),
            "table": tables.cells(variograms.reset_index()).set_axis(headers, axis=1),
        },
    ]
