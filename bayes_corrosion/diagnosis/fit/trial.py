"""Simulation-based calibration of a diagnosis, by any of its methods."""

from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from bayes_corrosion.core.compiling import use_double_precision
from bayes_corrosion.diagnosis.fit import posterior
from bayes_corrosion.diagnosis.model.growth import learn_growth
from bayes_corrosion.diagnosis.model.likelihood import Likelihood
from bayes_corrosion.diagnosis.model.observation import ObservationModel
from bayes_corrosion.diagnosis.model.process import PitProcess
from bayes_corrosion.diagnosis.read.record import Inspections
from bayes_corrosion.diagnosis.simulate.synthetic import synthetic_inspections
from bayes_corrosion.inference.draws import all_draws, draw_priors
from bayes_corrosion.inference.settings import Sampling, generator
from bayes_corrosion.inference.trials import Draws, Fitted, Trial


class ProcessTrial(Trial):
    """Under load, one growth surrogate serves the truth and every fit, so its own error is not tested.

    The score is the Poisson likelihood without the images' effects. It is exact for measured pits on separate patches,
    and the ranks of any function of the unknowns and the data must be uniform.
    """

    def __init__(self, model: PitProcess, inspections: Inspections, keywords: Mapping[str, Any]) -> None:
        self.design = design = inspections
        super().__init__(posterior.settings_from(keywords, design))
        self.priors = model.priors_for(design)
        self.growth = learn_growth(model, self.priors["speed"].median, design.table["time"].max())[0]
        use_double_precision()
        total = Likelihood(ObservationModel.of(design, self.growth), design, self.priors).total
        self._score = jax.jit(lambda draws, data: jax.lax.map(lambda values: total(values, data), draws))

    def prior_draws(self, count: int, rng: np.random.Generator) -> Draws:
        return draw_priors(self.priors, count, rng)

    def simulate(self, truth: Draws, rng: np.random.Generator) -> Inspections:
        return synthetic_inspections(self.design, self.growth, {name: each.item() for name, each in truth.items()}, rng)

    def fit(self, simulated: Inspections, seed: int) -> Fitted:
        observation, rng = ObservationModel.of(simulated, self.growth), generator(seed)
        likelihood = Likelihood(observation, simulated, self.priors)
        if isinstance(self.settings, Sampling):
            start = posterior.nuts_start(observation, simulated, self.priors, rng)
            trace, checks = self._sample(lambda: likelihood.target(start), likelihood.data, start, seed)
            found = trace.posterior
        else:
            groups, checks = posterior.sample(observation, simulated, self.priors, self.settings, rng, False)
            found = groups["posterior"]
        return Fitted(
            all_draws(found, self.priors), checks, lambda draws: np.asarray(self._score(dict(draws), likelihood.data))
        )
