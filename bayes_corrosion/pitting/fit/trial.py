"""Simulation-based calibration of NUTS through the solver."""

import math
from dataclasses import replace

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.inference.draws import all_draws, draw_priors
from bayes_corrosion.inference.settings import Sampling
from bayes_corrosion.inference.trials import Draws, Fitted, Trial
from bayes_corrosion.pitting.fit.posterior import one_draw
from bayes_corrosion.pitting.model import graph
from bayes_corrosion.pitting.model.growth import PitGrowth
from bayes_corrosion.pitting.model.initial_fit import initial_fit
from bayes_corrosion.pitting.model.likelihood import SOLVER_INPUTS, Likelihood
from bayes_corrosion.pitting.read import PitDepths

_RUNG, _MOST_RUNGS_UP = 1.5, 4


class PitTrial(Trial):
    """The truth is solved on the fine grid, and fitted on the corrected coarse one.

    A fit sizes its grids to the deepest reading, and each size is compiled anew. Here that depth is rounded up to
    the next rung of a ladder, so cells are up to half as large again as a fit's.
    """

    def __init__(self, model: PitGrowth, readings: PitDepths, settings: Sampling) -> None:
        super().__init__(settings)
        self.model, self.design = model, model.bind(readings)
        self._rungs: dict[int, Likelihood] = {}

    def _holding(self, depth: float) -> Likelihood:
        if (rung := math.ceil(math.log(depth, _RUNG))) not in self._rungs:
            self._rungs[rung] = Likelihood(self.model, self.design.readings, _RUNG**rung)
        return self._rungs[rung]

    def prior_draws(self, count: int, rng: np.random.Generator) -> Draws:
        return draw_priors(self.design.priors, count, rng)

    def simulate(self, truth: Draws, rng: np.random.Generator) -> PitDepths:
        values, design, readings = one_draw(dict(truth), 0), self.design, self.design.readings
        unloaded = values["initial_radius"] + values["speed"] * readings.table["time"].max()
        for rungs in range(_MOST_RUNGS_UP):
            depth, is_valid = self._holding(unloaded * _RUNG**rungs).fine(*(values[name] for name in SOLVER_INPUTS))
            if is_valid.all():
                break
        else:
            raise InputError("The solver could not follow a simulated pit. Narrow the priors of the speed and gain.")
        _, loading, variance = map(np.asarray, design.parts(depth, values))
        effects, errors = rng.normal(size=design.pit.max() + 1)[design.pit], rng.normal(size=len(depth))
        depths = np.asarray(depth) * np.exp(loading * effects + np.sqrt(variance) * errors)
        simulated = replace(readings, table=readings.table.assign(depth=depths))
        self.model.bind(simulated)  # refuses what a fit would
        return simulated

    def fit(self, simulated: PitDepths, seed: int) -> Fitted:
        likelihood = self._holding(simulated.table["depth"].max()).rebound(simulated)
        mode, basis, correction = initial = initial_fit(likelihood)
        data = graph.data(likelihood, correction)
        trace, checks = self._sample(
            lambda: graph.target(likelihood, initial), data, mode, seed, likelihood.deepest, basis
        )

        def score(draws: Draws) -> np.ndarray:
            each = (one_draw(dict(draws), index) for index in range(len(draws["speed"])))
            return np.array([likelihood.at(likelihood.depth(values, correction)[0], values) for values in each])

        return Fitted(all_draws(trace.posterior, likelihood.priors), checks, score)
