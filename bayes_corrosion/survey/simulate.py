"""Synthetic surveys."""

import copy
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.spatial import distance

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.inference.model import Values
from bayes_corrosion.survey.model import rate_field
from bayes_corrosion.survey.model.several_surveys import HistoryProblem
from bayes_corrosion.survey.model.vecchia import FINEST, VecchiaProblem
from bayes_corrosion.survey.read.reader import Survey

_MOST_SIMULATED = 5000


def simulate_survey(problem: VecchiaProblem, values: Values, rng: np.random.Generator) -> Survey:
    """The exact Gaussian field, unrounded, which the likelihood only approximates."""
    survey, unrounded = problem.readings, copy.copy(problem)
    if len(survey.table) > _MOST_SIMULATED:
        raise InputError(f"An exact field takes at most {_MOST_SIMULATED:,} readings. Give a part of the survey.")
    unrounded.rounding, draw = FINEST, {name: each.item() for name, each in values.items()}
    if isinstance(unrounded, HistoryProblem):
        field = _several(unrounded, draw, rng)
    else:
        variogram = unrounded.variogram(draw)
        points = variogram.embed(survey.points * survey.apart / survey.units["length"].factor)
        root = np.linalg.cholesky(variogram.covariance(points, points) + variogram.noise * np.eye(len(points)))
        field = survey.units["thickness"].factor * root @ rng.normal(size=len(points))
    thickness = field - field.min() + 1  # the level drops out of the likelihood
    return replace(survey, table=survey.table.assign(thickness=thickness, lowest=thickness))


def _several(problem: HistoryProblem, draw: Mapping[str, float], rng: np.random.Generator) -> np.ndarray:
    history, surveys = problem.readings, problem.readings.table["survey"].to_numpy()
    points, x = problem.shape(draw).embed(history.points * history.apart), history.points[:, 0]
    lags = distance.cdist(points, points)
    rough, rates = rate_field.in_space(np, problem.model.name, draw, lags, lags == 0, x[:, None] == x)
    losses = rate_field.in_time(draw, problem.years)[np.ix_(surveys, surveys)]
    root = np.linalg.cholesky(rough + rates * losses + problem.noise(draw) * np.eye(len(x)))
    trend, effects = problem.effects(np, draw)
    return (trend + effects @ rng.normal(size=effects.shape[1]))[surveys] + root @ rng.normal(size=len(x))
