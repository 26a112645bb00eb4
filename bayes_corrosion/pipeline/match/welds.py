"""Aligning two runs by their sequences of joint lengths: dynamic programming over pairs of welds, within a beam."""

from dataclasses import dataclass

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.pipeline.read.runs import Run

#: In mm: the error of one weld's place, and the share of the way since the last by which odometers differ.
_ERROR, _SLIP = 40.0, 0.004
_JOINT = 12_000.0
_STARTS, _BEAM, _KEPT = 3000, 30.0, 12
#: Log odds: of any match, of a weld that only one run has, and of a jump in the odometers, as after a diversion.
_ANY_MATCH, _MISSED, _JUMP = 0.5, -2.0, -12.0
_WINDOW, _ODD_WINDOW, _LONGEST_PARTING, _MOST_PARTED = 30, 10, 200, 0.3


@dataclass(frozen=True, eq=False)
class Alignment:
    """The welds that are one, on this run's odometer and on the latest's; and if each span is the same pipe."""

    own: np.ndarray
    latest: np.ndarray
    is_same: np.ndarray

    def moved(self, distances: np.ndarray) -> np.ndarray:
        """On the latest run's odometer."""
        return distances + np.interp(distances, self.own, self.latest - self.own)

    def is_replaced(self, distances: np.ndarray) -> np.ndarray:
        return ~np.pad(self.is_same, 1, constant_values=True)[np.searchsorted(self.own, distances, "right")]


def align(run: Run, latest: Run) -> Alignment:
    own, other = (each.welds["distance"].to_numpy() for each in (run, latest))
    are_whole = run.has_all_welds and latest.has_all_welds
    mine, theirs = _best_path(own, other, _MISSED if are_whole else -0.2)
    _require_one_line(run, latest, mine, theirs)
    spans, other_spans = np.diff(own[mine]), np.diff(other[theirs])
    is_rewelded = (np.diff(mine) > 1) & (np.diff(theirs) > 1) & are_whole
    return Alignment(own[mine], other[theirs], ~is_rewelded & (np.abs(spans - other_spans) < 1000 + 0.02 * spans))


