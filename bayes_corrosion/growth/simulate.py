"""Simulation-based calibration of a growth model."""

import copy
from dataclasses import replace

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.growth.model.initial_fit import initial_fit
from bayes_corrosion.growth.model.law import GrowthModel
from bayes_corrosion.growth.model.problem import MILL_TOLERANCE, Problem
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.inference.draws import flat_draws
from bayes_corrosion.inference.settings import Sampling
from bayes_corrosion.inference.trials import Draws, Fitted, Trial

_GREATEST = 1e12


class GrowthTrial(Trial):
    """The simulated readings are sound, unrounded and uncensored. Each fit screens them as it would a user's."""

    def __init__(self, model: GrowthModel, readings: Readings, settings: Sampling) -> None:
        super().__init__(settings.preferring(model.target_accept))
        self.problem = problem = model.bind(replace(readings, table=readings.table.assign(bound=0)))
        design, self._source = problem.design, copy.copy(problem)
        self._source.floor, self._source.width = problem.gauge_error, np.ones(len(design.names))
        # An unknown start has a flat prior. The posterior then shifts with the truth, so any truth will do.
        is_flat = np.isnan(design.nominal) & ~design.starts_at_zero
        typical = float(np.abs(design.value).max())
        self._source.start_mean = np.where(is_flat, typical, problem.start_mean)
        self._source.start_sd = np.where(is_flat, MILL_TOLERANCE * typical, problem.start_sd)

    def prior_draws(self, count: int, rng: np.random.Generator) -> Draws:
        return self._source.prior_draws(count, rng)

    def simulate(self, truth: Draws, rng: np.random.Generator) -> Problem:
        readings, shown = self.problem.readings, self._source.replicate(truth, rng)[0]
        if not (np.abs(shown) < _GREATEST).all():
            raise InputError("The simulated loss overflows. Narrow the priors of the rate and the curve's shape.")
        if readings.sign < 0 and shown.min() <= 0:
            raise InputError("A simulated wall corroded through before its last reading. Narrow the rate's prior.")
        values = np.zeros(len(readings))
        values[self.problem.design.used] = shown
        return self.problem.rebound(replace(readings, table=readings.table.assign(value=values)))

    def fit(self, simulated: Problem, seed: int) -> Fitted:
        data, start, *_ = initial_fit(simulated)
        trace, checks = self._sample(simulated.target, data, start, seed)
        if simulated.outlier_chance.any() or (simulated.width > 1).any():
            checks.append(Check("screens", "warning", "Sound readings were suspected of being outliers or erratic."))
        return Fitted(
            flat_draws(trace.posterior), checks, lambda draws: simulated.log_likelihood_given_loss(draws).sum(axis=1)
        )
