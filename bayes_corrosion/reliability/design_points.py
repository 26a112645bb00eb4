"""The likeliest ways to fail: a search from several starts, and a sweep for the modes that it missed."""

from typing import NamedTuple

import numpy as np

from bayes_corrosion.reliability.limit_state import LimitState

_STARTS, _START_RADIUS = 9, 3.0
_ITERATIONS, _TOLERANCE, _FARTHEST = 60, 1e-3, 37.0
_SCOUTS, _SCOUT_SPREAD, _AXIS_REACH, _HALVINGS = 120, 4.0, 10.0, 6
_PATIENCE = 6


class DesignPoint(NamedTuple):
    point: np.ndarray
    gradient: np.ndarray

    @property
    def direction(self) -> np.ndarray:
        """Towards failure."""
        return -self.gradient / np.linalg.norm(self.gradient)

    @property
    def beta(self) -> float:
        return float(self.direction @ self.point)


def search(limit: LimitState, point: np.ndarray, last_call: int) -> DesignPoint | None:
    """Hasofer–Lind–Rackwitz–Fiessler steps, halved until a merit function falls."""
    value, gradient = limit.value_and_gradient(point)
    for _ in range(_ITERATIONS):
        slope = float(np.linalg.norm(gradient))
        if not (np.isfinite([value, slope]).all() and slope):
            return None
        step = gradient / slope * ((gradient @ point - value) / slope) - point
        if np.linalg.norm(step) < _TOLERANCE:
            return DesignPoint(point + step, gradient)
        penalty = 2 * np.maximum(np.linalg.norm(point), np.minimum(np.linalg.norm(point + step), _FARTHEST)) / slope
        step *= min(1, 2 * _START_RADIUS / np.linalg.norm(step))
        for share in 0.5 ** np.arange(12):
            trial = point + share * step
            if limit.calls + limit.size + 2 > last_call or np.linalg.norm(trial) > np.maximum(
                _FARTHEST, np.linalg.norm(point)
            ):
                return None
            trial_value, trial_gradient = limit.value_and_gradient(trial)
            if trial @ trial / 2 + penalty * abs(trial_value) < point @ point / 2 + penalty * abs(value):
                break
        else:
            return None
        point, value, gradient = trial, trial_value, trial_gradient
    return None


class Modes(NamedTuple):
    """The distinct design points, nearest first, and ``strays``: failing points that none of them accounts for."""

    points: list[DesignPoint]
    strays: list[np.ndarray]

    @property
    def centres(self) -> list[np.ndarray]:
        """Where to sample. An origin that fails needs no shift."""
        return [each.point * (self.points[0].beta > 0) for each in self.points] + self.strays


def find_modes(limit: LimitState, rng: np.random.Generator, calls: int) -> Modes:
    last_call, directions = limit.calls + calls, rng.standard_normal((_STARTS // 2, limit.size))
    if limit.size > 1:  # at right angles in pairs, so that the starts cannot bunch
        directions = np.vstack([np.linalg.qr(pair.T)[0].T for pair in np.split(directions, len(directions) // 2)])
    directions *= _START_RADIUS / np.linalg.norm(directions, axis=1, keepdims=True)
    found: list[DesignPoint] = []

    def finds_another(start: np.ndarray, last_call: int) -> bool:
        new = search(limit, start, last_call) if limit.calls + limit.size + 2 <= last_call else None
        if new and all(np.linalg.norm(new.point - old.point) > 0.1 for old in found):
            found.append(new)
            return True
        return False

    for index, start in enumerate((np.zeros(limit.size), *directions, *-directions)):
        finds_another(start, last_call - calls // 2 * bool(index and found))
    # Downhill leads to the mode with the smallest margin, which need not be the likeliest: the modes of a system
    # may be in different units. Far out they all fail.
    origin_fails = any(each.beta < 0 for each in found)
    strays, misses = [] if origin_fails else _far_failures(limit, rng, found, last_call - limit.calls), 0
    for start in list(strays):
        if misses < _PATIENCE and not _is_explained(start[None], found)[0]:
            misses = 0 if finds_another(start, last_call) else misses + 1
    strays = [each for each in strays if not _is_explained(each[None], found)[0]]
    return Modes(sorted(found, key=lambda each: abs(each.beta)), strays[:_PATIENCE])


def _is_explained(points: np.ndarray, found: list[DesignPoint]) -> np.ndarray:
    is_past = [points @ each.direction > each.beta - 0.05 for each in found]
    return np.any([np.zeros(len(points), dtype=bool), *is_past], axis=0)


def _far_failures(limit: LimitState, rng: np.random.Generator, found: list[DesignPoint], calls: int) -> list:
    """Failures on the axes and at random that lie past no design point, drawn in to the limit state, nearest first."""
    axes = _AXIS_REACH * np.eye(limit.size)
    scouts = np.vstack([axes, -axes, _SCOUT_SPREAD * rng.standard_normal((_SCOUTS, limit.size))])
    scouts = scouts[~_is_explained(scouts, found)][: calls // (2 * _HALVINGS)]
    failing = scouts[limit(scouts) <= 0] if len(scouts) else scouts
    share = np.ones(len(failing))
    for step in 0.5 ** np.arange(1, _HALVINGS + 1) if len(failing) else ():
        share -= step * (limit((share - step)[:, None] * failing) <= 0)
    return sorted(share[:, None] * failing, key=np.linalg.norm)
