"""What the likelihoods of one survey and of several share: each reading given a few neighbours."""

import copy
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Distribution, Prior, lognormal
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.inference.model import Problem, Values, thinned
from bayes_corrosion.inference.variables import scalar
from bayes_corrosion.spatial.neighbours import nearest, nearest_earlier
from bayes_corrosion.spatial.variogram import Variogram
from bayes_corrosion.survey.checks import left_out_checks
from bayes_corrosion.survey.read.spots import Survey

FINEST = 1e-4  # mm; no gauge resolves less, and a level plate must not send the noise to zero
MOST_TERMS, _FEWEST_SPOTS = 400, 5


def variogram_priors(survey: Survey, is_anisotropic: bool) -> list[Prior]:
    spans = np.maximum(np.ptp(survey.points, axis=0), survey.periods)
    reach = float(spans[1] if survey.parts else np.hypot(*spans)) / 4
    priors = [
        Prior(
            "roughness",
            lognormal(median=0.3, sigma=1.5),
            "mm",
            "A wall undulates by 0.02 mm from the mill, and by several mm when wasted.",
        ),
        Prior("noise", lognormal(median=0.1, sigma=1.5), "mm", "Gauge error and fine pitting are from 0.01 to 1 mm."),
        Prior(
            "range", lognormal(median=reach, sigma=1), "mm", "Patches are from a twentieth of the survey to all of it."
        ),
    ]
    reason = "Rolling and flow draw patches out, seldom by more than three to one."
    names = ("stretch",) if any(survey.periods) else ("stretch", "diagonal_stretch")
    return priors + [
        Prior(name, Distribution("normal", (0, 0.5)), "", reason, signed=True) for name in names if is_anisotropic
    ]


def require_spots(count: int) -> None:
    if count < _FEWEST_SPOTS:
        raise InputError(
            f"{counted(count, 'spot')} cannot show a variogram. Measure {_FEWEST_SPOTS} or more, or fix one with "
            "--sill, --nugget and --range."
        )


def neighbours_for(count: int) -> int:
    return min(12 if count < 120 else 8, count - 1)


