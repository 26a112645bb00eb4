"""Simulation-based calibration of a `Simulator`."""

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.inference.abc import posterior
from bayes_corrosion.inference.abc.rules import spreads
from bayes_corrosion.inference.abc.sampling import Search
from bayes_corrosion.inference.abc.settings import AbcSampling
from bayes_corrosion.inference.abc.simulator import Simulator
from bayes_corrosion.inference.draws import all_draws, draw_priors
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.inference.trials import Draws, Fitted, Trial


class SimulatorTrial(Trial):
    """With no likelihood, the score is how close a new simulation comes to the data. Its ranks are uniform too."""

    score_name = "closeness"

    def __init__(self, simulator: Simulator, settings: AbcSampling) -> None:
        super().__init__(settings)
        self.simulator = simulator

    def prior_draws(self, count: int, rng: np.random.Generator) -> Draws:
        return draw_priors(self.simulator.unknowns, count, rng)

    def simulate(self, truth: Draws, rng: np.random.Generator) -> np.ndarray:
        if not np.isfinite(summaries := self.simulator.run_at(truth, rng)[0]).all():
            raise InputError("The simulator gave NaN or infinity. Mend it, or narrow the priors to where it works.")
        return summaries

    def fit(self, simulated: np.ndarray, seed: int) -> Fitted:
        simulator, rng = self.simulator, generator(seed)
        run = Search(simulator, simulated, self.settings, rng, lambda _: None).run()
        groups, _ = posterior.sampled(run, simulator, self.settings, rng)

        def closeness(draws: Draws) -> np.ndarray:
            again = simulator.run_at(draws, rng)
            is_valid = np.isfinite(again).all(axis=1)
            scale = spreads(again[is_valid]) if is_valid.any() else 1.0
            return np.where(is_valid, -(((again - simulated) / scale) ** 2).sum(axis=1), -np.inf)

        draws = all_draws(groups["posterior"], simulator.unknowns)
        return Fitted(draws, posterior.run_checks(run, self.settings), closeness)
