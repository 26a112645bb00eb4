"""Which feature of an earlier run each of a later one is, with its probability. Depth plays no part."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, spatial
from scipy.sparse import csgraph

#: The errors of place before the runs have shown their own, and the least that they may show, in mm and degrees.
_USUAL, _LEAST = np.array([100.0, 15.0]), np.array([8.0, 3.0])
_OF_SIZE = 0.25  # vendors place a feature by its start, its middle or its deepest point
_NEIGHBOURS, _GATE, _SWEEPS, _BLOCK = 6, 5.0, 25, 2000
_FOUND, _OTHER_SURFACE, _LENGTH_SCATTER = 0.75, 0.1, 0.8
_CROWD = 1500.0  # mm either way, over which other features count as near


class Boxes(NamedTuple):
    """On the latest run's odometer and clock. ``width`` is in degrees."""

    distance: np.ndarray
    clock: np.ndarray
    length: np.ndarray
    width: np.ndarray
    is_internal: np.ndarray

    def take(self, rows: np.ndarray) -> "Boxes":
        return Boxes(*(each[rows] for each in self))


def turned(degrees: np.ndarray) -> np.ndarray:
    return (degrees + 180) % 360 - 180


def clock_offset(earlier: Boxes, later: Boxes) -> float:
    """The commonest turn between features at one distance, where that stands out. Crowded ones count less."""
    rows, others = _near(earlier, later, np.array([_USUAL[0], 1e6]))
    is_close = np.abs(later.distance[others] - earlier.distance[rows]) < 2 * _USUAL[0]
    turns = turned(later.clock[others] - earlier.clock[rows])
    is_close &= ~np.isnan(turns)
    weights, turns = 1 / np.bincount(rows[is_close], minlength=1)[rows[is_close]], turns[is_close]
    counts = np.bincount(np.round(turns).astype(int) % 360, weights, 360)
    kernel = np.exp(-((turned(np.arange(360.0)[:, None] - np.arange(360)) / 8) ** 2) / 2)
    heights = kernel @ counts
    if heights.max() < max(3, 2 * heights.mean()):
        return 0.0
    near = kernel[heights.argmax()] * counts
    return float(turned(heights.argmax() + near @ turned(np.arange(360.0) - heights.argmax()) / near.sum()))


