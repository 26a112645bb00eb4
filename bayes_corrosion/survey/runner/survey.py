"""The ``survey`` study: from a thickness survey to the mean wall, the minimum and the next points."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.inference.model import model_named
from bayes_corrosion.inference.posterior import Ranking
from bayes_corrosion.inference.runner import fit_all, outcome, table_or_example
from bayes_corrosion.survey.fit.ageing_wall import AgeingWall, years_ahead
from bayes_corrosion.survey.fit.result import refuse_forecast
from bayes_corrosion.survey.fit.thin_areas import Shell, thin_areas_of
from bayes_corrosion.survey.fit.wall import Wall
from bayes_corrosion.survey.model.region import Region, fixed_variogram, wanted_error
from bayes_corrosion.survey.read.history import History, together
from bayes_corrosion.survey.read.lattice import Lattice
from bayes_corrosion.survey.read.reader import Survey, latest_of, read_surveys
from bayes_corrosion.survey.report import survey as report
from bayes_corrosion.survey.report.forecast import with_forecast
from bayes_corrosion.survey.runner.forecast import forecast_files, forecast_results, nested
from bayes_corrosion.survey.study import SurveySettings, SurveyStudy

_PARAMETERS = ["model", "sill", "nugget", "range", "ratio", "angle"]


def wall_of(
    study: SurveySettings, survey: Survey, progress: bool, **asked: Any
) -> tuple[Wall, tuple[Any, Ranking] | None, list[Check]]:
    """``asked`` are further arguments of the fit's ``wall``."""
    resolution = asked.get("resolution")
    Region.parse(survey, study.area, study.limit, resolution)  # refused before any sampling
    if (fixed := fixed_variogram(survey, study.sill, study.nugget, study.range)) is None:
        models = [
            model_named("survey", name)(anisotropic=not study.isotropic) for name in study.model or ["exponential"]
        ]
        ranking = fit_all(study, models, survey, progress)
        wall = ranking.best.wall(study.area, study.limit, **asked)
        return wall, (ranking.best, ranking), list(ranking.best.checks)
    if study.prior or set(study.model) - {"spherical"}:
        raise InputError(
            "--sill, --nugget and --range fix a spherical variogram. Leave out --model and --prior, or them."
        )
    wall = Wall(survey, fixed, area=study.area, limit=study.limit, resolution=resolution, seed=study.seed)
    return wall, None, [*survey.checks, wall.variogram_check()]


def _read(study: SurveyStudy, path: Path) -> tuple[Survey, Survey]:
    """What is fitted, and the latest survey alone."""
    surveys = read_surveys(path, **study.survey_options())
    if study.latest:
        survey = surveys[-1]
    elif fixed_variogram(surveys[-1], study.sill, study.nugget, study.range):
        survey = latest_of(surveys, "A fixed variogram is that of one date: leave it out to fit them together.")
    else:
        survey = together(surveys)
    if isinstance(survey, History):
        years_ahead(survey, study.horizon, study.at)
    else:
        refuse_forecast(study.horizon, study.at)
    return survey, surveys[-1]


def run(study: SurveyStudy, folder: Path | None, progress: bool) -> Outcome:
    study, path, checks = table_or_example(study)
    survey, latest = _read(study, path)
    wanted = None if study.target_error is None else wanted_error(survey, study.target_error)
    asked = study.model_dump(
        include={"nominal", "diameter", "pressure", "future_loss", "gauge_error"}, exclude_none=True
    )
    # Bad settings are refused before any sampling.
    shell = Shell.parse(latest, **asked) if asked or (latest.pitch and Lattice.of(latest)) else None
    wall, fitted, found = wall_of(
        study, survey, progress, resolution=study.resolution, horizon=study.horizon, at=study.at
    )
    unit, length = (survey.units[name].label for name in ("thickness", "length"))
    if shell and study.gauge_error is None:
        shell = replace(shell, gauge_error=wall.variogram.nugget**0.5 * survey.units["thickness"].factor)
    thin = shell and thin_areas_of(latest, shell, study.seed)
    with progress_bar("Kriging and simulating", progress):
        next_points = wall.plan.head(study.points)
        cells = wall.map.to_dataframe().reset_index().dropna(subset="thickness")
        minimum = wall.minimum
    needed = None if wanted is None else wall.readings_needed(wanted)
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
        "smooth_minimum": wall.smooth_minimum._asdict(),
        "prior_share": wall.prior_share,
        "readings_to_settle": wall.readings_to_settle,
        "minimum_place": wall.minimum_place,
        "parts": nested(wall.parts.rename_axis("name").reset_index()),
        "thin_areas": thin.table.reset_index().to_dict("records") if thin else [],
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
        "next_points": wall.plan.head(max(study.points, needed or 0)),
        "variogram": wall.empirical,
    }
    files |= {"parts": wall.parts.reset_index()} if survey.parts else {}
    files |= {"thin_areas": thin.table.reset_index(), "profiles": thin.profiles} if thin and len(thin.table) else {}
    said = report.survey_findings(wall, survey, study.limit, variograms, next_points, wanted, needed)
    if isinstance(wall, AgeingWall):
        watched = wall.watch_points(study.points)
        results, files = results | forecast_results(wall, watched), files | forecast_files(wall, watched)
        said = with_forecast(said, wall, study.limit, watched)
    if thin:
        said, found = report.with_thin_areas(said, thin, study.pressure), [*found, *thin.checks]
    return outcome(study, survey, fitted, said, results, [*checks, *found, *wall.checks], files)
