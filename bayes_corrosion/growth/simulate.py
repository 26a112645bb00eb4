"""Simulation-based calibration of a growth model."""

import copy
import time
from dataclasses import replace

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.growth.model.law import GrowthModel
from bayes_corrosion.growth.model.prior_draws import prior_draws
from bayes_corrosion.growth.model.problem import THICKEST, Problem
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.growth.sampler.sampling import GrowthSampler
from bayes_corrosion.inference.draws import flat_draws
from bayes_corrosion.inference.settings import Sampling
from bayes_corrosion.inference.trials import Draws, Fitted, Trial

_GREATEST = 1e6


class GrowthTrial(Trial):
    """The simulated readings have every trouble that the model allows, but are unrounded and uncensored."""

    def __init__(self, model: GrowthModel, readings: Readings, settings: Sampling) -> None:
        super().__init__(settings.preferring(model.target_accept))
        self.problem = model.bind(replace(readings, table=readings.table.assign(bound=0)))
        self._source = copy.copy(self.problem)
        self._source.floor = self.problem.gauge_error
        self._sampler: GrowthSampler | None = None

    def prior_draws(self, count: int, rng: np.random.Generator) -> Draws:
        """An unknown start has a flat prior. The posterior then shifts with the truth, so any truth will do."""
        return prior_draws(self._source, count, rng)

    def simulate(self, truth: Draws, rng: np.random.Generator) -> Problem:
        readings, shown = self.problem.readings, self._source.replicate(truth, rng, with_outliers=True)[0]
        if not (np.abs(shown) < (_GREATEST if readings.unit.kind == "unitless" else THICKEST)).all():
            raise InputError("The simulated loss overflows. Narrow the priors of the rate and the curve's shape.")
        if readings.sign < 0 and shown.min() <= 0:
            raise InputError("A simulated wall corroded through before its last reading. Narrow the rate's prior.")
        values = np.zeros(len(readings))
        values[self.problem.design.used] = shown
        return self.problem.rebound(replace(readings, table=readings.table.assign(value=values)))

    def fit(self, simulated: Problem, seed: int) -> Fitted:
        if self._sampler is None:
            begun, self._sampler = time.perf_counter(), GrowthSampler(self.problem, for_many_fits=True)
            self._sampler.compile(self.settings)
            self.compile_seconds.append(time.perf_counter() - begun)
        trace, checks = self._sampler.checked(simulated, replace(self.settings, seed=seed), "", False)
        return Fitted(
            flat_draws(trace.posterior),
            checks,
            lambda draws: simulated.log_likelihood_given_loss(np, draws).sum(axis=1),
        )
