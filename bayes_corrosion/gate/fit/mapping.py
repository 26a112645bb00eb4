"""The chance of a crack at every location, averaged over the gap and the histories."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_corrosion.gate.model.cracking import FLOOR, NEGLIGIBLE, WINDOWS, Cracking
from bayes_corrosion.gate.model.demands import Demands
from bayes_corrosion.gate.model.gap_nodes import coarser
from bayes_corrosion.gate.model.section_loss import Thinning
from bayes_corrosion.gate.read.stress_fields import Surface
from bayes_corrosion.physics.gate.pit_loads import extremes

NEIGHBOURHOOD = 0.04  # of the structure's size
_HOT_SPOTS = 10
_PAIRS = 20_000  # of a history and a location, at a time


@dataclass
class Sweep:
    over_time: np.ndarray  # (as expected, low or high; location; window)
    sampling_error: np.ndarray  # from the finite numbers of histories and gaps
    by_gap: np.ndarray
    peak_stress: np.ndarray
    peak_tension: np.ndarray


def sweep(
    demands: Demands,
    gaps: pd.Series,
    cracking: list[Cracking],
    thinning: Thinning | None = None,
    advance: Callable[[float], None] = lambda done: None,
) -> Sweep:
    count, histories = len(demands.surrogate.locations), len(demands.water.levels)
    shapes = (3, count, WINDOWS), (count, WINDOWS), (len(gaps), count), (count,), (count,)
    found = Sweep(*(np.zeros(shape) for shape in shapes))
    median, block = np.searchsorted(gaps.cumsum(), 0.5), _PAIRS // histories
    excess = coarser(gaps.to_numpy()) - gaps.to_numpy()
    for start in range(0, count, block):
        rows = np.arange(start, min(start + block, count))
        by_history = np.zeros((3, histories, len(rows), WINDOWS))
        gap_error = np.zeros((len(rows), WINDOWS))
        for index, (gap, weight) in enumerate(gaps.items()):
            tension, compression = extremes(stress := demands.on_grid(gap, rows))
            size = (tension + compression).max(axis=0)
            if index == median:
                found.peak_stress[rows], found.peak_tension[rows] = size, tension.max(axis=0)
            rises = thinning.rises(gap, cracking[0].times, rows) if thinning else np.ones((len(rows), WINDOWS))
            greatest = rises.max(axis=1) * np.array([size, tension.max(axis=0) + demands.doubt(rows)])
            matters = cracking[-1].at_most(*greatest) > NEGLIGIBLE
            for kind, each in enumerate(cracking[: 3 if weight else 1] if matters.any() else ()):
                demand = demands.at(stress[:, matters], rows[matters], lean=(0, -1, 1)[kind]).raised(rises[matters])
                chances = each.chances(demand).reshape(histories, -1, WINDOWS)
                by_history[kind][:, matters] += weight * chances
                if not kind:
                    found.by_gap[index, rows[matters]] = chances[..., -1].mean(axis=0)
                    gap_error[matters] += excess[index] * chances.mean(axis=0)
        found.over_time[:, rows] = by_history.mean(axis=1)
        found.sampling_error[rows] = np.hypot(2 * by_history[0].std(axis=0, ddof=1) / np.sqrt(histories), gap_error)
        advance((rows[-1] + 1) / count)
    return found


def hot_spots(surface: Surface, pf: np.ndarray, stress: np.ndarray) -> list[int]:
    order, points, spots = np.lexsort((-stress, -pf)), surface.points, list[int]()
    while len(order) and len(spots) < _HOT_SPOTS and (not spots or pf[order[0]] > FLOOR):
        spots.append(int(order[0]))
        order = order[np.linalg.norm(points[order] - points[order[0]], axis=1) > NEIGHBOURHOOD * surface.size]
    return spots
