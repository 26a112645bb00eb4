"""GP-NARX: a Gaussian process predicts a state's next step from its last few, and from what drives it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayes_corrosion.surrogates.gaussian_process import GaussianProcess
from bayes_corrosion.surrogates.shared_kernel import doubt, fit_shared_kernel

_WINDOWS = 600


class Drive(NamedTuple):
    """What is known of each path beforehand. Index t of a series acts on the step that ends at t."""

    current: np.ndarray  # (path, time, input)
    lagged: np.ndarray  # the same, for inputs whose earlier values count too
    pace: np.ndarray  # (path,): the size of its steps, by which they are divided so that slow and fast paths are alike


def _regressors(states: np.ndarray, drive: Drive, now: int, lag: int) -> np.ndarray:
    """The last ``lag`` states, as the newest and its changes, and ``lag`` + 1 loads. The start is repeated."""
    past = np.maximum(now - np.arange(lag), 0)
    changes = (states[:, past[:-1]] - states[:, past[1:]]) / drive.pace[:, None, None]
    parts = states[:, now], changes, drive.current[:, now + 1], drive.lagged[:, [now + 1, *past]]
    return np.concatenate([part.reshape(len(states), part[0].size) for part in parts], axis=1)


@dataclass(frozen=True, eq=False)
class Narx:
    """One process for the whole state, or one for each of its parts."""

    lag: int
    processes: Sequence[GaussianProcess]

    def roll(self, start: np.ndarray, drive: Drive, rng: np.random.Generator | None = None) -> np.ndarray:
        """States as (path, time, part). Each step is drawn and fed back; without ``rng`` it is the mean."""
        states = np.empty((*drive.current.shape[:2], len(start)))
        states[:, 0] = start
        for now in range(states.shape[1] - 1):
            points, steps = _regressors(states, drive, now, self.lag), []
            for process in self.processes:
                step, deviation = process.moments(points, with_deviation=rng is not None)
                if rng is not None:
                    step += doubt(process, deviation)[:, None] * process.amplitude * rng.normal(size=step.shape)
                steps.append(step)
            states[:, now + 1] = states[:, now] + drive.pace[:, None] * np.concatenate(steps, axis=1)
        return states


def fit_narx(
    states: np.ndarray, drive: Drive, lag: int, rng: np.random.Generator, shared: bool
) -> tuple[Narx, list[list[float]]]:
    """From states as (path, time, part). Also returns each process's losses."""
    points = np.concatenate([_regressors(states, drive, now, lag) for now in range(states.shape[1] - 1)])
    steps = np.concatenate(np.swapaxes(np.diff(states, axis=1) / drive.pace[:, None, None], 0, 1))
    # Unusual states, and the start, through which every path goes, are rare among the windows and must not be missed.
    weights = 0.2 + (((points - points.mean(axis=0)) / (points.std(axis=0) + 1e-30)) ** 2).mean(axis=1)
    weights[: len(states)] *= 4
    chosen = rng.choice(len(points), min(_WINDOWS, len(points)), replace=False, p=weights / weights.sum())
    parts = np.split(steps[chosen], 1 if shared else steps.shape[1], axis=1)
    processes, losses = zip(*(fit_shared_kernel(points[chosen], part) for part in parts), strict=True)
    return Narx(lag, processes), list(losses)