def in_sequence(embedded: np.ndarray, order: np.ndarray, size: int, first: int) -> np.ndarray:
    """As (term, member): a reading's nearest among those before it in the ``order``, or −1, and then the reading."""
    steps = np.arange(first, len(order))
    if len(order) > MOST_TERMS:  # early in the order readings are far apart, and late in it they are close
        spread = np.rint([space(1, len(order) - 1, MOST_TERMS // 2) for space in (np.geomspace, np.linspace)])
        steps = np.union1d(first, spread.astype(int))
    earlier = nearest_earlier(embedded[order], steps, size)
    return np.column_stack([np.where(earlier < 0, -1, order[earlier]), order[steps]])


def surrounded(embedded: np.ndarray, rows: np.ndarray, size: int) -> np.ndarray:
    """As `in_sequence`, with the nearest on every side."""
    return np.column_stack([nearest(embedded, embedded[rows], size + 1)[:, 1:], rows])


def elongation(xp: Any, values: Values) -> Any:
    """The logarithm of the longest range over the shortest."""
    return xp.sqrt(values.get("stretch", 0.0) ** 2 + values.get("diagonal_stretch", 0.0) ** 2 + 1e-12)


def lags(xp: Any, values: Values, along: Any, across: Any) -> Any:
    """Separations, measured in ranges."""
    drawn_out = elongation(xp, values)
    lean = values.get("stretch", 0.0) * (along**2 - across**2) + values.get("diagonal_stretch", 0.0) * (
        2 * along * across
    )
    squares = xp.cosh(drawn_out) * (along**2 + across**2) - xp.sinh(drawn_out) / drawn_out * lean
    return xp.sqrt(squares + 1e-18) / values["range"]


def eliminated(matrix: Any, columns: Any, size: int) -> tuple[Any, list[Any]]:
    """What is left of the last row of ``columns`` given the rows before it, and each row's variance given those.

    ``matrix`` is (row, row, ...) and ``columns`` is (row, column, ...). It is written out, since JAX's batched Cholesky
    can hang in threads.
    """
    variances = [matrix[0, 0]]
    for _ in range(size - 1):
        gain = (matrix[1:, 0] / matrix[0, 0])[:, None]
        columns, matrix = columns[1:] - gain * columns[0], matrix[1:, 1:] - gain * matrix[0, 1:][None]
        variances.append(matrix[0, 0])
    return columns[0], variances


def log_normal(xp: Any, miss: Any, variance: Any) -> Any:
    return -(miss**2 / variance + xp.log(2 * np.pi * variance)) / 2


class VecchiaProblem(Problem):
    """Vecchia's likelihood: each reading given its nearest earlier ones.

    In a large survey a few hundred of these ``terms``, spread over every scale, stand for all. The pointwise
    likelihood is that of a reading given its neighbours on every side, which is what leaving one out needs.
    """

    quantity, is_compact, is_independent = "thickness", True, False
    terms: dict[str, np.ndarray]
    #: The rows whose readings are scored.
    spots: np.ndarray

    def __init__(self, model: Any, survey: Survey, priors: list[Prior]) -> None:
        super().__init__(model, survey, priors, survey.units["thickness"].factor != 1)
        levels = np.unique(survey.table["lowest"].round(9))
        self.rounding = max(np.diff(levels).min() / 12**0.5 if len(levels) > 3 else 0, FINEST)

    @abstractmethod
    def sills(self, xp: Any, values: Values) -> dict[str, Any]:
        """The ``sill`` and the ``nugget``."""

    @abstractmethod
    def _left_out(self, values: Mapping[str, float]) -> tuple[np.ndarray, np.ndarray]:
        """How far each of the `spots` is from what its neighbours foretell, and the variance of that, for one draw."""

    def variogram(self, values: Mapping[str, float]) -> Variogram:
        """For one draw, in the survey's own units."""
        found, drawn_out = self.sills(np, values), elongation(np, values)
        unit, length = (self.readings.units[name].factor for name in ("thickness", "length"))
        return Variogram(
            model=self.model.name,
            sill=float(found["sill"]) / unit**2,
            nugget=float(found["nugget"]) / unit**2,
            range=float(values["range"] * np.exp(drawn_out / 2)) / length,
            ratio=float(np.exp(-drawn_out)) if self.model.anisotropic else 1.0,
            angle=float(
                np.degrees(np.arctan2(values.get("diagonal_stretch", 0.0), values.get("stretch", 0.0))) / 2 % 180
            ),
            periods=tuple(period / length for period in self.readings.periods),
        )

    def _left_out_misses(self, values: Values) -> np.ndarray:
        draws = zip(*(values[name][:, 0] for name in self.priors), strict=True)
        return np.stack([self._left_out(dict(zip(self.priors, draw, strict=True))) for draw in draws], axis=1)

    def data(self) -> dict[str, Any]:
        return self.terms | {"rounding": self.rounding}

    def with_data(self, data: Values) -> Self:
        other = copy.copy(self)
        other.rounding, other.terms = data["rounding"], {name: data[name] for name in self.terms}
        return other

    def _add_sills(self, values: Values) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        for name, each in self.sills(pt, values).items():
            pm.Deterministic(name, each)

    def declare(self) -> None:
        self._add_sills({name: scalar(name, prior) for name, prior in self.priors.items()})

    def log_likelihood(self, xp: Any, values: Values) -> np.ndarray:
        return log_normal(np, *self._left_out_misses(values))

    def replicate(self, values: Values, rng: np.random.Generator) -> np.ndarray:
        misses, variances = self._left_out_misses(values)
        return rng.normal(self.observed - misses, np.sqrt(variances))

    def constants(self) -> dict[str, np.ndarray]:
        return dict(zip("xy", self.readings.points[self.spots].T, strict=True))

    def checks(self, values: Values, rng: np.random.Generator) -> list[Check]:
        misses, variances = self._left_out_misses(thinned(values, 40))
        places = self.readings.points[self.spots] / self.readings.units["length"].factor
        return left_out_checks((misses / np.sqrt(variances)).mean(axis=0), places)
