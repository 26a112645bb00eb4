"""Pits that start at random over an area, counted at inspections."""

from typing import Any

import numpy as np
from scipy import special

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Distribution, Prior, lognormal
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.inference.model import Model, Values, require_readings, thinned
from bayes_corrosion.initiation.checks import counts_check
from bayes_corrosion.initiation.model.problem import OnsetProblem
from bayes_corrosion.initiation.read.reader import PitCounts


class PoissonProcess(Model):
    """By time t there are (t / scale) ^ shape pits to a m², on average; or to a patch, if no area is given.

    Inspections find the share ``detection`` of them, and a pit that one misses they all miss. That is a prior, fixed
    at 1: give ``priors={"detection": 0.8}``, or ``"beta(0.8, 0.05)"`` if it is uncertain.
    """

    family, name, title = "initiation", "poisson", "A Weibull Poisson process"

    def bind(self, readings: PitCounts) -> "CountProblem":
        require_readings(readings, PitCounts, self, "initiation.read_initiation(pit_counts=True)")
        return CountProblem(self, readings)


class CountProblem(OnsetProblem):
    quantity = "count"
    scale_prior = Prior(
        "scale",
        lognormal(median=1, sigma=8),
        "y",
        "A square metre may hold one pit in a century, or millions in a year.",
    )
    own_priors = (Prior("detection", Distribution("fixed", (1.0,)), "", "Every pit is found, unless told otherwise."),)

    def __init__(self, model: PoissonProcess, readings: PitCounts) -> None:
        rows = readings.table
        # With no sites, the patches are what differ.
        is_named = rows["site"].nunique() == 1 and rows["patch"].nunique() <= 500
        super().__init__(model, readings, rows.assign(site=rows["patch"]) if is_named else rows)
        self.observed, self._seen_area = self.count, (rows["area"] * rows["detection"]).to_numpy()
        low, high = self.priors["detection"].quantile([0.001, 0.999])
        if not 0 < low <= high <= 1:
            raise InputError(
                'The probability of detection must be above 0 and at most 1, such as 0.8 or "beta(0.8, 0.05)".'
            )
        if rows["detection"].min() < 1 and high < 1:
            raise InputError("The table gives the probability of detection already. Leave out --detection.")
        if rows["upper"].nunique() == 1:
            message = (
                "Counts at one time cannot show whether pitting speeds up or slows, so the prior decides the shape."
            )
            self.notes.append(Check("one_time", "warning", message))

    def _expected(self, xp: Any, lower: Any, upper: Any, values: Values) -> Any:
        return self._seen_area * values["detection"] * (xp.exp(upper) - xp.exp(lower) * (self.lower > 0)) + 1e-300

    def of_scores(self, xp: Any, lower: Any, upper: Any, values: Values) -> Any:
        expected = self._expected(xp, lower, upper, values)
        return self.count * xp.log(expected) - expected - (special if xp is np else xp).gammaln(self.count + 1)

    def _message(self, values: Values, data: Values) -> Any:
        # The fewer are found, the more there are.
        found = values["detection"] / self.priors["detection"].median
        return super()._message(values, data).less(-found.log() / values["shape"])

    def amount(self, score: np.ndarray) -> np.ndarray:
        return np.exp(np.minimum(score, 100))

    def score_of(self, amount: np.ndarray) -> np.ndarray:
        return np.log(amount)

    def exposure(self, shape: float) -> float:
        return float(self._seen_area @ (self.upper**shape - self.lower**shape)) * self.priors["detection"].median

    def _expected_at(self, values: Values) -> np.ndarray:
        return self._expected(np, *self.scores(np, values["shape"], self.log_scale(np, values)), values)

    def replicate(self, values: Values, rng: np.random.Generator) -> np.ndarray:
        return rng.poisson(np.minimum(self._expected_at(values), 1e15))

    def checks(self, values: Values, rng: np.random.Generator) -> list[Check]:
        values = thinned(values, 400)
        return [counts_check(self.count, self._expected_at(values), self.replicate(values, rng))]
