"""Random variables, as a map from independent standard normals."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from scipy import linalg, optimize, special, stats

from bayes_corrosion.core.distributions import Distribution
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.joint_draws import JointDraws, in_groups

Correlations = Mapping[tuple[str, str], float]
_FARTHEST = 37.0  # standard deviations; past this the normal tail underflows
_LEAST_TAIL = 1e-15  # that survives being taken from one
_MOST_ATOMS = 2**20  # on each side of the median
_PRINTED = 1e-6  # so that a limit of correlation, copied from a message, is accepted
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(64)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


class Marginal:
    def __init__(self, name: str, given: Any) -> None:
        self.frozen = frozen = given.to_scipy() if isinstance(given, Distribution) else given
        if isinstance(frozen, stats.rv_histogram) or hasattr(frozen, "xk"):  # these have no parameters to give
            self.frozen = frozen = frozen()
        if not (hasattr(frozen, "dist") and hasattr(frozen, "isf")):
            raise InputError(
                f"Variable {name} is {given!r:.60}. Give a number, one of our distributions, or a frozen SciPy "
                "distribution with its parameters, such as scipy.stats.norm(5, 1) in lower case."
            )
        self.median = frozen.median()
        if np.ndim(self.median) or not np.isfinite(self.median):
            raise InputError(f"Variable {name} has impossible parameters, or several. Give one valid set.")
        self.is_continuous, self._family = hasattr(frozen, "pdf"), frozen.dist.name
        self._origin, self._upper = frozen.support()[0], frozen.isf(special.ndtr(-1.0))

    def __call__(self, normal: np.ndarray) -> np.ndarray:
        if self._family == "norm":
            return self.median + (self._upper - self.median) * normal
        if self._family == "lognorm":
            scale = self.median - self._origin
            return self._origin + scale * np.exp(math.log((self._upper - self._origin) / scale) * normal)
        # Each tail goes through its own small probability, which keeps its digits.
        tail, is_upper = special.ndtr(-np.minimum(np.abs(normal), _FARTHEST)), normal > 0
        if self.atoms is not None:
            atoms, masses = self.atoms
            from_below = np.searchsorted(np.cumsum(masses), tail)
            from_above = np.searchsorted(np.cumsum(masses[::-1]), tail, side="right")
            return atoms.take(np.where(is_upper, len(atoms) - 1 - from_above, from_below), mode="clip")
        values = self._quantiles(tail, is_upper)
        if (is_lost := ~np.isfinite(values)).any():  # SciPy finds some upper quantiles from one minus the tail
            values[is_lost] = self._quantiles(np.maximum(tail[is_lost], _LEAST_TAIL), is_upper[is_lost])
        return values

    def _quantiles(self, tail: np.ndarray, is_upper: np.ndarray) -> np.ndarray:
        values = np.empty(tail.shape)
        with np.errstate(all="ignore"):
            values[is_upper], values[~is_upper] = self.frozen.isf(tail[is_upper]), self.frozen.ppf(tail[~is_upper])
        return values

    @cached_property
    def atoms(self) -> tuple[np.ndarray, np.ndarray] | None:
        """A discrete variable's values and their probabilities, unless they are too many to list.

        SciPy's own quantiles of such a variable are NaN in the far tail, where rare failures are looked for.
        """
        if self.is_continuous:
            return None
        family, given = self.frozen.dist, self.frozen.args
        named = dict(self.frozen.kwds)
        count = 0 if hasattr(family, "xk") else family.numargs
        shift = named.pop("loc", given[count] if len(given) > count else 0)
        if hasattr(family, "xk"):
            return family.xk[family.pk > 0] + float(shift), family.pk[family.pk > 0]
        reach = 64
        while reach <= _MOST_ATOMS:
            values = np.round(self.median - shift) + np.arange(-reach, reach + 1.0)
            with np.errstate(all="ignore"):
                masses = family.pmf(values, *given[:count], **named)
            if max(masses[0], masses[-1]) < 1e-300:
                return values[masses > 0] + shift, masses[masses > 0]
            reach *= 4
        return None

    def score(self, values: np.ndarray) -> np.ndarray:
        """The inverse: the standard normal that gives each value. It is not finite for an impossible one."""
        if self.atoms is not None:  # the middle of the scores that give it
            atoms, masses = self.atoms
            below, above = np.cumsum(masses) - masses / 2, np.cumsum(masses[::-1])[::-1] - masses / 2
            scores = np.where(below < above, special.ndtri(below), -special.ndtri(above))
            nearest = np.searchsorted((atoms[1:] + atoms[:-1]) / 2, values)
            return np.where(np.isclose(atoms[nearest], values, rtol=1e-12, atol=0), scores[nearest], np.nan)
        low, high = self.frozen.support()
        tail = np.where(values > self.median, self.frozen.sf(values), self.frozen.cdf(values))
        tail = np.where((values >= low) & (values <= high), np.maximum(tail, 1e-300), np.nan)
        return np.where(values > self.median, -1, 1) * special.ndtri(tail)


class Space:
    """Named variables, joined by a Gaussian copula that gives the stated Pearson correlations (Nataf).

    Variables given as arrays are joint draws, as from a posterior. Each of their ``groups`` has one of the last
    coordinates, which picks a row. A ``smooth`` space instead fits a distribution to each, and so to any ``unbounded``
    groups beside them.
    """

    def __init__(
        self,
        variables: Mapping[str, Any],
        correlation: Correlations | None = None,
        smooth: bool = False,
        unbounded: Sequence[JointDraws] = (),
    ) -> None:
        if not isinstance(variables, Mapping):
            raise InputError('Give the variables by name, such as {"r": scipy.stats.norm(5, 1)}.')
        if not isinstance(correlation, Mapping | None):
            raise InputError('Give the correlations by pairs of names, such as {("r", "s"): 0.3}.')
        self.constants = {
            name: value for name, given in variables.items() if (value := _constant(name, given)) is not None
        }
        groups = in_groups({name: given for name, given in variables.items() if np.ndim(given) > 0})
        self.groups, self.smoothed = ([], groups) if smooth else (groups, [])
        known = {*self.constants, *(name for group in groups for name in group.columns)}
        self._stated = {name: Marginal(name, given) for name, given in variables.items() if name not in known}
        fitted = [*(group.smoothed() for group in self.smoothed), *(group.smoothed(True) for group in unbounded)]
        self.marginals: dict[str, Any] = self._stated | {name: each for own, _ in fitted for name, each in own.items()}
        if not (self.marginals or self.groups):
            raise InputError("No variable is random, so there is no probability to find. Give one a distribution.")
        self.names = [*self.marginals, *(name for group in self.groups for name in group.columns)]
        self.size = len(self.marginals) + len(self.groups)
        self.is_smooth = not self.groups and all(each.is_continuous for each in self.marginals.values())
        blocks = self._gaussian_correlation(correlation or {}), *(each for _, each in fitted), np.eye(len(self.groups))
        self.gaussian_correlation = linalg.block_diag(*blocks)
        self._mixing = _lower_factor(self.gaussian_correlation) if correlation or fitted else None

    @property
    def effective_draws(self) -> float:
        """Of the group that has fewest, or zero with none."""
        return min((group.count / group.redundancy for group in self.groups), default=0)

    def _gaussian_correlation(self, correlation: Correlations) -> np.ndarray:
        matrix, seen = np.eye(len(self._stated)), set()
        for pair, pearson in correlation.items():
            if not isinstance(pair, tuple) or len(set(pair)) != 2 or len(pair) != 2 or frozenset(pair) in seen:
                raise InputError(
                    f'Give each correlation once, for two variables, such as {{("r", "s"): 0.3}}; not {pair!r}.'
                )
            seen.add(frozenset(pair))
            for name in set(pair) - set(self._stated):
                raise unknown_choice("random variable", str(name), self._stated)
            first, second = map(self.names.index, pair)
            matrix[first, second] = matrix[second, first] = _nataf(
                pair, [self.marginals[name] for name in pair], pearson
            )
        return matrix

    def correlated(self, points: np.ndarray) -> np.ndarray:
        return points if self._mixing is None else points @ self._mixing.T

    def values(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """The random variables at points (point, variable) of standard normal space."""
        pairs = zip(self.marginals.items(), self.correlated(points).T, strict=False)
        picked = zip(self.groups, self.rows(points), strict=True)
        drawn = {name: draws[rows] for group, rows in picked for name, draws in group.columns.items()}
        return {name: marginal(column) for (name, marginal), column in pairs} | drawn

    def rows(self, points: np.ndarray) -> list[np.ndarray]:
        """In each of the groups."""
        return [group.rows(points[:, at]) for at, group in enumerate(self.groups, len(self.marginals))]

    def pull_back(self, point: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """A gradient in the variables, as one in standard normal space."""
        step, around = 1e-5, self.correlated(point)
        slopes = [
            np.diff(marginal(at + np.array([-step, step])))[0] / (2 * step)
            for marginal, at in zip(self.marginals.values(), around, strict=True)
        ]
        return gradient * slopes if self._mixing is None else (gradient * slopes) @ self._mixing


def _lower_factor(correlation: np.ndarray) -> np.ndarray:
    """Cholesky's, but a variable that the earlier ones fix, as at a correlation of 1, gets a column of zeros."""
    factor = np.zeros_like(correlation)
    for index in range(len(factor)):
        left = correlation[index:, index] - factor[index:, :index] @ factor[index, :index]
        if left[0] > 1e-12:
            factor[index:, index] = left / math.sqrt(left[0])
    if np.abs(factor @ factor.T - correlation).max() > _PRINTED:
        raise InputError(
            "These correlations cannot all hold at once. Check their signs, or weaken them. A pair that is left out "
            "has a correlation of zero."
        )
    return factor


