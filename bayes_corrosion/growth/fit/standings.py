"""Candidates set against one another over one file or many, always on the same readings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from bayes_corrosion.growth.fit.backtesting import forecast_errors
from bayes_corrosion.growth.fit.candidate_scores import Trial

SCORES = ("loo", "last")
ERRORS = ("readings", "error", "bias", "coverage", "long_term_error", "short_term_error")
LEAST_CLEAR = 4.0  # the standard error of a smaller difference in log density is itself unreliable

#: One file's trials, by candidate.
Trials = Mapping[str, Trial]


class Difference(NamedTuple):
    """In log predictive density. ``margin`` is the size beyond which it is clear."""

    value: float
    error: float
    margin: float

    @classmethod
    def of(cls, groups: np.ndarray) -> "Difference":
        """From the difference in each independent group. One group alone cannot show its own error."""
        if (count := len(groups)) < 2:
            return cls(float(groups.sum()), np.nan, np.inf)
        error = float(np.sqrt(count * groups.var(ddof=1)))
        return cls(float(groups.sum()), error, max(float(stats.t.ppf(0.975, count - 1)) * error, LEAST_CLEAR))

    @property
    def is_clear(self) -> bool:
        return abs(self.value) > self.margin


@dataclass(frozen=True)
class Standing:
    """By one score. Each rival is held against the ``leader`` on the files that both were scored on.

    Attributes
    ----------
    leader
        The best of the candidates that were scored on the most files.
    files
        The number of files behind each candidate's score or difference.
    totals
        The scores of the candidates that have all of the leader's files, and so compare.
    """

    leader: str
    differences: Mapping[str, Difference]
    files: Mapping[str, int]
    totals: Mapping[str, float]

    @property
    def is_clear(self) -> bool:
        """Whether the leader clearly beats every rival."""
        return all(each.is_clear and each.value < 0 for each in self.differences.values())

    def beats(self, name: str) -> bool:
        return name in self.differences and self.differences[name].is_clear and self.differences[name].value < 0


@dataclass(frozen=True)
class Standings:
    """``table`` has a row for each candidate, and ``by_score`` holds only the scores that two candidates have."""

    by_score: Mapping[str, Standing]
    table: pd.DataFrame


def standings(files: Sequence[Trials], names: Sequence[str]) -> Standings:
    """A trial that failed a check counts as not made."""
    sound = [{name: trial for name, trial in trials.items() if trial.converged} for trials in files]
    table, by_score = pd.DataFrame(index=pd.Index(names, name="candidate")), {}
    errors: dict[str, dict[str, float]] = {}
    for score in SCORES:
        scored = [trials for trials in sound if sum(score in trial.scores for trial in trials.values()) > 1]
        if scored:
            by_score[score] = _standing(scored, score)
        if scored and score == "last":
            own = [trials for trials in scored if by_score[score].leader in trials]
            errors = {
                name: forecast_errors(pd.concat([trials[name].forecasts for trials in own], ignore_index=True))
                for name in by_score[score].totals
            }
        table = table.join(_columns(by_score.get(score), score))
    return Standings(by_score, table.join(pd.DataFrame.from_dict(errors, "index").reindex(columns=list(ERRORS))))


def _standing(files: Sequence[Trials], score: str) -> Standing:
    names = list(dict.fromkeys(name for trials in files for name in trials))
    has = {name: {at for at, trials in enumerate(files) if name in trials} for name in names}
    widest = max(has.values(), key=len)

    def groups(name: str, within: set[int]) -> np.ndarray:
        return np.concatenate([files[at][name].scores[score] for at in sorted(within)])

    totals = {name: float(groups(name, widest).sum()) for name in names if has[name] == widest}
    leader, shared = max(totals, key=totals.__getitem__), {name: has[name] & widest for name in names}
    differences = {
        name: Difference.of(groups(name, own) - groups(leader, own)) if own else Difference(np.nan, np.nan, np.inf)
        for name, own in shared.items()
        if name != leader
    }
    return Standing(leader, differences, {name: len(own) for name, own in shared.items()}, totals)


def _columns(standing: Standing | None, score: str) -> pd.DataFrame:
    columns = [f"elpd_{score}", *(f"{score}_{each}" for each in ("diff", "se", "clear", "files"))]
    rows = {}
    if standing:
        rows[standing.leader] = [standing.totals[standing.leader], 0.0, 0.0, None, standing.files[standing.leader]]
        for name, each in standing.differences.items():
            rows[name] = [standing.totals.get(name, np.nan), *each[:2], each.is_clear, standing.files[name]]
    return pd.DataFrame.from_dict(rows, "index", columns=columns)
