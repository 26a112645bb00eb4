"""A quick, robust least-squares fit of each series, which tells the sampler where to look.

Nothing here changes the posterior. It only sets the coordinates in which it is sampled (see `pooling`).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayes_corrosion.growth.model.problem import Problem

_ITERATIONS, _TRIAL_ITERATIONS = 40, 10
_TRIAL_SCORES = (0, -1, 1, -2, 2, -3)  # the prior's quantiles to start from, as normal scores
_RATE_PULL, _SHAPE_PULL = 3.0, 0.4  # standard deviations that tie each series to the median one
_STEP = 1e-5


class InitialFit(NamedTuple):
    """Values for the model's `pm.Data`, starting values by parameter, and the misfit."""

    data: dict[str, np.ndarray]
    start: dict[str, float]
    cost: float
    #: Each series' precision, and that times its mean, for ``start`` and the logarithm of each varying parameter.
    messages: dict[str, tuple[np.ndarray, np.ndarray]]


def initial_fit(problem: Problem) -> InitialFit:
    """Fit the visible readings, from the best of a few starting shapes."""
    start = {name: prior.median for name, prior in problem.priors.items()}
    for name in sorted(problem.shapes, key=lambda name: name not in problem.varying):
        trials = [float(problem.priors[name].quantile(special.ndtr(score))) for score in _TRIAL_SCORES]
        costs = [_fit(problem, start | {name: trial}, _TRIAL_ITERATIONS).cost for trial in trials]
        start[name] = trials[int(np.argmin(np.nan_to_num(costs, nan=np.inf) + np.square(_TRIAL_SCORES) / 2))]
    found = _fit(problem, start, _ITERATIONS)
    limits = {name: problem.priors[name].quantile([1e-4, 1 - 1e-4]) for name in found.start}
    return found._replace(start={name: np.clip(value, *limits[name]) for name, value in found.start.items()})


def _fit(problem: Problem, given: dict[str, float], iterations: int) -> InitialFit:
    """Damped Gauss-Newton steps on every series at once, in its varying parameters and its start."""
    design, names, scatter = problem.design, problem.varying, problem.scatter(np, given)
    count, series, visible = len(design.names), design.series, problem.visible
    scatter, is_sound = scatter._replace(width=problem.width[series]), visible & (problem.outlier_chance == 0)
    damage, start_mean = design.sign * design.value, design.sign * problem.start_mean

    def predict(logs: np.ndarray) -> np.ndarray:
        values = given | {name: np.exp(logs[series, column]) for column, name in enumerate(names)}
        return problem.mean_loss(values, design.time)

    logs = np.tile(np.log([*(max(given[name], 1e-9) for name in names[:-1]), 1.0]), (count, 1))
    trial = logs[0, :-1].copy()
    logs[:, -1] = np.log(_rough_rates(problem, is_sound, predict(logs)))
    start = np.where(design.starts_at_zero, 0.0, _medians(series[visible], (damage - predict(logs))[visible], count))
    is_free = np.array([design.is_pooled or not problem.priors[name].is_fixed for name in names[:-1]], dtype=bool)
    pulls = np.append(np.where(is_free, _SHAPE_PULL, 1e-4), _RATE_PULL) ** -2.0
    prior_precision = np.column_stack([np.tile(pulls, (count, 1)), problem.start_sd**-2.0])
    for _ in range(iterations):
        loss = predict(logs)
        error = damage - start[series] - loss
        error[design.side * error < 0] = 0  # a bound that is met
        standard = error / np.sqrt(scatter.variance(loss))
        # Short series are fitted exactly, so the scale comes from the larger residuals.
        scale = float(np.clip(np.quantile(np.abs(standard[visible]), 0.75), 0.05, 1e4))
        trust = (is_sound & ((design.side == 0) | (error != 0))) / (1 + (standard / (5 * scale)) ** 2)
        weight = trust / (scale**2 * scatter.variance(loss))
        gradients = [(predict(logs + _STEP * unit) - loss) / _STEP for unit in np.eye(len(names))]
        jacobian = [*gradients, np.ones(len(loss))]
        curvature = np.array([[design.per_series(weight * a * b) for a in jacobian] for b in jacobian]).T
        covariance = np.linalg.inv(
            curvature * (1 + 1e-9 * np.eye(len(jacobian))) + prior_precision[:, :, None] * np.eye(len(jacobian))
        )
        typical = np.median(logs, axis=0)
        typical[:-1] = typical[:-1].clip(trial - 0.5, trial + 0.5)
        offset = np.column_stack([typical - logs, start_mean - start])
        gradient = np.column_stack([design.per_series(weight * error * column) for column in jacobian])
        step = np.einsum("sij,sj->si", covariance, gradient + prior_precision * offset)
        step *= 0.7 / np.maximum(1, np.abs(step[:, :-1]).max(axis=1, keepdims=True))
        logs, start = logs + step[:, :-1], start + step[:, -1]

    level = np.sqrt(design.per_series(visible * loss**2) / np.maximum(design.per_series(visible * 1.0), 1))
    data = {
        "shown": design.shown,
        "floor": np.array(problem.floor),
        "visible": visible * 1.0,
        "outlier_chance": problem.outlier_chance,
        "width": problem.width[series],
        "fitted_trust": trust / problem.width[series] ** 2,
        "fitted_seen": np.maximum(damage - start[series], 1e-12),
        "fitted_loss": loss,
        "fitted_level": level,
        "fitted_excess": _excess(problem, logs[:, -1], covariance[:, -2, -2]),
    }
    # A rate that is lost in the noise has no useful logarithm.
    of_rate, of_start = np.maximum(1 / covariance[:, -2, -2] - pulls[-1], 0), 1 / covariance[:, -1, -1]
    of_rate = of_rate**3 / (of_rate**2 + 16**2)
    messages = {"rate": (of_rate, of_rate * logs[:, -1]), "start": (of_start, of_start * design.sign * start)}
    noise = scale**2 * scatter._replace(width=1.0).variance(level)
    for column, name in enumerate(names[:-1]):
        precision = np.maximum(1 / covariance[:, column, column] - pulls[column], 0)
        # Undo the pull toward the typical value, but only as far as a linearisation can be trusted.
        weighted = precision * (
            logs[:, column] - (offset[:, column] * pulls[column] / (precision + 1e-9)).clip(-0.5, 0.5)
        )
        messages[name] = precision, weighted
        data[f"fitted_{name}_typical"] = np.array(typical[column])
        data[f"fitted_{name}_precision"], data[f"fitted_{name}_weighted"] = precision * noise, weighted * noise
    width = max(scale, 0.5)
    cost = np.sum(
        (2.5 * np.log1p((standard / width) ** 2 / 4) + np.log(width**2 * scatter.variance(loss)) / 2)[visible]
    )
    scatters = {name: given[name] * scale for name in ("absolute_scatter", "relative_scatter") if name in given}
    shared = {name: given[name] for name in problem.shapes if name not in names}
    return InitialFit(data, scatters | shared, float(cost), messages)


