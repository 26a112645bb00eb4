"""From the posterior of a block of features to their depths, their chances of each mode, and a new run's readings."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from bayes_corrosion.core.intervals import LEVELS
from bayes_corrosion.physics import burst
from bayes_corrosion.pipeline.fit.explanation import Explanation
from bayes_corrosion.pipeline.model.assumptions import Assumptions
from bayes_corrosion.pipeline.model.growth import DEPTH, DEPTHS, EDGES, GAIN_ERROR, RATE, RATES

MODES = ("small_leak", "large_leak", "rupture")
_SCENARIOS, _LENGTH_ERROR, _STRENGTH_SCATTER = 20, 7.8, 0.1
_RATE_EDGES = np.append(0, RATES * np.sqrt(RATES[1] / RATES[0]))
_JOINT_ERROR = 2.0  # % of wall, by which a tool misreads all of one joint


class Shifts(NamedTuple):
    """Draws of what the whole line's depths and rates differ by from the fitted ones."""

    depth: np.ndarray
    rate: np.ndarray


@dataclass(eq=False)
class Futures:
    """``hidden`` is the part of a tool's tolerance that every run repeats, and that comparing them cannot show."""

    found: Explanation
    shifts: Shifts
    hidden: float
    length_rate: float
    assumed: Assumptions
    times: np.ndarray

    def __post_init__(self) -> None:
        some = slice(len(self.shifts.rate) // (2 * _SCENARIOS), None, len(self.shifts.rate) // _SCENARIOS)
        rates = self._rates(np.arange(len(DEPTH))[:, None], self.shifts.rate[some])
        # The depth's shift is taken as normal beside the hidden error, so that few scenarios still give it a tail.
        slope, level = (
            np.polyfit(self.shifts.rate, self.shifts.depth, 1)
            if np.ptp(self.shifts.rate)
            else (0, self.shifts.depth.mean())
        )
        width = np.sqrt(self.hidden**2 + np.var(self.shifts.depth - slope * self.shifts.rate) + 1)
        width = np.hypot(
            width, GAIN_ERROR / np.sqrt(len(self.found.tools)) * (DEPTH[:, None] - self.found.population.typical)
        )
        now, columns = DEPTH[:, None] + level + slope * self.shifts.rate[some], []
        for time in self.times:
            below = special.ndtr(
                (EDGES[1:, None, None] - now - rates * time) / np.hypot(width, 0.15 * rates * time)
            ).mean(axis=2)
            columns.append(np.diff(below, axis=0, prepend=0, append=1).T)
        #: From cells to depths by time, of which the last is through the wall; and to classes of rate.
        self._to_depths = np.hstack(columns).astype(np.float32)
        self._to_depths[self._to_depths < 1e-20] = 0  # subnormal numbers are very slow
        classes = np.searchsorted(_RATE_EDGES, rates).clip(1, len(RATES)) - 1
        self._to_rates = np.eye(len(RATES), dtype=np.float32)[classes].mean(axis=1)

    def _rates(self, cells: np.ndarray, shift: np.ndarray) -> np.ndarray:
        """A bias adds to every rate, or takes from it. A slow one is only slowed, so that none is stopped."""
        population = self.found.population
        slowed = RATE[cells] * np.exp(np.minimum(shift, 0) / population.rate)
        return np.maximum(slowed, RATE[cells] + shift * population.pace(DEPTH[cells]))

    def of(self, chances: np.ndarray, features: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Estimates of the depth now and of the rate; each of `MODES` as (feature, time, mode); and by each time, the
        chance of being deeper than the burst formula is meant for."""
        depths = (chances @ self._to_depths).reshape(len(chances), len(self.times), -1)
        now = _quantiles(depths[:, 0], np.append(EDGES, 100))
        rates = _quantiles(chances @ self._to_rates, _RATE_EDGES)
        is_active = (features["repair"] == "").to_numpy()
        beyond = depths[..., np.append(DEPTHS, 100) > 100 * burst.DEEPEST].sum(axis=2) * is_active[:, None]
        return now, rates * is_active[:, None], self._modes(depths, features) * is_active[:, None, None], beyond

    def _modes(self, depths: np.ndarray, features: pd.DataFrame) -> np.ndarray:
        """A feature that would burst before it is deep enough to leak never leaks. It has held the pressure so far."""
        (median, sigma), shares = (
            self.assumed.model_error,
            np.minimum(np.append(DEPTHS, 100), self.assumed.leak_depth) / 100,
        )
        is_through = np.append(DEPTHS, 100) >= self.assumed.leak_depth
        # Features differ mostly in length, which is rounded up so that many share their work.
        lengths = 1.03 ** np.ceil(np.log(features["assessed_length"].to_numpy().clip(1)) / np.log(1.03))
        kinds = np.column_stack([lengths, features[["diameter", "wall", "yield_stress", "pressure"]]])
        kinds, rows = np.unique(np.nan_to_num(kinds, nan=-1), axis=0, return_inverse=True)
        length, diameter, wall, steel, pressure = np.where(kinds < 0, np.nan, kinds).T[..., None, None]
        bursts = ruptures = np.zeros((len(kinds), len(self.times), len(shares)))
        # The formula's error comes of a feature's shape, which cannot make it weaker than a pipe as thin all over.
        most = special.ndtr(
            np.log(pressure / (burst.thinned_pipe(shares, diameter, wall, steel) + 1e-9)) / _STRENGTH_SCATTER
        )
        for error, weight in ((-(3**0.5), 1 / 6), (0, 2 / 3), (3**0.5, 1 / 6)):
            long = np.maximum(length + _LENGTH_ERROR * error, 1) + self.length_rate * self.times[:, None]
            strength = median * burst.modified_b31g(shares, long, diameter, wall, steel) + 1e-9
            own = weight * np.minimum(special.ndtr(np.log(pressure / strength) / sigma), most)
            runs = special.ndtr(np.log(pressure / burst.slot(long, diameter, wall, steel)) / _STRENGTH_SCATTER)
            bursts, ruptures = bursts + own, ruptures + own * runs
        table = np.stack([is_through * (1 - np.nan_to_num(bursts)), bursts - ruptures, ruptures], axis=-1).astype(
            np.float32
        )
        by_time = (depths[:, :, None] @ table[rows.ravel()])[:, :, 0].astype(float)
        held = np.nan_to_num(1 - by_time[:, :1, 1:].sum(axis=2, keepdims=True)).clip(1e-6)
        held[np.isnan(by_time[:, 0, 1])] = 1
        added = np.diff(by_time[..., 1:], axis=1, prepend=by_time[:, :1, 1:])
        # A burst's mode is that of the time at which it comes.
        total, is_rupture = added.sum(axis=2).clip(0), by_time[..., 2] / (by_time[..., 1:].sum(axis=2) + 1e-300)
        split = np.cumsum(total[..., None] * np.stack([1 - is_rupture, is_rupture], axis=-1), axis=1)
        return (np.concatenate([np.maximum.accumulate(by_time[..., :1], axis=1), split], axis=2) / held).clip(0, 1)

    def deepest_readings(
        self, chances: np.ndarray, features: pd.DataFrame, newcomers: "Newcomers", draws: int, rng: np.random.Generator
    ) -> np.ndarray:
        """As (joint, time, estimate), for the joints of these features, if a new run reports anything there."""
        starts = np.flatnonzero(np.diff(features["joint"], prepend=-1))
        counts, shape = np.diff(starts, append=len(features)), (len(features), draws)
        rows = np.arange(len(chances))[:, None]
        cumulative = chances.cumsum(axis=1, dtype=float)
        cumulative = cumulative / cumulative[:, -1:] + rows
        cells = (
            np.searchsorted(cumulative.ravel(), np.sort(rng.uniform(size=shape), axis=1) + rows) - rows * len(DEPTH)
        ).clip(0, len(DEPTH) - 1)
        cells, scenario = rng.permuted(cells, axis=1), rng.integers(len(self.shifts.rate), size=draws)
        rates = self._rates(cells, self.shifts.rate[scenario]) * (features["repair"] == "").to_numpy()[:, None]
        now = np.where(
            (features["status"] == "replaced").to_numpy()[:, None], -np.inf, DEPTH[cells] + self.shifts.depth[scenario]
        )
        # The new tool is as likely the last one again, with its bias, as like any of them with a bias of its own.
        tools = [*self.found.tools, *self.found.tools[-1:] * len(self.found.tools)]
        tools = [tool._replace(missed=tools[0].missed) for tool in tools]
        is_again = np.arange(draws) % len(tools) >= len(self.found.tools)
        kept = tools[-1].bias - self.shifts.depth[scenario]
        bias = rng.normal(size=(len(starts), draws)) * np.hypot(_JOINT_ERROR, self.assumed.bias_error * ~is_again)
        bias, errors, luck, found = bias + is_again * kept, rng.logistic(size=shape), rng.uniform(size=shape), []
        for time in self.assumed.times:
            depth, deepest = (now + rates * time).clip(0, 100), np.zeros(bias.shape)
            for at, tool in enumerate(tools):
                own = np.s_[:, at :: len(tools)]
                usual = tool.usual(depth[own]) - tool.bias if is_again[at] else depth[own]
                read = np.where(
                    luck[own] < tool.found(depth[own]), usual + tool.scale(depth[own]) * errors[own], -np.inf
                )
                best = (
                    np.maximum(np.maximum.reduceat(read, starts), newcomers.deepest(counts, time, read.shape[1], rng))
                    + bias[own]
                )
                if tool.is_floored:
                    best = np.where(np.isfinite(best), best.clip(tool.threshold + 0.5), best)
                deepest[own] = np.where(best >= tool.threshold, best.clip(max=100), np.nan)
            ordered, known = np.sort(deepest, axis=1), (~np.isnan(deepest)).sum(axis=1, keepdims=True)
            estimate = np.take_along_axis(ordered, (known * np.array(LEVELS)).astype(int), axis=1).round()
            found.append(np.where(np.isnan(estimate), tools[-1].threshold + 0.5, estimate))
        return np.stack(found, axis=1)


class Newcomers(NamedTuple):
    """Features that no run has reported: so many a year for each known one, as deep as the last run's new ones."""

    rate: float
    depths: np.ndarray

    def deepest(self, known: np.ndarray, time: float, draws: int, rng: np.random.Generator) -> np.ndarray:
        count = rng.poisson(self.rate * time * known[:, None], (len(known), draws))
        place = rng.uniform(size=count.shape) ** (1 / np.maximum(count, 1))
        return np.where(
            count > 0, self.depths[(place * len(self.depths)).astype(int).clip(max=len(self.depths) - 1)], -np.inf
        )


def _quantiles(chances: np.ndarray, edges: np.ndarray) -> np.ndarray:
    below, rows, found = chances.cumsum(axis=1), np.arange(len(chances)), []
    for level in LEVELS:
        at = np.minimum((below < level).sum(axis=1), chances.shape[1] - 1)
        found.append(
            edges[at + 1] - np.diff(edges)[at] * ((below[rows, at] - level) / chances[rows, at].clip(1e-9)).clip(0, 1)
        )
    return np.stack(found, axis=1)
