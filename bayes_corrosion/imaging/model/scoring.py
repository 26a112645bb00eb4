"""Detections against the truth."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist


class Tally(NamedTuple):
    hits: int
    false: int
    missed: int

    @property
    def f1(self) -> float:
        return 2 * self.hits / max(2 * self.hits + self.false + self.missed, 1)


def total(tallies: Iterable[Tally]) -> Tally:
    return Tally(*np.reshape(list(tallies), (-1, 3)).sum(axis=0).tolist())


def match(found: pd.DataFrame, truth: pd.DataFrame) -> np.ndarray:
    """For each true pit, the row of a detection whose centre lies in it (or within 1.5 pixels), or -1."""
    reach = np.maximum(truth["diameter"].to_numpy()[:, None] / 2, 1.5)
    costs = cdist(truth[["x", "y"]], found[["x", "y"]]) / reach
    misfits = np.abs(np.log(truth["diameter"].to_numpy()[:, None] / found["diameter"].to_numpy()))
    rows, columns = linear_sum_assignment(np.where(costs <= 1, costs + misfits, 1e6))
    matches = np.full(len(truth), -1)
    matches[rows] = np.where(costs[rows, columns] <= 1, columns, -1)
    return matches


def tally_pits(found: pd.DataFrame, truth: pd.DataFrame, least: float) -> Tally:
    """True pits under ``least`` pixels, or centred out of view, count neither as hits nor as misses."""
    is_found, counts = match(found, truth) >= 0, ((truth["diameter"] >= least) & truth["in_view"]).to_numpy()
    return Tally(int((is_found & counts).sum()), len(found) - int(is_found.sum()), int((counts & ~is_found).sum()))


def tally_boxes(found: pd.DataFrame, boxes: np.ndarray) -> Tally:
    """A hit is a centre inside a box (left, top, right, bottom) that no surer detection has claimed."""
    is_free = np.ones(len(boxes), bool)
    for centre in found.sort_values("confidence", ascending=False)[["x", "y"]].to_numpy():
        holds = is_free & ((boxes[:, :2] <= centre) & (centre <= boxes[:, 2:])).all(axis=1)
        if holds.any():
            is_free[np.where(holds, np.hypot(*(boxes[:, :2] + boxes[:, 2:] - 2 * centre).T), np.inf).argmin()] = False
    hits = int((~is_free).sum())
    return Tally(hits, len(found) - hits, len(boxes) - hits)
