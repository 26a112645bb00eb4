"""The ``survey`` study: from a thickness survey to the mean wall, the minimum and the next points."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import Field

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.phrases import counted, number, probability
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.core.study import OneOrMany
from bayes_corrosion.inference.model import model_named
from bayes_corrosion.inference.posterior import Ranking
from bayes_corrosion.inference.study import Amount, ModelStudy
from bayes_corrosion.report.tables import stated
from bayes_corrosion.survey import report
from bayes_corrosion.survey.read.reader import Survey, read_survey
from bayes_corrosion.survey.region import Region, fixed_variogram, wanted_error
from bayes_corrosion.survey.wall import Wall

_PARAMETERS = ["model", "sill", "nugget", "range", "ratio", "angle"]


class SurveySettings(ModelStudy):
    """How a survey is read, and how its variogram is found."""

    unit: str | None = None
    circumference: Amount | None = None
    around: str | None = None
    spacing: OneOrMany[Amount] | None = None
    area: list[Amount] | None = None
    limit: Amount | None = None
    sill: Amount | None = None
    nugget: Amount | None = None
    range: Amount | None = None
    model: OneOrMany[str] = Field(default_factory=list)
    isotropic: bool | None = None

    def survey_options(self) -> dict[str, Any]:
        return self.reading_options("unit", "length_unit", "circumference", "around", "spacing")

    def wall(
        self, survey: Survey, resolution: Amount | None, progress: bool
    ) -> tuple[Wall, tuple[Any, Ranking] | None, list[Check]]:
        Region.parse(survey, self.area, self.limit, resolution)  # refused before any sampling
        if (fixed := fixed_variogram(survey, self.sill, self.nugget, self.range)) is None:
            models = [
                model_named("survey", name)(anisotropic=not self.isotropic) for name in self.model or ["exponential"]
            ]
            ranking = self.fit_all(models, survey, progress)
            wall = ranking.best.wall(self.area, self.limit, resolution)
            return wall, (ranking.best, ranking), list(ranking.best.checks)
        if self.prior or set(self.model) - {"spherical"}:
            raise InputError(
                "--sill, --nugget and --range fix a spherical variogram. Leave out --model and --prior, or them."
            )
        wall = Wall(survey, fixed, area=self.area, limit=self.limit, resolution=resolution, seed=self.seed)
        return wall, None, [*survey.checks, wall.variogram_check()]


class SurveyStudy(SurveySettings):
    resolution: Amount | None = None
    points: int = Field(default=5, ge=1, le=400)
    target_error: Amount | None = None

    heading, caveat = "Thickness survey", report.CAVEAT
    example = ("synthetic_plate_survey", "readings of a 12 mm plate that has lost 2 mm", {"limit": "8 mm"})

    def answer(self, path: Path, checks: list[Check], progress: bool) -> Outcome:
        survey = read_survey(path, **self.survey_options())
        wanted = None if self.target_error is None else wanted_error(survey, self.target_error)
        wall, fitted, found = self.wall(survey, self.resolution, progress)
        unit, length = (survey.units[name].label for name in ("thickness", "length"))
        with progress_bar("Kriging and simulating", progress):
            next_points, cells, minimum = (
                wall.plan.head(self.points),
                wall.map.to_dataframe().reset_index(),
                wall.minimum,
            )
        verdict = (
            f"The mean thickness is {number(wall.mean, 4)} {unit}, with a standard error of "
            f"{number(wall.standard_error, 2)}. The minimum is {stated(minimum, unit)}."
        )
        if self.limit is not None:
            verdict += (
                f" The chance that the wall is down to {self.limit} somewhere is "
                f"{probability(wall.pf, len(wall.minima))}."
            )
        shown = next_points[["x", "y"]].head(5).map(number, digits=wall.region.digits)
        places = ", ".join(f"({x}, {y})" for x, y in shown.to_numpy())
        notes, needed = (
            [f"Measure next at {places} {length}".strip() + "."],
            None if wanted is None else wall.readings_needed(wanted),
        )
        if needed is not None:
            notes.append(
                f"A standard error of {number(wanted or 0)} {unit} needs "
                f"{'at most about ' * (needed > len(wall.plan))}{counted(needed, 'more reading')}."
            )
        known = {"posterior" if fitted else "given": wall.variogram, "least squares": wall.least_squares}
        variograms = pd.DataFrame.from_dict({name: asdict(each) for name, each in known.items() if each}, "index")[
            _PARAMETERS
        ]
        described = variograms.to_dict("index")
        results = {
            "units": {"thickness": unit, "length": length},
            "mean": wall.mean,
            "standard_error": wall.standard_error,
            "mean_estimate": wall.mean_estimate._asdict(),
            "minimum": minimum._asdict(),
            "lowest_reading": wall.lowest_reading,
            "limit": wall.region.limit,
            "pf": wall.pf,
            "next_points": next_points.to_dict("records"),
            "readings_needed": needed,
            "thin_spots": wall.thin_spots().to_dict("records"),
            "area": list(wall.region.area),
            "variogram": next(iter(described.values())),
            "least_squares": described.get("least squares"),
        }
        files = {
            "map": cells,
            "next_points": wall.plan.head(max(self.points, needed or 0)),
            "variogram": wall.empirical,
        }
        sections = report.survey_sections(wall, variograms, next_points)
        sections[1]["note"] = " ".join([sections[1]["note"], *notes[1:]])
        return self.outcome(
            survey,
            fitted,
            verdict,
            report.wall_table(wall),
            results,
            [*checks, *found, *wall.checks],
            files,
            sections,
            notes,
            pf_now=wall.pf,
        )
