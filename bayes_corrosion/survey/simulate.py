"""Synthetic surveys."""

import copy
from dataclasses import replace

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.inference.model import Values
from bayes_corrosion.survey.model.field import FINEST, FieldProblem
from bayes_corrosion.survey.read.reader import Survey

_MOST_SIMULATED = 5000


def simulate_survey(problem: FieldProblem, values: Values, rng: np.random.Generator) -> Survey:
    """The exact Gaussian field, unrounded, which the likelihood only approximates."""
    survey, unrounded = problem.readings, copy.copy(problem)
    if len(survey.table) > _MOST_SIMULATED:
        raise InputError(f"An exact field takes at most {_MOST_SIMULATED:,} spots. Give a part of the survey.")
    unrounded.rounding = FINEST
    variogram = unrounded.variogram({name: each.item() for name, each in values.items()})
    points = variogram.embed(survey.points / survey.units["length"].factor)
    root = np.linalg.cholesky(variogram.covariance(points, points) + variogram.noise * np.eye(len(points)))
    field = survey.units["thickness"].factor * root @ rng.normal(size=len(points))
    thickness = field - field.min() + 1  # the level drops out of the likelihood
    return replace(survey, table=survey.table.assign(thickness=thickness, lowest=thickness))
