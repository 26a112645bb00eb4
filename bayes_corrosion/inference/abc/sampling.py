"""Rejection, and sequential Monte Carlo with tolerances and scales that adapt as in Prangle (2017)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.progress import Advance
from bayes_corrosion.inference.abc.proposals import Proposal
from bayes_corrosion.inference.abc.rules import Rule, learnt_lens, spreads
from bayes_corrosion.inference.abc.settings import AbcSampling
from bayes_corrosion.inference.abc.simulator import Simulator

_KEPT_SHARE, _LEAST_KEPT, _PRIOR_DRAWS = 0.3, 10, 500
#: Learnt summaries stop tightening once the tolerance adds less than this share to the posterior's variance.
_HARMLESS = 0.1


class Particles(NamedTuple):
    scores: np.ndarray
    summaries: np.ndarray
    weights: np.ndarray

    def take(self, rows: np.ndarray) -> "Particles":
        return Particles(*(each[rows] for each in self))

    @property
    def effective(self) -> float:
        return float(self.weights.sum() ** 2 / (self.weights**2).sum()) if self.weights.any() else 0.0


def _joined(parts: Sequence[Particles]) -> Particles:
    return Particles(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True)
class Run:
    """``particles`` are those of ``tried`` simulations that met the ``rule``. ``prior`` are some of the first."""

    particles: Particles
    tried: int
    rule: Rule
    generations: pd.DataFrame
    prior: Particles


class Search:
    """One run's budget and record. A simulation for each draw is held back for the predictive check."""

    def __init__(
        self,
        simulator: Simulator,
        observed: np.ndarray,
        settings: AbcSampling,
        rng: np.random.Generator,
        advance: Advance,
    ) -> None:
        self.simulator, self.observed, self.settings, self.rng, self._advance = (
            simulator,
            observed,
            settings,
            rng,
            advance,
        )
        self.left, self.invalid = settings.max_simulations - settings.draws, 0
        self.scale = settings.scale
        if self.scale == "auto":  # a tolerance or a distance of the user's own is in the summaries' units
            self.scale = "adaptive" if settings.tolerance is None and simulator.distance is None else (1.0,)
        if not isinstance(self.scale, str) and len(self.scale) not in (1, len(observed)):
            raise InputError(f"There are {len(self.scale)} scales for {len(observed)} summaries. Give one for each.")
        self._prior, self._rows = Proposal.prior(len(simulator.free)), list[dict[str, float]]()
        self._plain = Rule(observed, np.ones(len(observed)), simulator.distance)

    def run(self) -> Run:
        return self._rejection() if self.settings.method == "rejection" else self._sequential()

    def simulate(self, count: int, proposal: Proposal | None = None) -> Particles:
        """The valid ones, not yet weighted."""
        scores = (proposal or self._prior).draw(count, self.rng)
        summaries = self.simulator.run(scores, self.rng)
        if summaries.shape[1] != len(self.observed):
            raise InputError(
                f"The simulator gives {summaries.shape[1]} summaries a draw, and {len(self.observed)} were observed. "
                "Summarise both in the same way."
            )
        is_valid = np.isfinite(summaries).all(axis=1)
        if self.simulator.distance is not None:
            with np.errstate(all="ignore"):
                is_valid &= np.isfinite(self._plain.distances(summaries))
        self.left, self.invalid = self.left - count, self.invalid + count - int(is_valid.sum())
        self._advance(1 - self.left / self.settings.max_simulations)
        return Particles(scores, summaries, np.ones(count)).take(is_valid)

    def _gather(
        self, proposal: Proposal, rules: Sequence[Rule], wanted: float, by_weight: bool = False
    ) -> tuple[Particles, int, np.ndarray]:
        """Those that meet every rule, how many were tried, and some summaries of all sorts."""
        parts, tried, have, sample = [], 0, 0.0, np.empty(0)
        while have < wanted and self.left > 0:
            guess = 1.05 * (wanted - have) * max(tried, 1) / max(have, 1)
            count = int(min(np.clip(guess, 1 + wanted // 10, 2 * max(tried, wanted)), 50_000, self.left))
            if self.simulator.backend == "jax":
                count = min(count + -count % self.simulator.batch, self.left)
            found = self.simulate(count, proposal)
            sample = sample if len(sample) else found.summaries
            for rule in rules[::-1]:
                found = found.take(rule.distances(found.summaries) <= rule.tolerance) if len(found.scores) else found
            parts.append(found._replace(weights=proposal.weights(found.scores)))
            parts, tried = [_joined(parts)], tried + count
            have = parts[0].effective if by_weight else len(parts[0].scores)
        return parts[0], tried, sample

    def _first(self, wanted: int) -> tuple[Particles, int, np.ndarray]:
        found = self._gather(self._prior, (), wanted)
        if len(found[0].scores) < _LEAST_KEPT:
            raise InputError(
                f"{self.invalid:,} of {found[1]:,} simulations gave NaN or infinity. Mend the simulator, or narrow "
                "the priors to where it works."
            )
        self._from_prior = found[0].take(np.arange(min(len(found[0].scores), _PRIOR_DRAWS)))
        return found

    def _rule(self, near: Particles, sample: np.ndarray, earlier: Sequence[Rule] = ()) -> Rule:
        if self.scale == "learnt":
            return replace(self._plain, lens=learnt_lens(near.summaries, near.scores))
        if self.scale == "prior" and earlier:
            return earlier[0]
        return replace(self._plain, lens=1 / (spreads(sample) if isinstance(self.scale, str) else np.array(self.scale)))

    def _note(self, rule: Rule, kept: Particles, tried: int) -> None:
        invalid = self.invalid - sum(row["invalid"] for row in self._rows)
        counts = {"simulations": tried, "invalid": invalid, "accepted": len(kept.scores)}
        self._rows.append({"tolerance": rule.tolerance, **counts, "effective": kept.effective})

    def _ended(self, rule: Rule, kept: Particles, tried: int) -> Run:
        return Run(kept, tried, rule, pd.DataFrame(self._rows).rename_axis("generation"), self._from_prior)

    def _rejection(self) -> Run:
        """Without a tolerance, or where it proves too tight, the nearest draws are kept."""
        draws, goal = self.settings.draws, -1 if self.settings.tolerance is None else self.settings.tolerance
        kept, tried, sample = self._first(min(max(draws, 2000), self.left // 2))
        rule = self._rule(kept, sample)
        while True:
            distances = rule.distances(kept.summaries)
            tolerance = max(np.sort(distances)[:draws][-1], goal)
            kept = kept.take(distances <= tolerance)
            if (tolerance == goal and len(kept.scores) >= draws) or self.left <= 0:
                break
            count = min(tried, 50_000, self.left)
            kept, tried = _joined([kept, self.simulate(count)]), tried + count
        self._note(rule := replace(rule, tolerance=float(tolerance)), kept, tried)
        return self._ended(rule, kept, tried)

    def _sequential(self) -> Run:
        draws, goal, size = self.settings.draws, self.settings.tolerance, len(self.simulator.free)
        if goal is None:
            goal = np.sqrt(_HARMLESS * (size + 2)) if self.scale == "learnt" else 0.0
        # A generation need only place the next proposal, unless it also has summaries to learn.
        most = 1000 if self.scale == "learnt" else min(max(draws // 4, 60 * size), 1000)
        wanted = int(np.clip(self.settings.max_simulations // 100, 50, most) / _KEPT_SHARE)
        near, tried, sample = self._first(wanted := min(wanted, self.left // 2))
        rules: list[Rule] = []
        while True:
            rule = self._rule(near, sample, rules)
            distances = rule.distances(near.summaries)
            rules.append(rule := replace(rule, tolerance=max(_next_tolerance(distances), float(goal))))
            kept, tried_for_kept = near.take(distances <= rule.tolerance), tried
            self._note(rule, kept, tried)
            proposal = Proposal.around(kept.scores, kept.weights, self.rng)
            # Another generation must leave enough for the draws. Towards a tolerance it is worth a gamble.
            meeting, worth = _yields(kept, tried, proposal)
            needed = wanted / meeting + draws / (worth * _KEPT_SHARE)
            if rule.tolerance <= goal or self.left < needed * (1 if self.settings.tolerance is None else 0.3):
                break
            near, tried, sample = self._gather(proposal, rules, wanted)
            if len(near.scores) < wanted:
                self._note(rule, near, tried)
                break
        if len(rules) == 1 and rule.tolerance > goal and (share := draws / (0.8 * worth * max(self.left, 1))) < 1:
            # With no room for a second generation, the tolerance still falls as far as the budget allows.
            distances = rule.distances(kept.summaries)
            rules[0] = rule = replace(rule, tolerance=max(float(np.quantile(distances, share)), float(goal)))
            kept = kept.take(distances <= rule.tolerance)
        if self.left > 0 and kept.effective < draws:
            last, tried, _ = self._gather(proposal, rules, draws - kept.effective, by_weight=True)
            kept, tried_for_kept = _pooled((kept, tried_for_kept), (last, tried))
            self._note(rule, kept, tried)
        return self._ended(rule, kept, tried_for_kept)


def _yields(kept: Particles, tried: int, proposal: Proposal) -> tuple[float, float]:
    """For each simulation from a new proposal: the chance that it is kept, and the effective draws that it adds."""
    old, new = kept.weights, proposal.weights(kept.scores)
    return min((old / new).sum() / tried, 1), min(old.sum() ** 2 / (tried * old @ new), 1)


def _pooled(*lots: tuple[Particles, int]) -> tuple[Particles, int]:
    """Each lot met the same rules, out of so many tries, and counts for its effective number."""
    tried, effective = sum(count for _, count in lots), sum(each.effective for each, _ in lots)
    shares = [tried * each.effective / (count * effective) for each, count in lots]
    return _joined(
        [each._replace(weights=share * each.weights) for (each, _), share in zip(lots, shares, strict=True)]
    ), tried


def _next_tolerance(distances: np.ndarray) -> float:
    """Counts tie, and a tolerance that kept them all would never fall."""
    tolerance = np.quantile(distances, _KEPT_SHARE, method="lower")
    if tolerance == distances.max() and (nearer := distances[distances < tolerance]).size:
        tolerance = nearer.max()
    return float(tolerance)