def _best_path(own: np.ndarray, other: np.ndarray, missed: float) -> tuple[np.ndarray, np.ndarray]:
    """A hypothesis is a last pair of welds, a score and a node in the tree of pairs. Either run may start the later.

    A joint scores the odds of its length here against anywhere in the line, so that only odd ones count for much.
    """
    late, early = np.arange(min(len(own), _STARTS)), np.arange(1, min(len(other), _STARTS))
    tree = [np.stack([np.append(late, 0 * early), np.append(0 * late, early), np.full(len(late) + len(early), -1)])]
    priors = -2 * np.log1p(np.abs(own[tree[0][0]] - other[tree[0][1]]) / _JOINT)
    nodes, count = np.flatnonzero(tree[0][0] == 0), len(priors)
    first, second, scores, best = tree[0][0, nodes], tree[0][1, nodes], priors[nodes], (-np.inf, 0)
    spans = np.sort(np.concatenate([other[step:] - other[:-step] for step in (1, 2, 3)]))
    for at in range(1, len(own)):
        way = own[at] - own[first]
        expected, width = other[second] + way, _ERROR + _SLIP * way
        near = (np.searchsorted(other, expected) + np.array([[-1], [0]])).clip(0, len(other) - 1)
        alike = np.searchsorted(spans, way + 1.35 * width) - np.searchsorted(spans, way - 1.35 * width)
        by_chance = np.minimum(alike / len(other) + width / _JOINT, 1)
        fit = np.maximum(
            _ANY_MATCH - np.log(by_chance) - 2 * np.log1p(((other[near] - expected) / width) ** 2 / 3), _JUMP
        )
        gained = np.where(near > second, scores + fit + missed * np.minimum(near - second - 1, 5), -np.inf).ravel()
        order = np.argsort(-gained, kind="stable")
        order = order[np.unique(near.ravel()[order], return_index=True)[1]]  # the best way to each pair
        order = order[np.isfinite(gained[order])]
        tree.append(np.stack([np.full(len(order), at), near.ravel()[order], np.tile(nodes, 2)[order]]))
        skipped = scores + np.where(expected < other[-1] + width, missed, 0)
        first, second = np.append(tree[-1][0], first), np.append(tree[-1][1], second)
        scores, nodes = np.append(gained[order], skipped), np.append(count + np.arange(len(order)), nodes)
        count, best = count + len(order), max(best, (scores.max(), nodes[scores.argmax()]))
        kept = np.flatnonzero(scores > scores.max() - _BEAM)
        kept = kept[np.argsort(-scores[kept], kind="stable")[: max(_KEPT, 10 * _STARTS // (at + 1))]]
        first, second, scores, nodes = first[kept], second[kept], scores[kept], nodes[kept]
        if at < len(late):
            first, second, scores, nodes = map(np.append, (first, second, scores, nodes), (at, 0, priors[at], at))
    # Where the runs part for good, the path ends there.
    pairs, node, path = np.hstack(tree), nodes[scores.argmax()] if scores.max() > best[0] - _BEAM else best[1], []
    while node >= 0:
        path.append(node)
        node = pairs[2, node]
    return pairs[0, path[::-1]], pairs[1, path[::-1]]


def _require_one_line(run: Run, latest: Run, mine: np.ndarray, theirs: np.ndarray) -> None:
    """Joints of the usual length match in any two lines, so the odd ones are judged apart."""
    lengths, partners = run.welds["length"].to_numpy(), np.full(len(run.welds), np.nan)
    partners[mine] = latest.welds["length"].to_numpy()[theirs]
    places, others = (each.welds["distance"].to_numpy() for each in (run, latest))
    shifted = places + np.interp(places, places[mine], others[theirs] - places[mine])
    is_covered = (shifted > others[0] - _JOINT / 2) & (shifted < others[-1] - _JOINT / 2)
    judged = np.flatnonzero(~np.isnan(lengths) & (is_covered if latest.has_all_welds else ~np.isnan(partners)))
    agrees = (np.abs(lengths - partners) < 150 + 0.01 * lengths)[judged]
    is_parted = _mostly_false(agrees, _WINDOW)
    if len(judged):
        odd = np.flatnonzero(np.abs(lengths[judged] / np.median(lengths[judged]) - 1) > 0.05)
        if len(odd) >= _ODD_WINDOW / 2:
            is_parted |= np.interp(np.arange(len(judged)), odd, _mostly_false(agrees[odd], _ODD_WINDOW)) > 0.5
    edges = np.flatnonzero(np.diff(is_parted, prepend=False, append=False)).reshape(-1, 2)
    longest = edges[np.diff(edges).argmax()] if len(edges) else np.zeros(2, int)
    shorter = min(np.ptp(places), np.ptp(others))
    is_enough = min(shifted[-1], others[-1]) - max(shifted[0], others[0]) >= shorter / 2
    if is_enough and np.ptp(longest) <= _LONGEST_PARTING and is_parted.sum() <= _MOST_PARTED * len(judged):
        return
    at = judged[longest[0] + np.argmin(agrees[longest[0] :])] if len(judged) else 0
    unit = run.units.get("distance") or run.units["joint_length"]
    raise InputError(
        f"The runs {run.name!r} and {latest.name!r} part at joint {run.welds['joint'][at]} of the first, at "
        f"{places[at] / unit.factor:,.0f} {unit.label}: from there their joints' lengths do not agree. Check that "
        "they are of one line, run in one direction and read in the right units; or cut both off there."
    )


def _mostly_false(flags: np.ndarray, window: int) -> np.ndarray:
    kernel = np.ones(max(min(window, len(flags)), 1))
    return (
        np.convolve(flags, kernel, "same") < 0.4 * np.convolve(np.ones(len(flags)), kernel, "same")
        if len(flags)
        else flags
    )