def _medians(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The median of each group's values, or zero for a group that has none."""
    ordered, sizes = (
        np.append(values[np.lexsort([values, groups])], 0.0),
        np.bincount(groups, minlength=count),
    )
    first = np.cumsum(sizes) - sizes
    return np.where(sizes > 0, (ordered[first + (sizes - 1) // 2] + ordered[first + sizes // 2]) / 2, 0.0)


def _rough_rates(problem: Problem, visible: np.ndarray, unit_loss: np.ndarray) -> np.ndarray:
    """Each series' median slope between readings, and from its start where that is known."""
    design = problem.design
    series, x, y = design.series[visible], unit_loss[visible], design.sign * design.value[visible]
    is_anchored = (design.starts_at_zero | ~np.isnan(design.nominal))[series]
    pairs = [(series[is_anchored], x[is_anchored], (y - design.sign * problem.start_mean[series])[is_anchored])]
    for lag in (1, 2, 3, 5, 10, 30, 100, 1000):
        same = series[lag:] == series[:-lag]
        pairs.append((series[lag:][same], (x[lag:] - x[:-lag])[same], (y[lag:] - y[:-lag])[same]))
    groups, run, rise = map(np.concatenate, zip(*pairs, strict=True))
    slopes = _medians(groups[run > 1e-6], rise[run > 1e-6] / run[run > 1e-6], len(design.names))
    typical = np.median(slopes[slopes > 0]) if np.any(slopes > 0) else problem.priors["rate"].median / 10
    return np.maximum(np.where(slopes == 0, typical, slopes), max(typical, 1e-9) / 20)


def _excess(problem: Problem, log_rate: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """How far each series clearly lies outside its site's range of rates, squared."""
    site = problem.design.site if problem.design.sites else np.zeros(len(log_rate), dtype=int)
    distance = np.abs(log_rate - _medians(site, log_rate, site.max() + 1)[site])
    return np.maximum(distance**2 - 9 * variance - (4 * np.median(distance)) ** 2, 0)