def _constant(name: str, given: Any) -> float | None:
    if isinstance(given, Distribution) and given.family == "fixed":
        return given.parameters[0]
    if isinstance(given, Real) and not math.isfinite(given):
        raise InputError(f"Variable {name} is {given}. Give a finite number.")
    return float(given) if isinstance(given, Real) else None


def _nataf(pair: tuple[str, str], marginals: list[Marginal], pearson: float) -> float:
    second = marginals[1]
    if not (isinstance(pearson, Real) and abs(pearson) <= 1 + 1e-12):
        raise InputError(
            f"The correlation of {pair[0]} and {pair[1]} is {pearson!r}. Give a number between -1 and 1, inclusive."
        )
    if not all(each.is_continuous and np.isfinite(each.frozen.var()) for each in marginals):
        raise InputError(
            f"A correlation of {pair[0]} and {pair[1]} needs continuous variables of finite variance. Leave it out."
        )
    centred = [each(_NODES) - _WEIGHTS @ each(_NODES) for each in marginals]
    scale, mean = math.sqrt((_WEIGHTS @ centred[0] ** 2) * (_WEIGHTS @ centred[1] ** 2)), _WEIGHTS @ second(_NODES)

    def implied(gaussian: float) -> float:
        others = second(gaussian * _NODES[:, None] + math.sqrt(1 - gaussian**2) * _NODES) - mean
        return float((_WEIGHTS * centred[0]) @ others @ _WEIGHTS / scale)

    least, most = implied(-1), implied(1)
    if not least - _PRINTED <= pearson <= most + _PRINTED:
        limit, way = (most, "rises") if pearson > most else (least, "falls")
        raise InputError(
            f"{pair[0]} and {pair[1]} cannot have a correlation of {pearson}. Their distributions' shapes keep them "
            f"off a straight line, so it must lie between {least:.6g} and {most:.6g}. If one always {way} as the "
            f"other rises, give {limit:.6g}."
        )
    if not least + 1e-9 < pearson < most - 1e-9:
        return math.copysign(1.0, pearson)
    return optimize.brentq(lambda gaussian: implied(gaussian) - pearson, -1, 1, xtol=1e-10)