def _near(earlier: Boxes, later: Boxes, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each one's nearest few in the other run, both ways, as rows of each."""
    if not (len(earlier.distance) and len(later.distance)):
        return np.zeros((2, 0), int)  # type: ignore[return-value]
    radius, points = 360 / (2 * np.pi * errors[1]), []
    has_clocks = (
        not (np.isnan(earlier.clock).any() and np.isnan(earlier.clock).mean() > 0.5)
        and np.isnan(later.clock).mean() <= 0.5
    )
    for boxes in (earlier, later):
        angles = np.radians(boxes.clock)
        around = np.nan_to_num([np.cos(angles), np.sin(angles)]) * radius * has_clocks
        points.append(np.column_stack([boxes.distance / errors[0], *around]))
    keys = []
    for side in (0, 1):
        count = min(_NEIGHBOURS, len(points[1 - side]))
        found = spatial.KDTree(points[1 - side]).query(points[side], [*range(1, count + 1)])[1].ravel()
        pair = np.repeat(np.arange(len(points[side])), count), found
        keys.append(pair[side] * len(points[1]) + pair[1 - side])
    return np.divmod(np.unique(np.concatenate(keys)), len(points[1]))


def match(earlier: Boxes, later: Boxes) -> pd.DataFrame:
    """A row for each link: ``earlier``, ``later``, its ``probability``, and ``how``: matched, split or merged."""
    errors = _USUAL
    for is_last in (False, False, True):
        rows, others = _near(earlier, later, errors)
        a, b = earlier.take(rows), later.take(others)
        gaps = np.array([b.distance - a.distance, turned(b.clock - a.clock)])
        sizes = np.nan_to_num([np.maximum(a.length, b.length), np.fmax(a.width, b.width)])
        widths = np.hypot(errors[:, None], _OF_SIZE * sizes)
        is_near = np.nansum((gaps / widths) ** 2, axis=0) < _GATE**2
        rows, others, gaps, widths, sizes = (
            rows[is_near],
            others[is_near],
            gaps[:, is_near],
            widths[:, is_near],
            sizes[:, is_near],
        )
        odds = _odds(earlier.take(rows), later.take(others), gaps, widths, _crowding(earlier, later)[others])
        chances = _marginals(rows, others, odds)
        if (is_sure := chances > 0.7).sum() >= 20 and not is_last:
            spreads = [
                1.48 * np.median(np.abs(each[~np.isnan(each)])) if (~np.isnan(each)).any() else np.inf
                for each in gaps[:, is_sure]
            ]
            errors = np.clip(spreads, _LEAST, 3 * _USUAL)
    chosen = _assigned(rows, others, odds)
    links = pd.DataFrame({"earlier": rows, "later": others, "probability": chances, "odds": odds})
    is_inside = ~(np.abs(gaps) > sizes + errors[:, None]).any(axis=0) & ~(
        earlier.is_internal[rows] + later.is_internal[others] == 1
    )
    ratio = later.length[others] / earlier.length[rows].clip(1)
    is_new, is_lost = ~np.isin(others, others[chosen]), ~np.isin(rows, rows[chosen])
    parts = [links[chosen].assign(how="matched")]
    for how, side, is_so in (
        ("split", "later", is_new & (ratio < 0.7)),
        ("merged", "earlier", is_lost & (ratio > 1.4)),
    ):
        best = links[is_inside & is_so].sort_values("odds", kind="stable").drop_duplicates(side, keep="last")
        parts.append(best.assign(how=how, probability=best["odds"] / (1 + best["odds"])))
    return pd.concat(parts, ignore_index=True).drop(columns="odds")


def _crowding(earlier: Boxes, later: Boxes) -> np.ndarray:
    """Features of the later run to a mm and a degree about each, as if they lay on a third of the way round."""
    ends = np.searchsorted(np.sort(later.distance), later.distance + np.array([[-_CROWD], [_CROWD]]))
    return (ends[1] - ends[0]) / (2 * _CROWD * 120)


def _odds(a: Boxes, b: Boxes, gaps: np.ndarray, widths: np.ndarray, crowding: np.ndarray) -> np.ndarray:
    """That the two are one, against one's being missed and the other new."""
    densities = 0.375 / widths * (1 + (gaps / widths) ** 2 / 4) ** -2.5  # Student's, with four degrees of freedom
    place = np.where(np.isnan(densities), 1 / 120, densities).prod(axis=0)
    size = 1.3 * (1 + (np.log((b.length + 10) / (a.length + 10)) / _LENGTH_SCATTER) ** 2) ** -1.5
    surface = np.where(a.is_internal + b.is_internal == 1, _OTHER_SURFACE, 1)
    return _FOUND / (1 - _FOUND) * place * size * surface / (0.5 * crowding)


def _marginals(rows: np.ndarray, others: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """Each link's probability where no feature has two, by belief propagation."""
    free = np.ones(len(odds))
    for _ in range(_SWEEPS):
        claims = odds * free
        offers = odds / (1 + np.bincount(rows, claims)[rows] - claims)
        free = 1 / (1 + np.bincount(others, offers)[others] - offers)
    return odds * free / (1 + np.bincount(rows, odds * free)[rows])


def _assigned(rows: np.ndarray, others: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """The likeliest one-to-one links, solved for a few thousand connected features at a time."""
    likely, chosen = np.flatnonzero(odds > 1), np.zeros(len(odds), bool)
    if not len(likely):
        return chosen
    count = rows.max() + 1
    graph = sparse.coo_array((odds[likely], (rows[likely], count + others[likely])), (count + others.max() + 1,) * 2)
    blocks = csgraph.connected_components(graph, directed=False)[1][rows[likely]] // _BLOCK
    order = np.argsort(blocks, kind="stable")
    for links in np.split(likely[order], np.flatnonzero(np.diff(blocks[order])) + 1):
        left, right = (np.unique(each[links], return_inverse=True)[1] for each in (rows, others))
        gains, alone = np.log(odds[links]), np.arange(left.max() + 1)
        costs = np.append(gains.max() + 1 - gains, np.full(len(alone), gains.max() + 1))
        places = np.append(left, alone).astype(np.int32), np.append(right, right.max() + 1 + alone).astype(np.int32)
        partners = csgraph.min_weight_full_bipartite_matching(sparse.csr_array((costs, places)))[1]
        chosen[links] = partners[left] == right
    return chosen


def clusters(boxes: Boxes, reach: np.ndarray, around: np.ndarray) -> np.ndarray:
    """A number for each, shared by those whose gaps are within ``reach`` mm along and ``around`` degrees.

    A box starts at its distance, and is centred on its clock position.
    """
    order = np.argsort(boxes.distance, kind="stable")
    own, reach, around, pairs = boxes.take(order), reach[order], around[order], [np.zeros((2, 0), int)]
    last = np.searchsorted(own.distance, own.distance + own.length + reach, "right")
    rows, step = np.arange(len(order)), 1
    while len(rows := rows[rows + step < last[rows]]):
        apart = (
            np.abs(turned(own.clock[rows + step] - own.clock[rows]))
            - np.nan_to_num(own.width[rows] + own.width[rows + step]) / 2
        )
        near = rows[~(apart > around[rows])]
        pairs.append(np.array([near, near + step]))
        step += 1
    links = order[np.hstack(pairs)]
    return csgraph.connected_components(
        sparse.coo_array((np.ones(links.shape[1]), tuple(links)), (len(order),) * 2), False
    )[1]
