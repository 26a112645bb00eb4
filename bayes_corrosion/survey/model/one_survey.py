"""The likelihood of one survey, by ordinary kriging, so that the wall's level drops out."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayes_corrosion.inference.model import Values
from bayes_corrosion.inference.variables import log_density, scalar
from bayes_corrosion.spatial.variogram import Variogram, correlation, separations
from bayes_corrosion.survey.model import vecchia
from bayes_corrosion.survey.read.spots import Survey


def _levelled(survey: Survey) -> np.ndarray:
    """Separate parts share a variogram, but not their levels."""
    thickness = survey.table["thickness"]
    if survey.parts:
        thickness = thickness - thickness.groupby(survey.table["x"]).transform("median") + thickness.median()
    return thickness.to_numpy()


def _terms(survey: Survey, thickness: np.ndarray, members: np.ndarray) -> dict[str, np.ndarray]:
    """With the members along the first axes, and the terms along the last."""
    points, values, present = (survey.points * survey.apart)[members], thickness[members].T, members.T >= 0
    along, across = separations(points[:, :, None] - points[:, None], survey.periods).T
    return {
        "along": along,
        "across": across,
        "present": present[1:] * 1.0,
        "rises": (values[1:] - values[0]) * present[1:],
    }


class FieldProblem(vecchia.VecchiaProblem):
    def __init__(self, model: Any, survey: Survey) -> None:
        vecchia.require_spots(count := len(survey.table))
        super().__init__(model, survey, vecchia.variogram_priors(survey, model.anisotropic))
        order, thickness = np.random.default_rng(0).permutation(count), _levelled(survey)
        self._size = size = vecchia.neighbours_for(count)
        embedded = Variogram(sill=1, range=1, periods=survey.periods).embed(survey.points * survey.apart)
        self.terms = _terms(survey, thickness, vecchia.in_sequence(embedded, order, size, 1))
        self.spots = np.sort(order[: vecchia.MOST_TERMS])
        self._surrounded = _terms(survey, thickness, vecchia.surrounded(embedded, self.spots, size))
        self._gap = float(np.median(np.hypot(self.terms["along"][-1, 1], self.terms["across"][-1, 1])))
        self.observed = thickness[self.spots]

    def sills(self, xp: Any, values: Values) -> dict[str, Any]:
        nugget = values["noise"] ** 2 + self.rounding**2
        return {"sill": nugget + values["roughness"] ** 2, "nugget": nugget}

    def _misses(self, xp: Any, values: Values, terms: Mapping[str, Any]) -> tuple[Any, Any]:
        lags, present = vecchia.lags(xp, values, terms["along"], terms["across"]), terms["present"]
        same = np.eye(self._size + 1)[..., None]
        gamma = (1 - same) * (
            self.sills(xp, values)["sill"] - values["roughness"] ** 2 * correlation(xp, self.model.name, lags)
        )
        # The covariance of the rises from the nearest neighbour. Absent neighbours are made independent of the rest.
        matrix = (gamma[1:, :1] + gamma[:1, 1:] - gamma[1:, 1:]) * (present[:, None] * present[None]) + same[1:, 1:] * (
            1 - present
        )
        left, variances = vecchia.eliminated(matrix, terms["rises"][:, None], self._size)
        return left[0], variances[-1]

    def _left_out(self, values: Mapping[str, float]) -> tuple[np.ndarray, np.ndarray]:
        return self._misses(np, values, self._surrounded)

    def log_terms(self, values: Values) -> Any:
        import pytensor.tensor as pt

        return vecchia.log_normal(pt, *self._misses(pt, values, self.terms))

    def data(self) -> dict[str, Any]:
        return super().data() | {"guess": self.guesses()["noise"]}

    def guesses(self) -> dict[str, float]:
        return dict.fromkeys(("noise", "roughness"), max(float(self.observed.std()) / 2, vecchia.FINEST))

    def build(self, data: Values) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        parts = ("noise", "roughness")
        is_free = all(self.priors[name].distribution.family == "lognormal" for name in parts)
        values = {name: scalar(name, prior) for name, prior in self.priors.items() if not (is_free and name in parts)}
        if is_free:
            # The data fix the semivariance between neighbours well, and its split poorly, so those are the
            # coordinates. Against the two logarithms their Jacobian is constant.
            near, split = data["guess"] * pt.exp(pm.Flat("near_raw")), pm.Flat("split_raw")
            felt = 1 - correlation(pt, self.model.name, self._gap / values["range"]) + 1e-9
            for name, share in zip(parts, (pt.sigmoid(split), pt.sigmoid(-split) / felt), strict=True):
                values[name] = pm.Deterministic(name, near * pt.sqrt(share))
                pm.Potential(f"{name}_prior", log_density(self.priors[name], values[name]) + pt.log(values[name]))
        self._add_sills(values)
        pm.Potential(self.quantity, self.log_terms(values))

    def answers(self, values: Values) -> tuple[np.ndarray, str]:
        return np.log(self._left_out_misses(values)[1].mean(axis=1, keepdims=True)), "the uncertainty of the map"
