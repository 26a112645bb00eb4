"""The likelihood of several surveys. The wall's level, their biases and the mean rate's past are integrated out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg
from scipy.spatial import KDTree

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.inference.model import Values
from bayes_corrosion.inference.variables import scalar
from bayes_corrosion.spatial.variogram import Variogram, separations
from bayes_corrosion.survey.model import rate_field, vecchia
from bayes_corrosion.survey.read.history import History

_MOST_SCORED = 200
_LEVEL_VARIANCE = 100.0  # mm²; so wide that a reading's neighbours alone set its level


class Levels(NamedTuple):
    """One draw, in mm: the field's mean as each survey read it, the ``biases`` in that, and the true mean ``today``."""

    as_read: np.ndarray
    biases: np.ndarray
    today: float


class HistoryProblem(vecchia.VecchiaProblem):
    readings: History

    def __init__(self, model: Any, history: History) -> None:
        vecchia.require_spots(len(history.last_readings))
        priors = [*rate_field.rate_priors(history), *vecchia.variogram_priors(history, model.anisotropic)]
        super().__init__(model, history, priors)
        for name in {"fine_share", "part_share"} & self.priors.keys():
            if self.priors[name].quantile(1 - 1e-9) > 1:
                raise InputError(f"Prior {name} reaches past 1, but it is a share. Give one such as beta(0.2, 0.1).")
        thickness, count = history.table["thickness"].to_numpy(), len(history.table)
        self.years, self._centre = np.array(history.years), float(thickness.mean())
        self._size, order = vecchia.neighbours_for(count), np.random.default_rng(0).permutation(count)
        embedded = self._embedded()
        self.terms = self._terms(vecchia.in_sequence(embedded, order, self._size, 0))
        self.spots = np.sort(order[:_MOST_SCORED])
        self._surrounded = self._terms(vecchia.surrounded(embedded, self.spots, self._size))
        self.observed = thickness[self.spots]
        # The mean rate is today's, and wanders back from there.
        self._ago = self.years[-1] - self.years
        self._wander = rate_field.wander(self._ago[:, None], self._ago)
        self._wander_root = np.vstack([np.linalg.cholesky(self._wander[:-1, :-1]), np.zeros(len(self.years) - 1)])

    def _embedded(self) -> np.ndarray:
        """A spot's own next reading lies a little nearer than the next spot."""
        history = self.readings
        embed = Variogram(sill=1, range=1, periods=history.periods).embed
        spots = embed(history.last_readings[["x", "y"]].to_numpy() * history.apart)
        gap = np.median(KDTree(spots).query(spots[:: 1 + len(spots) // 1000], [2])[0])
        steps = history.table["survey"].to_numpy() * min(0.5, 2 / len(self.years))
        return np.column_stack([spots[history.spot_of], gap * steps])

    def _terms(self, members: np.ndarray) -> dict[str, np.ndarray]:
        """With the members along the first axes, and the terms along the last."""
        history, present = self.readings, members.T >= 0
        points, surveys = (history.points * history.apart)[members], history.table["survey"].to_numpy()[members].T
        along, across = separations(points[:, :, None] - points[:, None], history.periods).T
        years, seen = self.years[surveys], history.table["thickness"].to_numpy()[members].T - self._centre
        is_of_survey = surveys[:, None] == np.arange(len(self.years))[:, None]
        return {
            "along": along,
            "across": across,
            "is_one_spot": 1.0 * (np.hypot(along, across) == 0),
            "is_one_part": 1.0 * (along == 0),
            "present": 1.0 * present,
            "years": years,
            "wander": rate_field.wander(years[:, None], years[None]),
            "columns": np.concatenate([is_of_survey, seen[:, None]], axis=1) * present[:, None],
        }

    def noise(self, values: Values) -> Any:
        """The variance of what does not persist from one survey to the next."""
        return values["noise"] ** 2 + self.rounding**2

    def sills(self, xp: Any, values: Values, survey: int = -1) -> dict[str, Any]:
        loss = rate_field.in_time(values, self.years)[survey, survey]
        fine = loss * values["fine_share"] * (1 - values.get("part_share", 0))
        return {"sill": values["roughness"] ** 2 + loss + self.noise(values), "nugget": fine + self.noise(values)}

    def variogram(self, values: Mapping[str, float], survey: int = -1) -> Variogram:
        """The one of the usual form that is nearest to the wall's at a survey, within one part."""
        unit, found = self.readings.units["thickness"].factor, self.sills(np, values, survey)
        smooth = (found["sill"] - self.noise(values)) * (1 - values.get("part_share", 0))
        smooth -= found["nugget"] - self.noise(values)
        rough = values["roughness"] ** 2 * (1 - values.get("part_share", 0)) / (smooth or 1)
        of_rates = super().variogram(values)
        return replace(
            of_rates,
            sill=float(found["nugget"] + max(smooth, 0)) / unit**2,
            nugget=float(found["nugget"]) / unit**2,
            range=float(of_rates.range / values["range_growth"] ** rough),
        )

    def shape(self, values: Mapping[str, float]) -> Variogram:
        """The rates' correlation under their fine share, in mm."""
        found = super().variogram(values)
        reach = found.range * self.readings.units["length"].factor
        return replace(found, sill=1, nugget=0, range=reach, periods=self.readings.periods)

    def _covariance(self, xp: Any, values: Values, terms: Mapping[str, Any]) -> Any:
        """Of each term's readings, about their surveys' levels."""
        lags = vecchia.lags(xp, values, terms["along"], terms["across"])
        rough, rates = rate_field.in_space(
            xp, self.model.name, values, lags, terms["is_one_spot"], terms["is_one_part"]
        )
        exposures, present = values["exposure"] + terms["years"], terms["present"]
        losses = exposures[:, None] * exposures[None] + values["pattern_drift"] ** 2 * terms["wander"]
        field = rough + values["rate_spread"] ** 2 * rates * losses
        return field * (present[:, None] * present[None]) + np.eye(self._size + 1)[..., None] * self.noise(values)

    def effects(self, xp: Any, values: Values) -> tuple[Any, Any]:
        """The surveys' levels are the first, plus the second times a flat level and standard normals."""
        count = len(self.years)
        drift = values["rate"] * values["rate_drift"] * self._wander_root
        return values["rate"] * self._ago, xp.concatenate(
            [np.ones((count, 1)), values["bias_spread"] * np.eye(count), drift], axis=1
        )

    def _squares(self, xp: Any, values: Values) -> tuple[Any, Any]:
        """The posterior precision of the `effects`, bordered by the readings; and the terms' variances."""
        left, variances = vecchia.eliminated(
            self._covariance(xp, values, self.terms), self.terms["columns"], self._size + 1
        )
        trend, effects = self.effects(xp, values)
        rows = xp.concatenate([effects.T @ left[:-1], (left[-1] - trend @ left[:-1])[None]], axis=0)
        prior = np.diag([0, *np.ones(2 * len(self.years) - 1), 0])
        return (rows / variances[-1]) @ rows.T + prior, variances[-1]

    def log_marginal(self, xp: Any, values: Values) -> Any:
        squares, variances = self._squares(xp, values)
        *precisions, misfit = vecchia.eliminated(squares, squares[:, -1:], 2 * len(self.years) + 1)[1]
        return -(misfit + xp.log(xp.stack(precisions)).sum() + xp.log(2 * np.pi * variances).sum()) / 2

    def draw_levels(self, values: Mapping[str, float], rng: np.random.Generator) -> Levels:
        squares, (trend, effects) = self._squares(np, values)[0], self.effects(np, values)
        root = np.linalg.cholesky(squares[:-1, :-1])
        whitened = linalg.solve_triangular(root, squares[:-1, -1], lower=True) + rng.standard_normal(len(root))
        drawn = linalg.solve_triangular(root.T, whitened)
        biases = values["bias_spread"] * drawn[1 : len(trend) + 1]
        return Levels(self._centre + trend + effects @ drawn, biases, self._centre + drawn[0])

    def _left_out(self, values: Mapping[str, float]) -> tuple[np.ndarray, np.ndarray]:
        (trend, effects), terms = self.effects(np, values), self._surrounded
        surveys, levels = terms["columns"][:, :-1].argmax(axis=1), effects[:, 1:] @ effects[:, 1:].T + _LEVEL_VARIANCE
        matrix = self._covariance(np, values, terms) + levels[surveys[:, None], surveys[None]]
        left, variances = vecchia.eliminated(matrix, terms["columns"][:, -1:] - trend[surveys][:, None], len(matrix))
        return left[0], variances[-1]

    def log_terms(self, values: Values) -> Any:
        import pytensor.tensor as pt

        return self.log_marginal(pt, values)

    def guesses(self) -> dict[str, float]:
        means = self.readings.table.groupby("survey")["thickness"].mean()
        rate, scatter = -np.polyfit(self.years, means, 1)[0], max(float(self.observed.std()) / 3, vecchia.FINEST)
        return {"rate": max(rate, scatter / 50), "rate_spread": scatter / 10, "noise": scatter, "roughness": scatter}

    def build(self, data: Values) -> None:
        import pymc as pm

        values = {name: scalar(name, prior) for name, prior in self.priors.items()}
        self._add_sills(values)
        pm.Potential(self.quantity, self.log_terms(values))

    def constants(self) -> dict[str, np.ndarray]:
        return super().constants() | {"years": self.years[self.readings.table["survey"].to_numpy()[self.spots]]}

    def answers(self, values: Values) -> tuple[np.ndarray, str]:
        return values["rate"], "the mean rate"
