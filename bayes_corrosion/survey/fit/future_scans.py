"""Draws of what full scans would read, today and in the years ahead, reduced as they are made."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from bayes_corrosion.decisions.life import first_crossing
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.survey.fit.full_scans import Part, kept_above_zero
from bayes_corrosion.survey.fit.rate_kriging import Nodes, RateKriging
from bayes_corrosion.survey.model import rate_field
from bayes_corrosion.survey.model.attacks import Attacks, Drawn
from bayes_corrosion.survey.model.cells import Cells
from bayes_corrosion.survey.model.several_surveys import HistoryProblem

_MOST_DRAWS, _FEWEST_DRAWS, _BATCH_VALUES = 1000, 200, 4_000_000
Draws = Mapping[str, np.ndarray]


class _Walls(NamedTuple):
    """As (node, draw), in the survey's own unit. ``scanned`` is the ``thickness`` as a scan would read it."""

    thickness: np.ndarray
    scanned: np.ndarray
    rate: np.ndarray
    drift: np.ndarray
    #: How many years of today's rates each of the years ahead amounts to, as (time, draw).
    paces: np.ndarray


def _groups(spreads: np.ndarray, ranges: np.ndarray, count: int) -> Iterator[np.ndarray]:
    """Of draws that are alike enough to share their kriging weights."""
    across = max(round(count**0.5), 2)
    for rows in np.array_split(np.argsort(ranges), across):
        yield from np.array_split(rows[np.argsort(spreads[rows])], max(count // across, 1))


def _lognormal(deviation: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """With a mean of one."""
    variance = np.log1p(deviation**2)
    return np.exp(np.sqrt(variance) * normal - variance / 2)


class FutureScans:
    """Its arrays are in the survey's own units, with a first axis of the years ``ahead``, of which the first is zero.

    Attributes
    ----------
    means_ahead, minima_ahead, smooth_minima_ahead
        As (time, draw, part). Without the suffix they are today's, as in `FullScans`.
    lives, smooth_lives
        In years, as (draw, part).
    thinnest
        The node of each minimum, as (time, draw, part).
    thickness, deviation, chances_below
        As (time, node). ``node_of`` has each cell's node.
    """

    def __init__(
        self, problem: HistoryProblem, draws: Draws, cells: Cells, ahead: np.ndarray, has_patches: bool, seed: int
    ) -> None:
        history, self._rng = problem.readings, generator(seed, 6)
        self._problem, self._cells, self.ahead, self._has_patches = problem, cells, ahead, has_patches
        self._unit, length = (history.units[name].factor for name in ("thickness", "length"))
        self._stale = problem.years[-1] - problem.years[history.last_readings["survey"].to_numpy()]
        self._age, spots = rate_field.first_age(history) + problem.years[-1], len(cells.points)
        self.parts = [Part(cells, part, has_patches, self._rng) for part in range(len(cells.levels))]
        self.points, self.node_of = np.vstack([cells.points, cells.centres[cells.unread]]), cells.reading.copy()
        self.node_of[cells.unread] = spots + np.arange(len(cells.unread))
        owner = np.append(np.where(cells.is_inside, cells.owner, -1), cells.part[cells.unread])
        self.members = [np.flatnonzero(owner == part) for part in range(len(self.parts))]
        self.areas = [self.node_of[cells.part == part] for part in range(len(self.parts))]
        size = len(self.points)
        sums = np.zeros((3, len(ahead), size))
        self._sums, self._rate_sums, self.attacked = sums, np.zeros((2, size)), np.zeros(spots)
        count = int(np.clip(2e7 / size, _FEWEST_DRAWS, _MOST_DRAWS))
        chosen = {name: each[np.arange(count) * len(each) // count] for name, each in draws.items()}
        central = {name: float(np.median(each)) for name, each in chosen.items()}
        self.noise = problem.noise(central) ** 0.5 / self._unit
        nodes = Nodes(problem, self.points[spots:] * length, central, self._rng)
        groups = _groups(chosen["rate_spread"], chosen["range"], int(np.clip(100_000 / size, 2, 20)))
        found = [batch for rows in groups for batch in self._of_group(nodes, {k: v[rows] for k, v in chosen.items()})]
        self.biases, self.mean_rates = (np.concatenate([batch[at] for batch in found]) for at in (0, 1))
        means, smooth, minima, thinnest = np.concatenate([batch[2] for batch in found], axis=2)
        self.lives, self.smooth_lives = self._lives(minima), self._lives(smooth)
        self.means_ahead, self.smooth_minima_ahead, self.minima_ahead = (
            np.minimum.accumulate(each).clip(0) for each in (means, smooth, minima)
        )
        self.thinnest, self.attacked = thinnest.astype(int), self.attacked / count
        sums /= count
        self.deviation = np.sqrt((sums[1] - sums[0] ** 2).clip(0))
        self.thickness, self.chances_below = np.minimum.accumulate(sums[0]), sums[2].clip(max=1)
        rate, square = self._rate_sums / count
        self.rate, self.rate_deviation = rate.clip(0), np.sqrt((square - rate**2).clip(0))
        self.means, self.smooth_minima, self.minima = (
            self.means_ahead[0],
            self.smooth_minima_ahead[0],
            self.minima_ahead[0],
        )
        self.places = self.points[self.thinnest[0]]

    def _lives(self, minima: np.ndarray) -> np.ndarray:
        margins = minima.reshape(len(minima), -1).T - (self._cells.region.limit or 0.0)
        return first_crossing(self.ahead, margins).reshape(minima.shape[1:])

    def _of_group(self, nodes: Nodes, draws: Draws) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """For each batch: the surveys' biases, the mean rates, and the table of `_reduced`."""
        problem, rng, count = self._problem, self._rng, len(draws["rate"])
        each = [{name: values[at] for name, values in draws.items()} for at in range(count)]
        as_read, biases, today = map(np.array, zip(*(problem.draw_levels(values, rng) for values in each), strict=True))
        logs = np.log([draws[name] + 1e-12 for name in ("range", "noise", "roughness", "rate_spread")])
        shared = each[np.abs(logs - np.median(logs, axis=1, keepdims=True)).sum(axis=0).argmin()]
        kriging, read = RateKriging(nodes, shared), problem.readings.table["thickness"].to_numpy()
        evidence = kriging.weigh(read - as_read.mean(axis=0)[nodes.survey_of])
        noise, age = problem.noise(shared) ** 0.5, rate_field.first_age(problem.readings)
        attacks = Attacks(evidence, problem.years, age, max(float(np.median(draws["rate"])), 1e-6), noise)
        self.attacked += count * attacks.chances
        wanders = np.sqrt(rate_field.wander(self.ahead, self.ahead))
        for rows in np.array_split(np.arange(count), -(-count * max(len(self.points), len(read)) // _BATCH_VALUES)):
            thickness, rate = kriging.sample(read[:, None] - as_read[rows].T[nodes.survey_of], rng)
            thickness, rate = (thickness + today[rows]) / self._unit, (rate + draws["rate"][rows]) / self._unit
            attacked = attacks.sample(len(rows) * self._has_patches, rng)
            thickness[attacked.spot, attacked.wall] -= attacked.loss / self._unit
            rate[attacked.spot, attacked.wall] += attacked.rate / self._unit
            scanned = self._scanned(thickness, rate, noise, biases[rows])
            drift = shared["rate_spread"] * shared["pattern_drift"] * kriging.pattern(len(rows), rng)
            spreads = np.outer(
                wanders / np.maximum(self.ahead, 1e-12),
                np.hypot(draws["rate_drift"][rows], rate_field.UNFORESEEN_DRIFT),
            )
            paces = self.ahead[:, None] * _lognormal(spreads, rng.standard_normal(len(rows)))
            walls = _Walls(*(part.astype(np.float32) for part in (thickness, scanned, rate, drift / self._unit, paces)))
            self._rate_sums += rate.sum(axis=1), np.square(rate).sum(axis=1)
            mean_rate = rate[self.node_of[self._cells.part >= 0]].mean(axis=0)
            yield biases[rows] / self._unit, mean_rate, self._reduced(walls, attacked, wanders)

    def _scanned(self, thickness: np.ndarray, rate: np.ndarray, noise: float, biases: np.ndarray) -> np.ndarray:
        """At a spot that was read it is at most the last reading, less what was lost since and any excess bias."""
        cells, last = self._cells, self._problem.readings.last_readings
        scanned = thickness + noise / self._unit * self._rng.standard_normal(thickness.shape)
        if self._has_patches:
            scanned = kept_above_zero(scanned, cells.lowest.min())
        since = self._stale[:, None] * rate[: len(last)].clip(0) + biases.T.clip(0)[last["survey"]] / self._unit
        scanned[: len(last)] = np.minimum(scanned[: len(last)], cells.lowest[:, None] - since)
        return np.nextafter(scanned.astype(np.float32), np.float32(-np.inf))  # a reading at the limit must stay there

    def _hidden(self, walls: _Walls, attacked: Drawn) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """For each patch that no reading has touched: its part, wall and node, and the thickness there by time."""
        cells, rng, count = self._cells, self._rng, walls.rate.shape[1]
        flanks = Drawn(*(each[cells.is_inside[attacked.spot] & (not cells.is_scan)] for each in attacked))
        faster = flanks.faster / self._unit
        found = [[cells.owner[flanks.spot], flanks.wall, flanks.spot, faster * flanks.duration, faster, 0 * faster]]
        since = float(self._stale[cells.is_inside].mean()) if cells.is_inside.any() else 0.0
        for at, part in enumerate(self.parts):
            if part.patches:
                wall, centre, depth, speed, onset = part.patches.sample_growing(
                    count, self._age, since, self.ahead[-1], rng
                )
                anywhere = rng.choice(self.areas[at], len(wall))
                unread = np.append(self.node_of[cells.unread[part.unread]], 0)
                found.append(
                    [np.full(len(wall), at), wall, np.where(centre < 0, anywhere, unread[centre]), depth, speed, onset]
                )
        owner, wall, node, depth, speed, onset = map(np.concatenate, zip(*found, strict=True))
        sound = walls.scanned[node, wall].astype(float).clip(1e-300)
        loss = walls.rate[node, wall].clip(0) * walls.paces[:, wall] + speed * (
            self.ahead[:, None] - onset.clip(0)
        ).clip(0)
        return owner, wall, node, sound * np.exp(-depth / sound) - loss

    def _reduced(self, walls: _Walls, attacked: Drawn, wanders: np.ndarray) -> np.ndarray:
        """The mean, the minimum without hidden patches and with them, and its node, as (4, time, draw, part)."""
        limit, count = self._cells.region.limit or 0.0, walls.rate.shape[1]
        found, draws = np.empty((4, len(self.ahead), count, len(self.parts))), np.arange(count)
        (owner, wall, node, thinned), least = self._hidden(walls, attacked), walls.scanned.copy()
        shares = np.array([part.patches.mean_share if part.patches else 0 for part in self.parts])
        is_lost = np.isin(node, self.node_of[self._cells.is_lost])
        for at, (pace, wander) in enumerate(zip(walls.paces, wanders.tolist(), strict=True)):
            loss = walls.rate * pace + walls.drift * wander
            thickness = (walls.thickness - loss).clip(0)
            np.minimum(least, walls.scanned - loss, out=least)  # a wall never grows back
            self._sums[0, at] += thickness.sum(axis=1, dtype=float)
            self._sums[1, at] += np.einsum("ij,ij->i", thickness, thickness, dtype=float)
            is_sound, is_under = (least > limit).sum(axis=1), thinned[at] <= limit
            np.add.at(self._sums[2, at], node[is_under & is_lost], 1)
            covered = -np.expm1(-np.bincount(owner[is_under & ~is_lost], minlength=len(shares)) * shares / count)
            self._sums[2, at] += count - is_sound
            for part, (members, area) in enumerate(zip(self.members, self.areas, strict=True)):
                self._sums[2, at, members] += covered[part] * is_sound[members]
                lowest = members[least[members].argmin(axis=0)]
                mean = thickness[area].mean(axis=0, dtype=float)
                found[:, at, :, part] = mean, least[lowest, draws], least[lowest, draws], lowest
            np.minimum.at(found[2, at], (wall, owner), thinned[at])
            governs = thinned[at] == found[2, at, wall, owner]
            found[3, at, wall[governs], owner[governs]] = node[governs]
        return found
